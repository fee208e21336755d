//! The host of one service of one party.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use parking_lot::Mutex;
use serde_json::{Value, json};
use shall_interpreter::{Probe, Program, Script};
use shall_runtime::HostResult;
use shall_runtime::support::{Arguments, Relay};

use super::answers::{Answers, duty_named};
use super::cast::Hosted;
use super::scripts::Kind;
use super::tools::Tools;
use crate::wire::recorder::Recorder;

/// It asks the tables of answers, then the scripts. What they leave open is for the back end's own host.
pub struct Host {
    pub program: &'static Program,
    answers: Arc<Answers>,
    documents: Option<Arc<Answers>>,
    scripts: Vec<Script>,
    congested: AtomicBool,
    /// The arguments of each duty's calls, since a step last looked.
    calls: Mutex<HashMap<&'static str, Vec<Arguments>>>,
    recorder: Arc<Recorder>,
}

impl Host {
    /// A back end that reads the configuration with a host of its own needs no script for that.
    pub(super) fn new(hosted: &Hosted, has_own_host: bool, probe: &Arc<Probe>, recorder: Arc<Recorder>) -> Self {
        let wanted = hosted.scripts.iter().filter(|(kind, ..)| !has_own_host || *kind != Kind::Configuration);
        let scripts =
            wanted.map(|(_, program, facts)| Script::new(program, facts.clone(), Arc::new(Tools), probe.clone()));
        Self {
            program: hosted.program,
            answers: hosted.answers.clone(),
            documents: hosted.documents.clone().filter(|_| !has_own_host),
            scripts: scripts.collect(),
            congested: AtomicBool::new(false),
            calls: Mutex::default(),
            recorder,
        }
    }

    pub fn set_congested(&self, congested: bool) {
        self.congested.store(congested, Relaxed);
    }

    /// Forgets what a crash would lose.
    pub(super) fn reset(&self) {
        self.scripts.iter().for_each(Script::reset);
        self.calls.lock().clear();
    }

    /// What a script's definition of this name gives.
    pub fn gauge(&self, name: &str) -> Option<HostResult<Value>> {
        self.scripts.iter().find_map(|script| script.call(&name.replace('_', "-"), &Arguments::default()))
    }

    /// The arguments of each call of a duty since this was last asked.
    pub fn take_calls(&self, duty: &str) -> anyhow::Result<Vec<Value>> {
        duty_named(self.program.model, duty)?;
        Ok(self.calls.lock().remove(duty).unwrap_or_default().iter().map(|arguments| json!(arguments)).collect())
    }
}

impl Relay for Host {
    fn answer(&self, duty: &'static str, arguments: &Arguments) -> Option<HostResult<Value>> {
        let answer = (duty == "congested" && self.congested.load(Relaxed))
            .then(|| Ok(true.into()))
            .or_else(|| self.answers.to(duty, arguments))
            .or_else(|| self.scripts.iter().find_map(|script| script.call(duty, arguments)))
            .or_else(|| self.documents.as_ref()?.to(duty, arguments));
        if let Some(Err(error)) = &answer {
            self.recorder.aside(format!("the host could not answer `{duty}`: {error}"));
        }
        answer
    }

    fn answered(&self, duty: &'static str, arguments: Arguments, answer: Option<Value>) {
        self.recorder.log(|| {
            let answer = answer.map_or("an error".into(), |answer| answer.to_string());
            format!("{} asks {duty} {}, and gets {answer}", self.program.model.about.name, json!(arguments))
        });
        self.calls.lock().entry(duty).or_default().push(arguments);
    }
}
