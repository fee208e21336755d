//! Carries out a scenario's steps.

mod controls;
mod messages;
mod player;

use std::sync::{Arc, OnceLock};

use shall_interpreter::{Probe, Reached, Site};

use crate::scenario::{File, Scenario, Step};
use crate::wire::peer::{PEER, Peer};
use crate::wire::recorder::{Detail, Recorder};
use crate::wire::transcript::Transcript;
use crate::world::{Backend, Cast, Interpreter, Project, Stage, Strictness};
use player::Player;
pub use player::{Failure, Patience};

/// Some hundred times what a long scenario needs, and about a second's worth.
const WORK_LIMIT: u64 = 1_000_000;

/// A scenario that has been read against a spec, and can be played any number of times.
pub struct Play<'a> {
    pub project: &'a Project,
    pub scenario: Scenario,
    pub cast: Cast,
    /// The steps that refer to no message, once they have been read.
    steps: Vec<OnceLock<Arc<Step>>>,
}

pub struct Options<'a> {
    pub backend: &'a dyn Backend,
    pub detail: Detail,
    pub patience: Patience,
    /// Whether to note the statements and conditions that the interpreter reaches.
    pub notes_reach: bool,
    /// Where the interpreter is to make a fault.
    pub mutated: &'a [Site],
    /// In place of the scenario's own.
    pub work_limit: Option<u64>,
}

impl Default for Options<'_> {
    fn default() -> Self {
        let (detail, patience) = (Detail::Transcript, Patience::UntilLost);
        Self { backend: &Interpreter, detail, patience, notes_reach: false, mutated: &[], work_limit: None }
    }
}

pub struct Outcome {
    pub transcript: Transcript,
    /// The expectations that did not hold.
    pub failures: Vec<Failure>,
    /// Every step, message, host call and stored value in order, for [`Detail::Log`].
    pub log: Vec<String>,
    pub reached: Reached,
    pub work: u64,
}

impl<'a> Play<'a> {
    pub fn new(project: &'a Project, file: &File, scenario: Scenario, strictness: Strictness) -> anyhow::Result<Self> {
        let cast = Cast::new(project, &scenario, &file.worlds, strictness)?;
        Ok(Self { project, cast, steps: scenario.steps.iter().map(|_| OnceLock::new()).collect(), scenario })
    }

    /// The file's scenario, for each of its services.
    pub fn all_of(project: &'a Project, file: &File, strictness: Strictness) -> anyhow::Result<Vec<Self>> {
        file.read()?.into_iter().map(|scenario| Self::new(project, file, scenario, strictness)).collect()
    }

    /// Starts the parties on a clock that is paused, and lets `act` play everyone else.
    pub fn on_stage<T>(
        &self,
        options: &Options,
        act: impl AsyncFnOnce(anyhow::Result<Stage<'_>>, Arc<Recorder>, Arc<Probe>) -> T,
    ) -> std::io::Result<T> {
        let probe = Probe::new(options.work_limit.or(self.scenario.work_limit).unwrap_or(WORK_LIMIT));
        let probe = Arc::new(if options.notes_reach { probe.noting() } else { probe }.mutating(options.mutated.into()));
        let transcript = Transcript::new(self.project.spec, self.cast.program.model, self.scenario.names.clone());
        let recorder = Arc::new(Recorder::new(transcript, options.detail));
        let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?;
        Ok(runtime.block_on(async {
            let stage = Stage::new(&self.cast, self.scenario.network.seed, options.backend, &probe, recorder.clone());
            act(stage.await, recorder, probe).await
        }))
    }

    /// A fault in the set-up is a failure too, of step 0.
    pub fn run(&self, options: &Options) -> std::io::Result<Outcome> {
        self.on_stage(options, async |stage, recorder, probe| {
            let player = stage.and_then(|stage| {
                let peer = Peer::new(stage.network.bind(PEER)?, self.cast.program.model, recorder.clone());
                let script = player::Script { project: self.project, scenario: &self.scenario, steps: &self.steps };
                Ok(Player::new(script, self.cast.program.model, stage, peer, recorder.clone(), probe.clone()))
            });
            let (failures, (transcript, log)) = match player {
                Ok(mut player) => (player.perform(options.patience).await, recorder.take()),
                Err(error) => (vec![Failure::of_set_up(&error)], recorder.take()),
            };
            Outcome { transcript, failures, log, reached: probe.take_reached(), work: probe.work() }
        })
    }
}
