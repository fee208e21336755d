//! The steps that act on a party, or look into it.

use std::time::Duration;

use anyhow::{Context, ensure};
use serde_json::{Value as Json, json};
use shall_codegen::model::{RoutineKind, Service};
use shall_runtime::support;
use tokio::time::Instant;
use toml::Value;

use super::player::Player;
use crate::scenario::Step;
use crate::wire::matching::includes;

/// How often the peer looks at its socket while time passes: less than SIP's T1, so that it acknowledges in time.
const TICK: Duration = Duration::from_millis(250);

/// A year. Time passes tick by tick, so much more would keep the editor waiting.
const LONGEST_WAIT: f64 = 31_536_000.0;

impl Player<'_> {
    fn actor(&self, step: &Step) -> anyhow::Result<usize> {
        self.stage.find(step.restart.as_deref().or(step.at.as_deref()))
    }

    /// What comes before a step's message.
    pub async fn prepare(&mut self, step: &Step) -> anyhow::Result<()> {
        if let Some(congested) = step.congested {
            let actor = &self.stage.actors[self.actor(step)?];
            self.recorder.note(format!(
                "{} is {}congested",
                actor.party.name,
                if congested { "" } else { "no longer " }
            ));
            actor.hosts.iter().for_each(|host| host.set_congested(congested));
        }
        if let Some(health) = step.store {
            let actor = &self.stage.actors[self.actor(step)?];
            self.recorder.note(format!("the store of {} is {health:?}", actor.party.name));
            actor.store.set_health(health);
        }
        if let Some(name) = &step.restart {
            let actor = self.actor(step)?;
            self.recorder.note(format!("{name} crashes and starts again"));
            self.stage.start(actor).await?;
        }
        Ok(())
    }

    /// An event may wait for responses that later steps give, so its result is checked when it has one.
    pub fn raise(&mut self, step: &Step, service: &'static Service) -> anyhow::Result<()> {
        let Some(event) = step.event.clone() else { return Ok(()) };
        let actor = &self.stage.actors[self.actor(step)?];
        self.recorder.note(format!("{event} at {}", actor.party.name));
        let (program, mut given) = (self.script.project.program(Some(&service.about.name))?, json!(step.with));
        let routine = service.routines.iter().find(|it| it.kind == RoutineKind::Event && it.about.name == event);
        for (name, ty) in routine.iter().flat_map(|routine| &routine.signature.parameters) {
            // What fits no short form is left for the event to refuse.
            if let Some(value) = given.get_mut(name)
                && let Ok(normal) = program.normal_form(value, ty)
            {
                *value = normal;
            }
        }
        let (endpoint, arguments) = (actor.endpoint()?.clone(), serde_json::from_value(given)?);
        let raised = async move { support::raise(&endpoint, &service.about.name, &event, arguments).await };
        self.memory.assertions += usize::from(step.gives.is_some());
        self.memory.events.push((tokio::spawn(raised), step.gives.clone(), self.number));
        Ok(())
    }

    pub async fn wait(&mut self, step: &Step) -> anyhow::Result<()> {
        let Some(seconds) = step.wait else { return Ok(()) };
        ensure!((0.0..=LONGEST_WAIT).contains(&seconds), "`wait` takes from 0 to {LONGEST_WAIT} seconds");
        self.recorder.note(format!("{seconds} s pass"));
        let end = Instant::now() + Duration::from_secs_f64(seconds);
        while Instant::now() < end && !self.has_halted() {
            tokio::time::sleep_until(end.min(Instant::now() + TICK)).await;
            self.peer.receive()?;
        }
        Ok(())
    }

    /// Checks all that a step says of a party.
    pub fn inspect(&mut self, step: &Step, service: &'static Service) -> anyhow::Result<()> {
        let (actor, name) = (&self.stage.actors[self.actor(step)?], &service.about.name);
        let mut comparisons: Vec<(String, Json, Value)> = Vec::new();
        for (state, count) in step.stored.iter().flatten() {
            let is_known = service.states.iter().any(|known| known.about.name == *state && !known.transient);
            ensure!(is_known, "{name} has no stored state `{state}`");
            let found = actor.store.count(&format!("{name}/{state}/"));
            comparisons.push((format!("the number of stored {state}"), json!(found), Value::try_from(count)?));
        }
        for (gauge, wanted) in step.holds.iter().flatten() {
            comparisons.push((gauge.clone(), actor.gauges([gauge.as_str()], name)?[gauge].take(), wanted.clone()));
        }
        if let Some(notices) = &step.shows {
            ensure!(actor.party.is_client, "only a client shows anything");
            let notice = |call: Json| call.as_object().and_then(|it| it.values().next().cloned());
            let shown: Option<_> = actor.host(name)?.take_calls("show")?.into_iter().map(notice).collect();
            comparisons.push((
                "what is shown".into(),
                shown.context("`show` takes no notice")?,
                notices.clone().into(),
            ));
        }
        for (duty, calls) in step.asks.iter().flatten() {
            let found = actor.host(name)?.take_calls(duty)?;
            comparisons.push((format!("what `{duty}` is asked"), found.into(), calls.clone().into()));
        }
        ensure!(!comparisons.is_empty(), "this step names nothing to look at");
        self.memory.assertions += 1;
        for (what, found, wanted) in comparisons.iter().filter(|(_, found, wanted)| !includes(found, wanted)) {
            self.fail(&format!("{what} is {found}, expected {wanted}"), Vec::new());
        }
        Ok(())
    }
}
