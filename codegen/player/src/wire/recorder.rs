//! Takes down what happens while a scenario plays.

use std::collections::HashSet;

use parking_lot::Mutex;
use shall_runtime::Message;
use shall_runtime::trace::{self, Direction, Observer, Transfer};

use super::transcript::{Entry, Origin, Sender, Transcript};

/// How much is recorded. Each includes those before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Detail {
    /// Nothing: only the verdict counts.
    Verdict,
    #[default]
    Transcript,
    /// Also a log of all that two back ends must agree on.
    Log,
}

pub struct Recorder {
    pub detail: Detail,
    transcript: Mutex<(Transcript, HashSet<Origin>)>,
    log: Mutex<Vec<String>>,
}

impl Recorder {
    pub fn new(empty: Transcript, detail: Detail) -> Self {
        Self { detail, transcript: Mutex::new((empty, HashSet::new())), log: Mutex::default() }
    }

    fn enter(&self, entry: impl FnOnce() -> Option<Entry>) {
        if self.detail >= Detail::Transcript {
            self.transcript.lock().0.entries.extend(entry());
        }
    }

    pub fn sent(&self, message: &Message, sender: Sender) {
        // A copy from the bytes, since a clone would keep the runtime waiting for the original to be dropped.
        let copy = || Message::parse(&message.to_bytes()).ok().filter(|copy| copy.status() != 100);
        self.enter(|| copy().map(|copy| Entry::Message(Box::new(copy), sender)));
    }

    pub fn note(&self, note: String) {
        self.enter(|| Some(Entry::Note(note)));
    }

    /// What may explain a failure, and is no part of a snapshot.
    pub fn aside(&self, aside: String) {
        self.transcript.lock().0.asides.push(aside);
    }

    pub fn log(&self, line: impl FnOnce() -> String) {
        if self.detail == Detail::Log {
            self.log.lock().push(line());
        }
    }

    pub fn look<T>(&self, read: impl FnOnce(&Transcript) -> T) -> T {
        read(&self.transcript.lock().0)
    }

    /// The transcript so far, and the log.
    pub fn take(&self) -> (Transcript, Vec<String>) {
        (self.transcript.lock().0.take(), std::mem::take(&mut self.log.lock()))
    }
}

impl Observer for Recorder {
    fn step(&self, step: &trace::Step<'_>) {
        let origin = (step.function.service, step.place.clause, step.place.step);
        self.log(|| format!("{} runs {origin:?} for the call {:?}", step.function.identity, step.call_id));
        let (transcript, seen) = &mut *self.transcript.lock();
        transcript.steps.extend(seen.insert(origin).then_some(origin));
    }

    fn message(&self, transfer: &Transfer<'_>) {
        let Transfer { direction, message, function, place, peer, retransmission, .. } = *transfer;
        if direction != Direction::Sent {
            return;
        }
        self.log(|| format!("{place:?} sends to {peer:?}:\n{}", String::from_utf8_lossy(&message.to_bytes())));
        if !retransmission {
            let sender = match function.zip(place.filter(|place| !place.clause.is_empty())) {
                Some((function, place)) => Sender::Step((function.service, place.clause, place.step)),
                None => Sender::Party,
            };
            self.sent(message, sender);
        }
    }
}
