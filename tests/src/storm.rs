//! Many calls at once, on a network that loses, repeats and reorders datagrams.

use std::time::Duration;

use anyhow::Context;
use shall_player::play::{Options, Play};
use shall_player::scenario::Step;
use shall_player::wire::peer::PEER;
use shall_player::wire::transcript::Transcript;
use shall_runtime::sim::Conditions;

use crate::backend::Mcx;
use crate::phones::{Habits, Phones};

/// What is left once the calls have had time to end.
pub struct Aftermath {
    pub transcript: Transcript,
    /// Those of each server, as `holds` has them.
    pub gauges: Vec<serde_json::Value>,
    /// The Call-IDs of the calls that a client believes it is still in.
    pub calls: Vec<String>,
}

/// Makes calls at random for 20 s, and waits three minutes. The scenario's steps are the messages to choose from:
/// calls, re-INVITEs and one answer. The client at `stays` never hangs up, so the servers must release it.
pub fn storm(play: &Play, stays: &str) -> anyhow::Result<Aftermath> {
    let (scenario, service) = (&play.scenario, play.cast.program.model);
    play.on_stage(&Options { backend: &Mcx, ..Options::default() }, async |stage, recorder, _| {
        let stage = stage?;
        let mut conditions = Conditions::default();
        (conditions.loss, conditions.duplication, conditions.jitter) = (0.1, 0.1, Duration::from_millis(400));
        stage.network.set_conditions(conditions);

        let (mut calls, mut habits) =
            (Vec::new(), Habits { service, answer: Step::default(), changes: Vec::new(), stays: stays.into() });
        for step in &scenario.steps {
            let step: Step = scenario.expanded(scenario.with_templates(step.clone())?.into())?.try_into()?;
            match step.send.as_deref().map(|line| line.split_once(' ')) {
                Some(Some((_, uri))) => {
                    let server = stage.host_of(uri).context("no server hosts the function that is called")?;
                    calls.push((step, server));
                }
                Some(None) => habits.changes.push(step),
                None => habits.answer = step,
            }
        }
        let mut phones = Phones::new(stage.network.bind(PEER)?, recorder.clone(), scenario.network.seed, habits);
        for half_second in 0..400 {
            if half_second < 40 && half_second % 2 == 0 {
                phones.call(&calls)?;
            }
            phones.tick().await?;
        }
        Ok(Aftermath {
            transcript: recorder.take().0,
            gauges: stage
                .actors
                .iter()
                .map(|it| it.gauges(["media_legs"], &service.about.name))
                .collect::<anyhow::Result<_>>()?,
            calls: phones.calls().into_iter().cloned().collect(),
        })
    })?
}
