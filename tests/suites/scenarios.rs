//! One test a scenario, and one that every step of the spec is reached by some scenario.

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use libtest_mimic::{Arguments, Failed, Trial};
use shall_codegen::model::Item;
use shall_tests::scenario::Scenario;
use shall_tests::{Outcome, SPEC};

/// A scenario that is played once, whichever test asks first.
struct Played {
    file: PathBuf,
    outcome: OnceLock<Result<Outcome, String>>,
}

impl Played {
    fn outcome(&self) -> Result<&Outcome, Failed> {
        let play = || {
            Scenario::read(&self.file)
                .and_then(|scenario| shall_tests::play(&scenario))
                .map_err(|error| format!("{error:#}"))
        };
        self.outcome.get_or_init(play).as_ref().map_err(Failed::from)
    }

    fn check(&self) -> Result<(), Failed> {
        let Outcome { transcript, failures } = self.outcome()?;
        if !failures.is_empty() {
            return Err(format!("{}\n{}\n\n{transcript}", self.file.display(), failures.join("\n")).into());
        }
        let mut settings = insta::Settings::new();
        settings.set_snapshot_path(self.file.parent().ok_or("a scenario lies in a folder")?);
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let name = self.file.file_stem().unwrap_or_default().to_string_lossy();
        settings.bind(|| insta::assert_snapshot!(name.as_ref(), transcript.to_string()));
        Ok(())
    }
}

fn every_step_is_reached(scenarios: &[Arc<Played>]) -> Result<(), Failed> {
    let mut reached = HashSet::new();
    for scenario in scenarios {
        reached.extend(scenario.outcome()?.transcript.steps.iter().copied());
    }
    // A shared clause is one text, so it is enough for one service to reach a step of it.
    let mut steps = BTreeMap::new();
    for service in &SPEC.services {
        for step in service.steps.iter().filter(|step| service.reachable.contains(&Item::Routine(step.routine))) {
            let origin = (service.about.name.as_str(), service.clause_of(step).number.as_str(), step.id.as_str());
            steps.entry(step.span).or_insert((origin, false)).1 |= reached.contains(&origin);
        }
    }
    let missed = steps.iter().filter(|(_, (_, is_reached))| !is_reached).map(|(span, ((_, _, id), _))| {
        let (file, line) = SPEC.place(*span);
        format!("spec/{}:{line}: {id}\n", file.path)
    });
    let missed: String = missed.collect();
    if missed.is_empty() && !steps.is_empty() {
        Ok(())
    } else {
        Err(format!("no scenario reaches these steps:\n{missed}").into())
    }
}

fn main() -> std::io::Result<()> {
    let (mut trials, mut scenarios) = (Vec::new(), Vec::new());
    for (name, file) in shall_tests::scenarios()? {
        let scenario = Arc::new(Played { file, outcome: OnceLock::new() });
        scenarios.push(scenario.clone());
        trials.push(Trial::test(name, move || scenario.check()));
    }
    trials.push(Trial::test("every-step-is-reached", move || every_step_is_reached(&scenarios)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}
