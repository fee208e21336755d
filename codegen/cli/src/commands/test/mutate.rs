//! `shall test --mutate`.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shall_player::judge::in_parallel;
use shall_player::judge::mutants::{Fate, Mutant, fates};
use shall_player::judge::snapshot::Mode;
use shall_player::judge::verdict::Verdict;
use shall_player::play::Options;
use shall_player::scenario::File;
use shall_player::world::Project;

use crate::failure::{Failure, Outcome, counted, print};

/// Which mutants to make.
pub enum Choice<'a> {
    All,
    /// Those that the scenarios reach.
    Reached,
    /// Those of a clause and the clauses below it, or of the files whose paths hold this text.
    In(&'a str),
}

pub fn run(project: &Project, files: &[File], choice: &Choice, every: NonZeroUsize, at_least: u8) -> Outcome {
    let options = Options { notes_reach: true, ..Options::default() };
    let verdicts = in_parallel(files, |file| Verdict::of(project, file, &options, Mode::Ignore));
    demand_passing(&verdicts)?;
    let plays: Vec<_> = verdicts.iter().flat_map(|verdict| verdict.plays.iter().flatten()).collect();
    let mut mutants = Mutant::all(project);
    mutants.retain(|mutant| match choice {
        Choice::All => true,
        Choice::Reached => plays.iter().any(|(_, outcome)| mutant.is_reached_by(outcome)),
        Choice::In(filter) if filter.starts_with(|c: char| c.is_ascii_digit()) && !filter.ends_with(".shall") => {
            format!("{}.", mutant.clause()).starts_with(&format!("{filter}."))
        }
        Choice::In(filter) => project.spec.place(mutant.point.span).0.shown.contains(filter),
    });
    if let (Choice::In(filter), []) = (choice, &mutants[..]) {
        return Err(Failure::Usage(format!("`{filter}` names no scenario, and no clause or file with steps")));
    }
    let mutants: Vec<_> = mutants.into_iter().step_by(every.get()).collect();

    let (settled, total, shows_progress) = (AtomicUsize::new(0), mutants.len(), std::io::stderr().is_terminal());
    let fates = fates(&mutants, &plays, || match settled.fetch_add(1, Relaxed) + 1 {
        count if shows_progress && count == total => eprint!("\r\x1b[K"),
        count if shows_progress => eprint!("\r{count} of {total}"),
        _ => {}
    })?;
    let mut text = String::new();
    for (mutant, fate) in mutants.iter().zip(&fates) {
        text += &match fate {
            Fate::Caught => continue,
            Fate::Survives(0) => format!("{} (no scenario reaches it)\n", mutant.describe(project)),
            Fate::Survives(count) => format!("{} (passes {})\n", mutant.describe(project), counted(*count, "scenario")),
        };
    }
    let mut by_service = BTreeMap::<_, Vec<_>>::new();
    mutants.iter().zip(&fates).for_each(|(it, fate)| by_service.entry(&it.service.about.name).or_default().push(*fate));
    if by_service.len() > 1 {
        text.extend(by_service.iter().map(|(service, fates)| format!("{service}: {}\n", score(fates).0)));
    }
    print(&format!("{text}{}\n", score(&fates).0))?;
    if by_service.values().all(|fates| score(fates).1 >= at_least.into()) { Ok(()) } else { Err(Failure::Shown) }
}

/// In words, and in whole per cent.
fn score(fates: &[Fate]) -> (String, usize) {
    let count = |wanted: Fate| fates.iter().filter(|fate| **fate == wanted).count();
    let (caught, unreached, total) = (count(Fate::Caught), count(Fate::Survives(0)), fates.len());
    let tenths = (caught * 1000).checked_div(total).unwrap_or(1000);
    let (whole, tenth) = (tenths / 10, tenths % 10);
    (format!("{caught} of {total} mutants caught ({whole}.{tenth}%); no scenario reaches {unreached}"), whole)
}

/// The failures, if there are any, as a reason to go no further.
fn demand_passing(verdicts: &[Verdict]) -> Outcome {
    let failing: Vec<_> = verdicts.iter().filter(|verdict| verdict.has_failed()).map(Verdict::to_string).collect();
    print(&failing.concat())?;
    match failing.len() {
        0 => Ok(()),
        count => {
            Err(Failure::Findings(format!("without any mutant there is a failure in {}", counted(count, "scenario"))))
        }
    }
}
