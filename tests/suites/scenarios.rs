//! For each scenario, a test that it passes, and tests that the interpreter and the generated crates do the same in it
//! and in seeded variants of it. One more test holds that some scenario reaches every step of the spec.

use std::collections::{BTreeMap, HashSet};
use std::sync::OnceLock;

use libtest_mimic::{Arguments, Failed, Trial};
use shall_codegen::model::Item;
use shall_interpreter::{Mutation, points};
use shall_player::judge::snapshot::{Mode, State};
use shall_player::judge::verdict::Verdict;
use shall_player::play::{Options, Play};
use shall_player::scenario::File;
use shall_player::world::Strictness;
use shall_tests::PROJECT;
use shall_tests::agreement::{agree, logging};
use shall_tests::backend::Mcx;
use shall_tests::tampering::tampered;

/// A scenario that is judged once, whichever test asks first.
struct Judged {
    file: File,
    verdict: OnceLock<Verdict<'static>>,
}

impl Judged {
    fn verdict(&'static self) -> &'static Verdict<'static> {
        let accepts = std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always");
        let mode = if accepts { Mode::Accept } else { Mode::Compare };
        self.verdict.get_or_init(|| Verdict::of(&PROJECT, &self.file, &Options::default(), mode))
    }

    fn passes(&'static self) -> Result<(), Failed> {
        match self.verdict() {
            verdict if verdict.has_failed() => Err(verdict.into()),
            Verdict { snapshot: State::Missing, .. } => Err("it has no snapshot; run `shall test --accept`".into()),
            _ => Ok(()),
        }
    }
}

/// `TAMPER_SEEDS` sets how many variants are tried.
fn has_one_meaning(file: &File) -> anyhow::Result<()> {
    for play in Play::all_of(&PROJECT, file, Strictness::Lenient)? {
        let outcome = agree(&play, &logging(), &Mcx)?;
        anyhow::ensure!(!outcome.log.is_empty(), "nothing was logged");
        for seed in 0..std::env::var("TAMPER_SEEDS").map_or(Ok(2), |count| count.parse())? {
            let variant = tampered(&play.scenario, play.cast.program.model, seed)?;
            let variant = Play::new(&PROJECT, file, variant, Strictness::Lenient)?;
            agree(&variant, &logging(), &Mcx).map_err(|error| error.context(format!("with seed {seed}")))?;
        }
    }
    Ok(())
}

/// The comparison sees a fault in a message, in a stored value and in a call of the host, and tampering has an effect.
fn the_comparison_can_fail() -> anyhow::Result<()> {
    let file = shall_tests::scenario("scenarios/calls/private-call");
    let alerts = shall_tests::scenario("scenarios/alerts/alert-reaches-members");
    for (file, start) in [(&file, "do host.connect-media"), (&alerts, "save "), (&alerts, "copy request.info")] {
        let play = Play::all_of(&PROJECT, file, Strictness::Strict)?.swap_remove(0);
        let mut chosen = points(play.cast.program.model);
        chosen.retain(|it| it.mutation == Mutation::Dropped && PROJECT.spec.text(it.span).starts_with(start));
        let mutated: Vec<_> = chosen.iter().map(|point| point.site).collect();
        let error = agree(&play, &Options { mutated: &mutated, ..logging() }, &Mcx).err();
        anyhow::ensure!(error.is_some_and(|error| error.to_string().contains("the interpreter has\n")), "{start}");
    }
    let play = Play::all_of(&PROJECT, &alerts, Strictness::Strict)?.swap_remove(0);
    let mut runs = HashSet::new();
    for seed in 0..20 {
        let variant = tampered(&play.scenario, play.cast.program.model, seed)?;
        runs.insert(Play::new(&PROJECT, &alerts, variant, Strictness::Strict)?.run(&logging())?.log);
    }
    anyhow::ensure!(runs.len() > 15, "20 seeds give only {} different runs", runs.len());
    Ok(())
}

fn every_step_is_reached(scenarios: &'static [Judged]) -> Result<(), Failed> {
    let plays = scenarios.iter().flat_map(|scenario| scenario.verdict().plays.iter().flatten());
    let reached: HashSet<_> = plays.flat_map(|(_, outcome)| outcome.transcript.steps.iter().copied()).collect();
    // A shared clause is one text, so it is enough for one service to reach a step of it.
    let mut steps = BTreeMap::new();
    for service in &PROJECT.spec.services {
        for step in service
            .steps
            .iter()
            .filter(|step| step.routine.is_some_and(|it| service.reachable.contains(&Item::Routine(it))))
        {
            let origin = (service.about.name.as_str(), service.clause_of(step).number.as_str(), step.id.as_str());
            steps.entry(step.span).or_insert((origin, false)).1 |= reached.contains(&origin);
        }
    }
    let missed = steps.values().filter(|(_, is_reached)| !is_reached).map(|(step, _)| PROJECT.describe(*step) + "\n");
    match missed.collect::<String>() {
        missed if missed.is_empty() && !steps.is_empty() => Ok(()),
        missed => Err(format!("no scenario reaches these steps:\n{missed}").into()),
    }
}

fn trial(name: String, test: impl FnOnce() -> anyhow::Result<()> + Send + 'static) -> Trial {
    Trial::test(name, || test().map_err(|error| format!("{error:#}").into()))
}

fn main() {
    let files = shall_tests::scenarios_in("scenarios").into_iter();
    let scenarios: &[_] = Vec::from_iter(files.map(|file| Judged { file, verdict: OnceLock::new() })).leak();
    let mut trials = Vec::new();
    for scenario @ Judged { file, .. } in scenarios {
        trials.push(Trial::test(&file.name, || scenario.passes()));
        trials.push(trial(format!("one-meaning/{}", file.name), || has_one_meaning(file)));
    }
    trials.push(trial("the-comparison-can-fail".into(), the_comparison_can_fail));
    trials.push(Trial::test("every-step-is-reached", || every_step_is_reached(scenarios)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}
