//! Which outcomes of each condition the scenarios bring about.

use shall_codegen::model::Service;
use shall_interpreter::{Mutation, Point, Reached, points};

use super::in_parallel;
use super::snapshot::Mode;
use super::verdict::Verdict;
use crate::play::Options;
use crate::scenario::File;
use crate::wire::recorder::Detail;
use crate::world::Project;

pub struct Outcomes {
    reached: Reached,
    /// The names of the scenarios that fail. What they reach before that counts.
    pub failing: Vec<String>,
}

pub struct Condition {
    pub point: Point,
    pub has_held: bool,
    pub has_failed: bool,
}

impl Condition {
    /// Whether its text is that of an optional, which holds when it is present.
    pub fn is_of_presence(&self) -> bool {
        self.point.mutation == Mutation::Absent
    }
}

impl Outcomes {
    pub fn of(project: &Project, files: &[File]) -> Self {
        let options = Options { detail: Detail::Verdict, notes_reach: true, ..Options::default() };
        let mut outcomes = Self { reached: Reached::default(), failing: Vec::new() };
        for verdict in in_parallel(files, |file| Verdict::of(project, file, &options, Mode::Ignore)) {
            verdict.plays.iter().flatten().for_each(|(_, outcome)| outcomes.reached.join(&outcome.reached));
            outcomes.failing.extend(verdict.has_failed().then(|| verdict.file.name.clone()));
        }
        outcomes
    }

    pub fn conditions(&self, service: &'static Service) -> Vec<Condition> {
        let condition = |point: Point| {
            let [has_held, has_failed] = [true, false].map(|outcome| self.reached.has_outcome(point.site, outcome));
            Condition { point, has_held, has_failed }
        };
        points(service).into_iter().filter(|point| point.mutation.is_of_condition()).map(condition).collect()
    }
}
