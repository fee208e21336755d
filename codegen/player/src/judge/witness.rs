//! For each step that differs between two specs, a message that shows it.
//!
//! Where a scenario runs through several changed steps, what differs may be the work of any of them. So each is then
//! taken back out of the new spec on its own, and the scenario is played again.

use std::fmt::{self, Display};
use std::path::Path;

use anyhow::Context;
use serde::Serialize;
use shall_codegen::Spec;
use shall_codegen::change::Change;
use shall_codegen::diff::{Diff, Difference, Kind};
use shall_codegen::source::Sources;
use shall_codegen::twin::written_out;

use super::in_parallel;
use super::traffic::{Sent, Traffic};
use crate::play::Play;
use crate::scenario::{File, Scenario};
use crate::wire::transcript::Origin;
use crate::world::{Project, Strictness};

#[derive(Debug, Clone, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Witness {
    Seen {
        scenario: String,
        evidence: Evidence,
        /// Whether this difference alone brings it about. Otherwise it cannot be taken out without others.
        is_alone: bool,
    },
    /// This many scenarios run it, and do the same either way.
    Alike {
        scenarios: usize,
    },
    Unreached,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub enum Evidence {
    Message {
        fields: Vec<String>,
        before: Option<Box<Sent>>,
        after: Option<Box<Sent>>,
    },
    /// The messages are the same, but what is stored, shown or asked of the host is not.
    Expectation {
        failure: String,
        fails_after: bool,
    },
}

#[derive(Default)]
pub struct Witnesses {
    found: Vec<(Difference, Witness)>,
    /// How many scenarios were played on both specs.
    pub played: usize,
    /// Those that could not be, each with the cause.
    pub unplayed: Vec<String>,
}

/// A scenario, played on both specs.
pub struct Pair<'a> {
    file: &'a File,
    pub scenario: Scenario,
    pub before: Traffic,
    pub after: Traffic,
}

fn traffic(project: &Project, file: &File, scenario: &Scenario) -> anyhow::Result<Traffic> {
    Ok(Traffic::of(&Play::new(project, file, scenario.clone(), Strictness::Lenient)?)?)
}

impl<'a> Pair<'a> {
    /// An error names its scenario.
    pub fn all([old, new]: [&Project; 2], files: &'a [File]) -> Vec<anyhow::Result<Self>> {
        let pair = |file: &'a File, scenario: Scenario| {
            let before =
                traffic(old, file, &scenario).with_context(|| format!("{}, on the old spec", scenario.name))?;
            let after = traffic(new, file, &scenario).with_context(|| format!("{}, on the new spec", scenario.name))?;
            Ok(Self { file, scenario, before, after })
        };
        let pairs = in_parallel(files, |file| match file.read() {
            Ok(scenarios) => scenarios.into_iter().map(|scenario| pair(file, scenario)).collect(),
            Err(error) => vec![Err(error.context(file.name.clone()))],
        });
        pairs.into_iter().flatten().collect()
    }

    fn may_run(&self, step: Option<Origin>) -> bool {
        step.is_none_or(|step| self.before.steps.contains(&step) || self.after.steps.contains(&step))
    }
}

fn evidence(before: &Traffic, after: &Traffic) -> Option<Evidence> {
    if let Some(first) = before.departures(after).first() {
        let [before, after] = [first.before, first.after].map(|sent| sent.cloned().map(Box::new));
        return Some(Evidence::Message {
            fields: first.fields().into_iter().map(String::from).collect(),
            before,
            after,
        });
    }
    [(after, before, true), (before, after, false)].into_iter().find_map(|(one, other, fails_after)| {
        let failure = one.failures.iter().find(|failure| !other.failures.contains(failure))?;
        Some(Evidence::Expectation { failure: failure.clone(), fails_after })
    })
}

/// The labelled step or the arm that a difference is of. Anything else may bear on any scenario.
fn step_of(difference: &Difference, [old, new]: [&Project; 2]) -> Option<Origin> {
    let spec = if difference.kind == Kind::Removed { old.spec } else { new.spec };
    let service = spec.services.iter().find(|service| service.about.name == difference.service)?;
    let step = service.steps.iter().find(|step| {
        let file = &spec.files[step.span.file.0];
        file.path == difference.file && file.position(step.span.start).0 == difference.line
    })?;
    Some((&service.about.name, &service.clause_of(step).number, &step.id))
}

fn is_same(one: &Difference, other: &Difference) -> bool {
    (&one.service, &one.clause, &one.place, one.kind) == (&other.service, &other.clause, &other.place, other.kind)
}

/// The new spec with one difference taken back, if edits can do that and nothing else.
fn without(difference: &Difference, old: &Sources, new: &Sources) -> Option<Sources> {
    let file_of = |sources: &Sources| {
        let file = sources.files.get_key_value(&difference.file).map(|(path, text)| (path.clone(), text.clone()));
        Sources { root: sources.root.clone(), files: file.into_iter().collect() }
    };
    let (old_file, new_file) = (file_of(old), file_of(new));
    let change = Change::record("part", "Part", &old_file, &new_file);
    let reverting = |edits| Change { edits, ..change.clone() }.revert(&new_file).ok();
    let differences = |reverted: &Sources| Diff::between(reverted, &new_file).differences;
    let own = change.edits.iter().filter(|edit| {
        reverting(vec![(*edit).clone()]).is_some_and(|it| differences(&it).iter().any(|it| is_same(it, difference)))
    });
    let reverted = reverting(own.cloned().collect())?;
    matches!(&differences(&reverted)[..], [only] if is_same(only, difference)).then(|| {
        let mut sources = new.clone();
        sources.files.remove(&difference.file);
        sources.files.extend(reverted.files);
        sources
    })
}

