//! Messages as a ladder diagram in text.

use parking_lot::Mutex;
use shall_runtime::Uri;
use shall_runtime::trace::{Direction, Observer, Transfer};

const COLUMN_WIDTH: usize = 13;

/// Draws each message that the endpoints it observes send between its parties.
pub struct Ladder {
    parties: Vec<(&'static str, Uri)>,
    rungs: Mutex<Vec<String>>,
}

impl Ladder {
    pub fn new(parties: Vec<(&'static str, Uri)>) -> Self {
        Self { parties, rungs: Mutex::default() }
    }

    /// The messages since the last call, under the parties' names.
    pub fn take(&self) -> String {
        let names: String = self.parties.iter().map(|(name, _)| format!("{name:^COLUMN_WIDTH$}")).collect();
        format!("{}\n{}", names.trim_end(), self.rungs.lock().drain(..).collect::<String>())
    }

    fn column(&self, uris: &[Uri]) -> Option<usize> {
        let party = self.parties.iter().position(|(_, identity)| uris.contains(identity))?;
        Some(party * COLUMN_WIDTH + COLUMN_WIDTH / 2)
    }

    fn rung(&self, from: usize, to: usize, label: &str) -> String {
        let mut line: Vec<_> = (0..self.parties.len() * COLUMN_WIDTH)
            .map(|at| if at % COLUMN_WIDTH == COLUMN_WIDTH / 2 { '|' } else { ' ' })
            .collect();
        line[from.min(to) + 1..from.max(to)].fill('-');
        let (head, start) = if from < to { (to - 1, from + 2) } else { (to + 1, from.saturating_sub(label.len() + 1)) };
        line.iter_mut().skip(start).zip(label.chars()).for_each(|(cell, c)| *cell = c);
        line[head] = if from < to { '>' } else { '<' };
        line.into_iter().take(self.parties.len() * COLUMN_WIDTH - COLUMN_WIDTH / 2).collect()
    }
}

impl Observer for Ladder {
    fn message(&self, transfer: &Transfer<'_>) {
        let message = transfer.message;
        let (Some(asker), Some(asked)) = (self.column(&message.uris("From")), self.column(&message.uris("To"))) else {
            return;
        };
        if transfer.direction == Direction::Sent && !transfer.retransmission && asker != asked {
            let rung = match message.status() {
                0 => self.rung(asker, asked, message.method()),
                status => self.rung(asked, asker, &status.to_string()),
            };
            let origin = transfer.place.map(|place| format!("  {} {}", place.clause, place.step)).unwrap_or_default();
            self.rungs.lock().push(format!("{rung}{origin}\n"));
        }
    }
}
