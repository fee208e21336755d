//! Carries out a scenario's steps.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, bail, ensure};
use shall_runtime::{EventError, Message, support};
use tokio::task::JoinHandle;
use toml::{Table, Value};

use crate::bodies::Body;
use crate::matching::{differences, header, includes};
use crate::peer::{Arrival, Peer};
use crate::scenario::{Expected, Scenario, Step};
use crate::stage::{PEER, Stage};
use crate::transcript::{Recorder, Transcript};

/// How often the peer looks at its socket while time passes: less than SIP's T1, so that it acknowledges in time.
const TICK: Duration = Duration::from_millis(250);

pub struct Outcome {
    pub transcript: Transcript,
    /// The expectations that did not hold.
    pub failures: Vec<String>,
}

/// Plays a scenario to its end, or to a message that never comes. An error is a fault in its set-up.
pub fn play(scenario: &Scenario) -> anyhow::Result<Outcome> {
    perform(scenario, false)
}

/// Plays every step that can be played, for crates that the scenario was not written for.
pub fn play_through(scenario: &Scenario) -> anyhow::Result<Outcome> {
    perform(scenario, true)
}

fn perform(scenario: &Scenario, goes_on: bool) -> anyhow::Result<Outcome> {
    tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build()?.block_on(async {
        let recorder = Arc::new(Recorder::new(&scenario.names, &scenario.service));
        let stage = Stage::new(scenario, recorder.clone()).await?;
        let peer = Peer::new(stage.network.bind(PEER)?, recorder.clone());
        let mut player =
            Player { scenario, stage, peer, recorder, memory: Memory::default(), number: 0, failures: Vec::new() };
        if let Err(error) = player.all_steps(goes_on).await {
            player.fail(format!("{error:#}"));
        }
        Ok(Outcome { transcript: player.recorder.transcript(), failures: player.failures })
    })
}

/// Returns when every task is idle, since only then does the paused clock move.
pub(crate) async fn settle() {
    tokio::time::sleep(Duration::from_millis(1)).await;
}

type RunningEvent = (JoinHandle<Result<serde_json::Value, EventError>>, Option<Value>, usize);

#[derive(Default)]
struct Memory {
    /// Each named message with its exchange.
    named: HashMap<String, (Message, usize)>,
    last_sent: Option<usize>,
    last_expected: Option<usize>,
    events: Vec<RunningEvent>,
    assertions: usize,
}

struct Player<'a> {
    scenario: &'a Scenario,
    stage: Stage,
    peer: Peer,
    recorder: Arc<Recorder>,
    memory: Memory,
    /// The step in hand, counted from 1.
    number: usize,
    failures: Vec<String>,
}