impl Witnesses {
    /// Both specs must be free of errors.
    pub fn between(old: &Sources, new: &Sources, files: &[File], worlds: &Path) -> anyhow::Result<Self> {
        let (old, new) = (&written_out(old), &written_out(new));
        let differences = Diff::between(old, new).differences;
        let project = |sources: &Sources| Project::new(Spec::compile(sources), worlds);
        let projects = [&project(old).context("the old spec")?, &project(new).context("the new spec")?];
        let (mut pairs, mut unplayed) = (Vec::new(), Vec::new());
        for pair in Pair::all(projects, files) {
            pair.map(|pair| pairs.push(pair)).unwrap_or_else(|error| unplayed.push(format!("{error:#}")));
        }
        let steps: Vec<_> = differences.iter().map(|difference| step_of(difference, projects)).collect();
        let mut telling: Vec<_> = pairs.iter().filter_map(|it| Some((it, evidence(&it.before, &it.after)?))).collect();
        // A scenario that passes on the new spec was written for it.
        telling.sort_by_key(|(pair, _)| (!pair.after.failures.is_empty(), pair.after.sent.len()));

        let witness = |(difference, step): &(&Difference, &Option<Origin>)| {
            let seen = |pair: &Pair, evidence, is_alone| Witness::Seen {
                scenario: pair.scenario.name.clone(),
                evidence,
                is_alone,
            };
            let unseen = || match pairs.iter().filter(|pair| pair.may_run(**step)).count() {
                0 => Witness::Unreached,
                scenarios => Witness::Alike { scenarios },
            };
            let candidates: Vec<_> = telling.iter().filter(|(pair, _)| pair.may_run(**step)).collect();
            let runs_no_other = |pair: &Pair| steps.iter().filter(|step| pair.may_run(**step)).count() == 1;
            if let Some((pair, evidence)) = candidates.iter().find(|(pair, _)| runs_no_other(pair)) {
                return seen(pair, evidence.clone(), true);
            }
            let Some((first, joint)) = candidates.first() else { return unseen() };
            let Some(partial) = without(difference, old, new).and_then(|sources| project(&sources).ok()) else {
                return seen(first, joint.clone(), false);
            };
            let own = candidates.iter().find_map(|(pair, _)| {
                Some(seen(pair, evidence(&traffic(&partial, pair.file, &pair.scenario).ok()?, &pair.after)?, true))
            });
            own.unwrap_or_else(unseen)
        };
        let witnesses = in_parallel(&Vec::from_iter(differences.iter().zip(&steps)), witness);
        Ok(Self { found: differences.into_iter().zip(witnesses).collect(), played: pairs.len(), unplayed })
    }

    pub fn of(&self, difference: &Difference) -> Option<&Witness> {
        self.found.iter().find(|(known, _)| is_same(known, difference)).map(|(_, witness)| witness)
    }

    /// The differences that no scenario can tell apart.
    pub fn untold(&self) -> impl Iterator<Item = &Difference> {
        self.found.iter().filter(|(_, it)| !matches!(it, Witness::Seen { .. })).map(|(difference, _)| difference)
    }
}

impl Witness {
    /// In a sentence without its full stop.
    pub fn summary(&self) -> String {
        match self {
            Self::Unreached => "no scenario reaches it".into(),
            Self::Alike { scenarios: 1 } => "no scenario tells it apart, though 1 may run it".into(),
            Self::Alike { scenarios } => format!("no scenario tells it apart, though {scenarios} may run it"),
            Self::Seen { scenario, evidence, is_alone } => {
                let company = if *is_alone { "" } else { ", together with changes that it needs" };
                match evidence {
                    Evidence::Message { fields, .. } if !fields.is_empty() => {
                        format!("seen in {scenario}{company}, in {}", fields.join(", "))
                    }
                    _ => format!("seen in {scenario}{company}"),
                }
            }
        }
    }

    /// What happens before the change, and after it.
    pub fn sides(&self) -> Option<[String; 2]> {
        let Self::Seen { evidence, .. } = self else { return None };
        Some(match evidence {
            Evidence::Message { before, after, .. } => [before, after].map(|sent| match sent {
                Some(sent) => sent.details.iter().fold(sent.title.clone(), |text, line| format!("{text}\n    {line}")),
                None => "no such message".into(),
            }),
            Evidence::Expectation { failure, fails_after } => {
                [false, true].map(|it| if it == *fails_after { failure.clone() } else { "that step passes".into() })
            }
        })
    }
}

/// As lines below a difference.
impl Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "  {}", self.summary())?;
        let mut sides = ["before:", "after: "].into_iter().zip(self.sides().into_iter().flatten());
        sides.try_for_each(|(when, text)| writeln!(f, "    {when} {}", text.replace('\n', "\n        ")))
    }
}
