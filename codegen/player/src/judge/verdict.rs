//! Whether a scenario's file passes.

use super::snapshot::{self, Mode, State};
use crate::play::{Options, Outcome, Play};
use crate::scenario::File;
use crate::world::{Project, Strictness};

pub struct Verdict<'a> {
    pub file: &'a File,
    /// One for each of its services. An error is one of the file, or of its worlds.
    pub plays: anyhow::Result<Vec<(Play<'a>, Outcome)>>,
    pub snapshot: State,
}

impl<'a> Verdict<'a> {
    /// A snapshot is looked at only once the expectations hold, so that none records a failure.
    pub fn of(project: &'a Project, file: &'a File, options: &Options, mode: Mode) -> Self {
        let mut state = State::Unchecked;
        let plays = Play::all_of(project, file, Strictness::Strict).and_then(|plays| {
            let outcomes = plays.iter().map(|play| play.run(options)).collect::<Result<Vec<_>, _>>()?;
            if mode != Mode::Ignore && outcomes.iter().all(|outcome| outcome.failures.is_empty()) {
                let transcripts: Vec<_> = outcomes.iter().map(|outcome| &outcome.transcript).collect();
                state = snapshot::check(&file.path, &snapshot::text(&transcripts), mode)?;
            }
            Ok(plays.into_iter().zip(outcomes).collect())
        });
        Self { file, plays, snapshot: state }
    }

    /// How many plays have passed, and how many have failed. A snapshot that differs fails the first.
    pub fn counts(&self) -> (usize, usize) {
        let Ok(plays) = &self.plays else { return (0, 1) };
        let failed = plays.iter().filter(|(_, outcome)| !outcome.failures.is_empty()).count();
        let failed = failed + usize::from(matches!(self.snapshot, State::Differs(_)));
        (plays.len() - failed, failed)
    }

    pub fn has_failed(&self) -> bool {
        self.counts().1 > 0
    }
}
