//! `shall test`.

mod bodies;
mod mutate;
mod watch;

use std::path::PathBuf;

use shall_player::judge::in_parallel;
use shall_player::judge::snapshot::{Mode, State};
use shall_player::judge::verdict::Verdict;
use shall_player::play::Options;
use shall_player::scenario::File;
use shall_player::world::Project;

use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Failure, Outcome, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    /// Only the scenarios whose names hold this text. With --mutate it may also be a clause or part of a spec file's path
    filter: Option<String>,
    #[command(flatten)]
    scenarios: ScenarioFolder,
    /// Write the snapshots of the scenarios whose expectations hold
    #[arg(long, conflicts_with_all = ["mutate", "no_snapshots"])]
    accept: bool,
    /// Check the expectations alone
    #[arg(long)]
    no_snapshots: bool,
    /// Write each XML body that a step sends into this folder, for a validator
    #[arg(long, value_name = "DIR", conflicts_with_all = ["mutate", "watch"])]
    save_bodies: Option<PathBuf>,
    /// Run again whenever the spec, a scenario or a world is saved
    #[arg(long)]
    watch: bool,
    /// Make one fault in the spec at a time, and list those that no expectation catches
    #[arg(long)]
    mutate: bool,
    /// With --mutate, succeed if this share of each service's mutants is caught
    #[arg(long, value_name = "PERCENT", requires = "mutate", default_value_t = 100, value_parser = clap::value_parser!(u8).range(..=100))]
    at_least: u8,
    /// With --mutate, try a sample: every Nth mutant
    #[arg(long, value_name = "N", requires = "mutate", default_value = "1")]
    every: std::num::NonZeroUsize,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let sources = folder.read()?;
    let (files, worlds) = (arguments.scenarios.some_files(folder)?, arguments.scenarios.worlds(folder));
    let scenarios = arguments.scenarios.path(folder);
    if arguments.watch {
        return watch::run(&[folder.path.clone(), scenarios, worlds]);
    }
    let filter = arguments.filter.as_deref().unwrap_or_default();
    let chosen: Vec<_> = files.iter().filter(|file| is_named(file, filter)).cloned().collect();
    if chosen.is_empty() && !arguments.mutate {
        return Err(Failure::Usage(format!("no scenario in {} has `{filter}` in its name", scenarios.display())));
    }
    let project = Project::new(folder::compile(&sources)?, &worlds)?;
    if arguments.mutate {
        let choice = match (filter, chosen.is_empty()) {
            ("", _) => mutate::Choice::All,
            (_, true) => mutate::Choice::In(filter),
            (_, false) => mutate::Choice::Reached,
        };
        let files = if chosen.is_empty() { &files } else { &chosen };
        return mutate::run(&project, files, &choice, arguments.every, arguments.at_least);
    }
    let mode = match (arguments.accept, arguments.no_snapshots) {
        (true, _) => Mode::Accept,
        (_, true) => Mode::Ignore,
        _ => Mode::Compare,
    };
    let verdicts = in_parallel(&chosen, |file| Verdict::of(&project, file, &Options::default(), mode));
    arguments.save_bodies.iter().try_for_each(|folder| bodies::save(&verdicts, folder))?;
    report(&verdicts)
}

/// A failure names a scenario with its service, and a shell completes its path. Both serve as a filter.
fn is_named(file: &File, filter: &str) -> bool {
    let name = filter.split_once('@').map_or(filter, |(name, _)| name);
    file.name.contains(name) || filter.ends_with(".toml") && file.path.ends_with(filter)
}

fn report(verdicts: &[Verdict]) -> Outcome {
    let mut text: String = verdicts.iter().map(Verdict::to_string).collect();
    for Verdict { file, snapshot, .. } in verdicts {
        match snapshot {
            State::Written => text += &format!("updated {}\n", file.path.with_extension("snap").display()),
            State::Missing => text += &format!("note: {} has no snapshot yet; --accept writes it\n", file.name),
            _ => {}
        }
    }
    let (passed, failed) = verdicts.iter().map(Verdict::counts).fold((0, 0), |sum, it| (sum.0 + it.0, sum.1 + it.1));
    print(&format!("{text}{passed} passed, {failed} failed\n"))?;
    if failed == 0 { Ok(()) } else { Err(Failure::Shown) }
}
