//! Goes through the steps, and keeps what they name and what has failed.

use std::cell::Cell;
use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use anyhow::{Context, ensure};
use shall_codegen::model::Service;
use shall_interpreter::Probe;
use shall_runtime::{EventError, Message};
use tokio::task::JoinHandle;
use toml::{Table, Value};

use crate::scenario::{Scenario, Step, is_left_out};
use crate::wire::bodies::Body;
use crate::wire::matching::{header, includes};
use crate::wire::peer::Peer;
use crate::wire::recorder::Recorder;
use crate::world::{Project, Stage, settle};

/// When a play gives up.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    /// At the first failure.
    None,
    /// When a message never comes, since what follows would fail for that reason.
    UntilLost,
    /// Never: it plays every step that can be played.
    Endless,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Failure {
    /// Counted from 1. It is 0 for the set-up, and one more than there are for the end.
    pub step: usize,
    pub text: String,
    /// The transcript's entries for the messages that it speaks of.
    pub messages: Vec<usize>,
    /// How many entries the transcript had by then.
    pub entries: usize,
}

impl Failure {
    pub fn of_set_up(error: &anyhow::Error) -> Self {
        Self { step: 0, text: format!("{error:#}").trim_end().into(), messages: Vec::new(), entries: 0 }
    }
}

/// An expected message has not come. The failure is already noted.
#[derive(Debug)]
pub(super) struct Lost;

impl std::fmt::Display for Lost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a message has not come")
    }
}

type RunningEvent = (JoinHandle<Result<serde_json::Value, EventError>>, Option<Value>, usize);

#[derive(Default)]
pub(super) struct Memory {
    /// Each named message with its exchange.
    pub named: HashMap<String, (Message, usize)>,
    pub last_sent: Option<usize>,
    pub last_expected: Option<usize>,
    pub events: Vec<RunningEvent>,
    pub assertions: usize,
}

#[derive(Clone, Copy)]
pub(super) struct Script<'a> {
    pub project: &'a Project,
    pub scenario: &'a Scenario,
    pub steps: &'a [OnceLock<Arc<Step>>],
}

pub(super) struct Player<'a> {
    pub script: Script<'a>,
    service: &'static Service,
    pub stage: Stage<'a>,
    pub peer: Peer,
    pub recorder: Arc<Recorder>,
    probe: Arc<Probe>,
    pub memory: Memory,
    /// The step in hand, counted from 1.
    pub number: usize,
    failures: Vec<Failure>,
}

impl<'a> Player<'a> {
    pub fn new(
        script: Script<'a>,
        service: &'static Service,
        stage: Stage<'a>,
        peer: Peer,
        recorder: Arc<Recorder>,
        probe: Arc<Probe>,
    ) -> Self {
        Self {
            script,
            service,
            stage,
            peer,
            recorder,
            probe,
            memory: Memory::default(),
            number: 0,
            failures: Vec::new(),
        }
    }

    pub fn fail(&mut self, text: &str, messages: Vec<usize>) {
        let (text, entries) = (self.script.scenario.names.abbreviate(text), self.recorder.look(|it| it.entries.len()));
        self.failures.push(Failure { step: self.number, text, messages, entries });
    }

    pub async fn perform(&mut self, patience: Patience) -> Vec<Failure> {
        let steps = &self.script.scenario.steps;
        for position in (0..=steps.len()).filter(|at| steps.get(*at).is_none_or(|step| !is_left_out(step))) {
            let mut outcomes = vec![self.quieten().await];
            if !self.has_halted() && (outcomes[0].is_ok() || patience == Patience::Endless) {
                self.number = position + 1;
                outcomes.push(if position < steps.len() { self.step(position).await } else { self.end() });
            }
            if let Some(halt) = self.probe.halt() {
                self.fail(&self.script.project.describe_halt(halt), Vec::new());
                break;
            }
            let is_lost = outcomes.iter().any(Result::is_err);
            for error in outcomes.into_iter().filter_map(Result::err).filter(|error| !error.is::<Lost>()) {
                self.fail(format!("{error:#}").trim_end(), Vec::new());
            }
            if is_lost && patience == Patience::UntilLost || patience == Patience::None && !self.failures.is_empty() {
                break;
            }
        }
        std::mem::take(&mut self.failures)
    }

