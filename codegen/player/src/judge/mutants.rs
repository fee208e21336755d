//! Makes one fault in the spec at a time, and asks whether an expectation notices.

use std::collections::BTreeMap;
use std::io;

use shall_codegen::model::Service;
use shall_interpreter::{Mutation, Point, Site, points};

use super::in_parallel;
use crate::play::{Options, Outcome, Patience, Play};
use crate::wire::recorder::Detail;
use crate::world::Project;

/// A mutant that does this many times the work of the spec itself is taken to run without end.
const WORK_FACTOR: u64 = 20;

pub struct Mutant {
    pub service: &'static Service,
    pub point: Point,
    /// A clause that several services use is one text, so its mutant is one fault in all of them.
    sites: Vec<Site>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Caught,
    /// This many scenarios reach it, and all pass.
    Survives(usize),
}

impl Mutant {
    /// In the order of the files and their lines.
    pub fn all(project: &Project) -> Vec<Self> {
        let mut mutants = BTreeMap::new();
        for service in &project.spec.services {
            let mut counts = BTreeMap::<_, usize>::new();
            for point in points(service) {
                let count = counts.entry((point.span, point.mutation)).or_default();
                *count += 1;
                let mutant = Self { service, point, sites: Vec::new() };
                mutants.entry((point.span, point.mutation, *count)).or_insert(mutant).sites.push(point.site);
            }
        }
        mutants.into_values().collect()
    }

    pub fn clause(&self) -> &'static str {
        &self.service.clauses[self.point.routine.about.clause].number
    }

    pub fn is_reached_by(&self, outcome: &Outcome) -> bool {
        self.sites.iter().any(|site| outcome.reached.has(*site))
    }

    /// Where it is, and what it does there.
    pub fn describe(&self, project: &Project) -> String {
        let Point { mutation, span, routine, step, .. } = self.point;
        let part = step.map_or_else(|| format!("`{}`", routine.heading()), |step| format!("step {}", step.id));
        let text = project.quote(span);
        let fault = match mutation {
            Mutation::Dropped => format!("without `{text}`"),
            Mutation::Unwarned => format!("without the warning of `{text}`"),
            Mutation::Negated => format!("with the opposite of `{text}`"),
            Mutation::Absent => format!("as if `{text}` were absent"),
            Mutation::Status => format!("with another status than `{text}`"),
            Mutation::Awaited(status) => format!("waiting for another status than {status}"),
        };
        format!("{}: {} {} {part}: {fault}", project.place(span), self.service.about.name, self.clause())
    }

    /// `plays` have passed, and have noted what they reach. The shortest is tried first.
    fn fate(&self, plays: &[&(Play, Outcome)]) -> io::Result<Fate> {
        let mut reaching: Vec<_> = plays.iter().filter(|(_, outcome)| self.is_reached_by(outcome)).collect();
        reaching.sort_by_key(|(_, outcome)| outcome.work);
        for (play, outcome) in &reaching {
            let options = Options {
                detail: Detail::Verdict,
                patience: Patience::None,
                mutated: &self.sites,
                work_limit: Some(outcome.work.saturating_add(1000).saturating_mul(WORK_FACTOR)),
                ..Options::default()
            };
            if !play.run(&options)?.failures.is_empty() {
                return Ok(Fate::Caught);
            }
        }
        Ok(Fate::Survives(reaching.len()))
    }
}

/// The fate of each mutant. `tick` is called as each is settled.
pub fn fates(mutants: &[Mutant], plays: &[&(Play, Outcome)], tick: impl Fn() + Sync) -> io::Result<Vec<Fate>> {
    in_parallel(mutants, |mutant| mutant.fate(plays).inspect(|_| tick())).into_iter().collect()
}
