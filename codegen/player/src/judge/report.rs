//! A failure, told to an editor.

use std::fmt::{self, Display};

use super::snapshot::State;
use super::verdict::Verdict;
use crate::play::{Failure, Outcome, Play};
use crate::scenario::File;
use crate::wire::transcript::{Entry, Sender, Transcript};

/// How many messages of each kind a report shows.
const SHOWN: usize = 8;

/// Nothing, if it has passed.
impl Display for Verdict<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let File { name, path, .. } = self.file;
        let plays = match &self.plays {
            Ok(plays) => plays,
            Err(error) => {
                let cause = indented(&format!("{}: {error:#}", path.display()), 2);
                return writeln!(f, "FAILED {name}\n{cause}");
            }
        };
        for (play, outcome) in plays.iter().filter(|(_, outcome)| !outcome.failures.is_empty()) {
            writeln!(f, "FAILED {}", play.scenario.name)?;
            Report { file: self.file, play, outcome }.fmt(f)?;
            writeln!(f)?;
        }
        if let State::Differs(lines) = &self.snapshot {
            let path = path.with_extension("snap");
            writeln!(f, "FAILED {name}\n  {} differs. If that is meant, run with --accept", path.display())?;
            writeln!(f, "{}", indented(lines, 4))?;
        }
        Ok(())
    }
}

fn indented(text: &str, width: usize) -> String {
    text.lines().map(|line| format!("{:width$}{line}\n", "")).collect()
}

struct Report<'a> {
    file: &'a File,
    play: &'a Play<'a>,
    outcome: &'a Outcome,
}

impl Display for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Outcome { failures, transcript, .. } = self.outcome;
        failures.iter().take(SHOWN).try_for_each(|failure| self.failure(failure, f))?;
        if failures.len() > SHOWN {
            writeln!(f, "  and {} more", failures.len() - SHOWN)?;
        }
        let end = failures.first().map_or(0, |first| first.entries);
        let earlier: Vec<_> =
            transcript.messages().filter(|(position, ..)| *position < end).rev().take(SHOWN).collect();
        if !earlier.is_empty() {
            writeln!(f, "  the last messages until then:")?;
        }
        for (_, message, sender) in earlier.into_iter().rev() {
            let origin = if let Sender::Step(origin) = sender { Some(origin) } else { None };
            let origin = origin.map(|origin| format!("  [{}]", self.play.project.describe(origin)));
            writeln!(f, "    {}{}", transcript.title(message), origin.unwrap_or_default())?;
        }
        transcript.asides.iter().take(SHOWN).try_for_each(|aside| writeln!(f, "  note: {aside}"))
    }
}

impl Report<'_> {
    fn failure(&self, Failure { step, text, messages, .. }: &Failure, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.file.line_of(*step).map(|line| format!(":{line}")).unwrap_or_default();
        let when = match *step {
            0 => "at the start".into(),
            step if step > self.play.scenario.steps.len() => "at the end".into(),
            step => format!("step {step}"),
        };
        write!(f, "  {}{line}, {when}:\n{}", self.file.path.display(), indented(text, 4))?;
        messages.iter().take(SHOWN).try_for_each(|entry| self.message(&self.outcome.transcript, *entry, f))?;
        if messages.len() > SHOWN { writeln!(f, "      and {} more", messages.len() - SHOWN) } else { Ok(()) }
    }

    fn message(&self, transcript: &Transcript, entry: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Entry::Message(message, sender)) = transcript.entries.get(entry) else { return Ok(()) };
        writeln!(f, "      {}", transcript.title(message))?;
        transcript.details(message).iter().try_for_each(|line| writeln!(f, "          {line}"))?;
        match sender {
            Sender::Step(origin) => writeln!(f, "      sent by {}", self.play.project.describe(*origin)),
            _ => writeln!(f, "      sent by the runtime, or by a line under no label"),
        }
    }
}