    pub fn has_halted(&self) -> bool {
        self.probe.halt().is_some()
    }

    async fn step(&mut self, position: usize) -> anyhow::Result<()> {
        let step = match self.script.steps[position].get() {
            Some(step) => step.clone(),
            None => {
                let (step, recalls) = self.read_step(self.script.scenario.steps[position].clone())?;
                let service = self.service_of(&step)?;
                step.bodies.keys().try_for_each(|name| Body::named(service, name).map(drop))?;
                step.check()?;
                let step = Arc::new(step);
                if recalls { step } else { self.script.steps[position].get_or_init(|| step).clone() }
            }
        };
        let service = self.service_of(&step)?;
        self.prepare(&step).await?;
        self.exchange_messages(&step, service)?;
        self.raise(&step, service)?;
        self.wait(&step).await?;
        if step.inspects() {
            if step.acts() {
                self.quieten().await?;
            }
            self.inspect(&step, service)?;
        }
        Ok(())
    }

    fn end(&mut self) -> anyhow::Result<()> {
        self.expect_nothing();
        ensure!(self.memory.events.is_empty(), "an event has not ended");
        ensure!(self.memory.assertions > 0, "the scenario expects nothing");
        Ok(())
    }

    fn service_of(&self, step: &Step) -> anyhow::Result<&'static Service> {
        step.service.as_ref().map_or(Ok(self.service), |name| Ok(self.script.project.program(Some(name))?.model))
    }

    /// The step, and whether it refers to an earlier message.
    pub fn read_step(&self, step: Table) -> anyhow::Result<(Step, bool)> {
        let (mut step, recalls) = (Value::from(self.script.scenario.with_templates(step)?), Cell::new(false));
        self.script.scenario.names.expand(&mut step, &|reference| {
            recalls.set(true);
            self.recall(reference)
        })?;
        Ok((step.try_into()?, recalls.get()))
    }

    /// Lets everything happen that needs no time to pass.
    async fn quieten(&mut self) -> anyhow::Result<()> {
        settle().await;
        while self.peer.receive()? {
            settle().await;
        }
        let ended: Vec<_> = self.memory.events.extract_if(.., |(event, ..)| event.is_finished()).collect();
        for (event, wanted, number) in ended {
            let result = event.await?.with_context(|| format!("the event of step {number} failed"))?;
            self.recorder.log(|| format!("the event of step {number} gives {result}"));
            if let Some(wanted) = wanted.filter(|wanted| !includes(&result, wanted)) {
                self.fail(&format!("the event of step {number} gives {result}, expected {wanted}"), Vec::new());
            }
        }
        Ok(())
    }

    /// The text of `$(message.Header)` or `$(message.body.path)`.
    fn recall(&self, reference: &str) -> anyhow::Result<String> {
        let (name, part) = reference.split_once('.').context("write $(message.Header) or $(message.body.path)")?;
        let (message, _) = self.named(name)?;
        let found = match part.split_once('.') {
            None => header(message, part).pop(),
            Some((body, path)) => {
                let body = Body::named(self.service, body)?;
                let values = body.values(&body.text_in(message).unwrap_or_default())?;
                values.into_iter().find(|(known, _)| known == path).map(|(_, value)| value)
            }
        };
        found.with_context(|| format!("`{name}` has no {part}"))
    }

    pub fn named(&self, name: &str) -> anyhow::Result<&(Message, usize)> {
        self.memory.named.get(name).with_context(|| format!("no earlier step is named `{name}`"))
    }
}