impl Player<'_> {
    fn fail(&mut self, failure: String) {
        self.failures.push(format!("step {}: {}", self.number, self.scenario.names.abbreviate(&failure)));
    }

    async fn all_steps(&mut self, goes_on: bool) -> anyhow::Result<()> {
        for step in &self.scenario.steps {
            self.number += 1;
            let quiet = self.quieten().await;
            self.bear(quiet, goes_on)?;
            let played = async { self.step(&self.read_step(step.clone())?).await }.await;
            self.bear(played, goes_on)?;
        }
        self.quieten().await?;
        self.expect_nothing();
        ensure!(self.memory.events.is_empty(), "an event has not ended");
        ensure!(self.memory.assertions > 0, "the scenario expects nothing");
        Ok(())
    }

    /// Notes an error as a failure if the scenario goes on after one.
    fn bear(&mut self, outcome: anyhow::Result<()>, goes_on: bool) -> anyhow::Result<()> {
        if let (Err(error), true) = (&outcome, goes_on) {
            self.fail(format!("{error:#}"));
            return Ok(());
        }
        outcome
    }

    fn read_step(&self, step: Table) -> anyhow::Result<Step> {
        let mut step = Value::from(self.scenario.with_templates(step)?);
        self.scenario.names.expand(&mut step, &|reference| self.recall(reference))?;
        Ok(step.try_into()?)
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
            if let Some(wanted) = wanted.filter(|wanted| !includes(&result, wanted)) {
                self.fail(format!("the event of step {number} gives {result}, expected {wanted}"));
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
                let body = Body::named(&self.scenario.service, body)?;
                body.values(&body.text_in(message).unwrap_or_default())?
                    .into_iter()
                    .find(|(known, _)| known == path)
                    .map(|(_, value)| value)
            }
        };
        found.with_context(|| format!("`{name}` has no {part}"))
    }

    fn named(&self, name: &str) -> anyhow::Result<&(Message, usize)> {
        self.memory.named.get(name).with_context(|| format!("no earlier step is named `{name}`"))
    }

    /// The exchange that `name` names, or else `last`.
    fn exchange(&self, name: Option<&String>, last: Option<usize>) -> anyhow::Result<usize> {
        match name {
            Some(name) => Ok(self.named(name)?.1),
            None => last.context("there is no earlier request for this to concern"),
        }
    }

    async fn step(&mut self, step: &Step) -> anyhow::Result<()> {
        let service = step.service.as_ref().unwrap_or(&self.scenario.service);
        step.bodies.keys().try_for_each(|name| Body::named(service, name).map(drop))?;
        match (&step.send, &step.expect, step.answer) {
            (Some(line), None, None) => self.send(line, step, service),
            (None, Some(expected), _) => self.expect(expected, step, service),
            (None, None, Some(status)) => {
                self.peer.respond(self.exchange(step.to.as_ref(), self.memory.last_expected)?, status, step, service)
            }
            (None, None, None) => self.control(step, service).await,
            _ => bail!("a step sends, expects or answers"),
        }
    }

    fn send(&mut self, line: &str, step: &Step, service: &str) -> anyhow::Result<()> {
        let exchange = match (line.split_once(' '), &step.dialog) {
            (None, Some(earlier)) => self.peer.request_in(line, self.named(earlier)?.1, step, service)?,
            (Some((method, uri)), None) => {
                let named = || self.stage.find(step.at.as_deref()).map(|party| self.stage.parties[party].address);
                self.peer.request(
                    method,
                    uri,
                    self.stage.host_of(uri).filter(|_| step.at.is_none()).map_or_else(named, Ok)?,
                    step,
                    service,
                )?
            }
            _ => bail!("`send` takes a method and a URI, or only a method with `in`"),
        };
        self.memory.last_sent = Some(exchange);
        self.memory
            .named
            .extend(step.name.clone().map(|name| (name, (self.peer.exchanges[exchange].request.clone(), exchange))));
        Ok(())
    }

    fn expect(&mut self, expected: &Expected, step: &Step, service: &str) -> anyhow::Result<()> {
        self.memory.assertions += 1;
        let candidates: Vec<_> = match expected {
            Expected::Request(line) if line == "nothing" => {
                self.expect_nothing();
                return Ok(());
            }
            Expected::Status(status) => {
                let exchange = self.exchange(step.to.as_ref(), self.memory.last_sent)?;
                self.arrivals(|arrival| arrival.exchange == exchange && arrival.message.status() == *status)
            }
            Expected::Request(line) => {
                let (method, uri) =
                    line.split_once(' ').map_or((line.as_str(), None), |(method, uri)| (method, Some(uri)));
                let dialog = step
                    .dialog
                    .as_ref()
                    .map(|name| self.named(name))
                    .transpose()?
                    .map(|(message, _)| message.header("Call-ID"));
                self.arrivals(|Arrival { message, .. }| {
                    let is_addressed = uri.is_none_or(|uri| message.request_uri().as_str() == uri)
                        && dialog.is_none_or(|call| message.header("Call-ID") == call);
                    message.status() == 0 && message.method() == method && is_addressed
                })
            }
        };
        // Of several to one party, the first that fits is meant.
        let compared = candidates
            .into_iter()
            .map(|position| Ok((differences(&self.peer.inbox[position].message, step, service)?, position)));
        let best =
            compared.collect::<anyhow::Result<Vec<_>>>()?.into_iter().min_by_key(|(differences, _)| differences.len());
        if best.is_none() && matches!(expected, Expected::Request(_)) {
            self.memory.last_expected = None;
        }
        let (differences, position) = best
            .with_context(|| format!("expected {expected}, but what has come is: {}", self.unexpected().join("; ")))?;
        differences.into_iter().for_each(|difference| self.fail(difference));

        let Arrival { message, exchange } = self.peer.inbox.remove(position);
        if message.status() == 0 && message.method() != "ACK" {
            self.memory.last_expected = Some(exchange);
        }
        self.memory.named.extend(step.name.clone().map(|name| (name, (message, exchange))));
        let reply =
            self.read_step(step.reply.iter().map(|name| ("like".to_owned(), name.as_str().into())).collect())?;
        step.answer.or(reply.answer).map_or(Ok(()), |status| self.peer.respond(exchange, status, &reply, service))
    }

    fn arrivals(&self, is_wanted: impl Fn(&Arrival) -> bool) -> Vec<usize> {
        self.peer
            .inbox
            .iter()
            .enumerate()
            .filter(|(_, arrival)| is_wanted(arrival))
            .map(|(position, _)| position)
            .collect()
    }

    /// An ACK may be expected, but need not be.
    fn unexpected(&self) -> Vec<String> {
        let transcript = self.recorder.transcript();
        let described = |message| format!("{} {}", transcript.title(message), header(message, "Warning").concat());
        self.peer
            .inbox
            .iter()
            .filter(|arrival| arrival.message.method() != "ACK")
            .map(|arrival| described(&arrival.message))
            .collect()
    }

    fn expect_nothing(&mut self) {
        self.unexpected().into_iter().for_each(|message| self.fail(format!("no step expects {message}")));
    }

    /// The steps that are not messages.
    async fn control(&mut self, step: &Step, service: &str) -> anyhow::Result<()> {
        let index = self.stage.find(step.restart.as_deref().or(step.at.as_deref()))?;
        let party = &self.stage.parties[index];
        if let Some(seconds) = step.wait {
            self.recorder.note(format!("{seconds} s pass"));
            let end = tokio::time::Instant::now() + Duration::try_from_secs_f64(seconds)?;
            while tokio::time::Instant::now() < end {
                tokio::time::sleep_until(end.min(tokio::time::Instant::now() + TICK)).await;
                self.peer.receive()?;
            }
        } else if step.restart.is_some() {
            self.recorder.note(format!("{} crashes and starts again", party.name));
            self.stage.start(index).await?;
        } else if let Some(congested) = step.congested {
            self.recorder.note(format!("{} is {}congested", party.name, if congested { "" } else { "no longer " }));
            party.congested.store(congested, Relaxed);
        } else if let Some(health) = step.store {
            self.recorder.note(format!("the store of {} is {health:?}", party.name));
            *party.store.health.lock() = health;
        } else if step.again.is_some() {
            let exchange = self.exchange(step.again.as_ref(), None)?;
            self.peer.repeat(exchange);
        } else if let Some(event) = &step.event {
            self.event(event, index, step, service)?;
        } else {
            self.inspect(index, step, service)?;
        }
        Ok(())
    }

    /// An event may wait for responses that later steps give, so its result is checked when it has one.
    fn event(&mut self, event: &str, party: usize, step: &Step, service: &str) -> anyhow::Result<()> {
        let party = &self.stage.parties[party];
        self.recorder.note(format!("{event} at {}", party.name));
        let (endpoint, service, event) =
            (party.endpoint.clone().context("it is not running")?, service.to_owned(), event.to_owned());
        let arguments = serde_json::from_value(serde_json::to_value(&step.with)?)?;
        let running = tokio::spawn(async move { support::raise(&endpoint, &service, &event, arguments).await });
        self.memory.assertions += usize::from(step.gives.is_some());
        self.memory.events.push((running, step.gives.clone(), self.number));
        Ok(())
    }

    fn inspect(&mut self, party: usize, step: &Step, service: &str) -> anyhow::Result<()> {
        let party = &mut self.stage.parties[party];
        let (found, wanted) = if let Some(counts) = &step.stored {
            let (keys, states) =
                (party.store.memory.keys(), crate::SPEC.services.iter().flat_map(|service| &service.states));
            let known: Vec<_> = states.filter(|state| !state.transient).map(|state| &state.about.name).collect();
            counts.keys().try_for_each(|state| {
                known.contains(&state).then_some(()).with_context(|| format!("there is no stored state `{state}`"))
            })?;
            let count =
                |state: &String| keys.iter().filter(|key| key.starts_with(&format!("{service}/{state}/"))).count();
            (counts.keys().map(|state| (state.clone(), count(state))).collect(), Value::try_from(counts)?)
        } else if let Some(gauges) = &step.holds {
            (party.gauges()?, gauges.clone().into())
        } else if let Some(notices) = &step.shows {
            let screen = party.shown.as_mut().context("only a client shows anything")?;
            let shown = std::iter::from_fn(|| screen.try_recv().ok()).map(|notice| serde_json::to_value(notice.0));
            (shown.collect::<Result<_, _>>()?, Vec::<Table>::clone(notices).into())
        } else {
            bail!("this step does nothing");
        };
        self.memory.assertions += 1;
        if !includes(&found, &wanted) {
            self.fail(format!("found {found}, expected {wanted}"));
        }
        Ok(())
    }
}

impl std::fmt::Display for Expected {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Status(status) => status.fmt(f),
            Self::Request(line) => line.fmt(f),
        }
    }
}
