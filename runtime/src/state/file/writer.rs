//! The thread that puts changes on the disk, all that are waiting in one transaction.

use std::collections::HashMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use redb::Database;
use tokio::sync::oneshot;

use super::format::{Medium, STATE};
use super::text;
use crate::state::memory::MemoryLock;
use crate::state::{Lock, StoreError};

/// Reopening reads the whole file, so after a failure the writes of this long are refused without a try.
pub(super) const RETRY_AFTER: Duration = Duration::from_millis(250);

pub(super) struct Writer {
    running: Option<(Sender<Change>, JoinHandle<()>)>,
}

struct Change {
    /// Travels with the change, so that the key stays locked even if the caller stops waiting.
    held: MemoryLock,
    value: Option<Vec<u8>>,
    done: oneshot::Sender<Result<(), StoreError>>,
}

impl Writer {
    pub fn start(medium: Medium) -> Result<Self, String> {
        let disk =
            Disk { database: Some(medium.database().map_err(text)?), medium, failure: None, doubtful: HashMap::new() };
        let (sender, changes) = channel();
        let thread = thread::Builder::new().name("file-store".into()).spawn(move || disk.serve(&changes));
        Ok(Self { running: Some((sender, thread.map_err(text)?)) })
    }

    pub async fn write(&self, held: MemoryLock, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        let stopped = || StoreError::new("cannot write the store: its writer has stopped");
        let (done, outcome) = oneshot::channel();
        let (sender, _) = self.running.as_ref().ok_or_else(stopped)?;
        sender.send(Change { held, value, done }).map_err(|_| stopped())?;
        outcome.await.map_err(|_| stopped())?
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if let Some((sender, thread)) = self.running.take() {
            drop(sender);
            let _ = thread.join();
        }
    }
}

struct Disk {
    medium: Medium,
    /// Absent after a failed write, as `redb` then refuses all work until it is reopened.
    database: Option<Database>,
    failure: Option<(Instant, StoreError)>,
    /// What the keys of failed writes should hold. Such a write may have reached the disk all the same.
    doubtful: HashMap<String, Option<Vec<u8>>>,
}

impl Disk {
    fn serve(mut self, changes: &Receiver<Change>) {
        while let Ok(first) = changes.recv() {
            let batch: Vec<_> = [first].into_iter().chain(changes.try_iter()).collect();
            let outcome = self.store(&batch);
            for Change { held, value, done } in batch {
                match outcome {
                    Ok(()) => held.apply(value),
                    Err(_) => drop(held),
                }
                let _ = done.send(outcome.clone());
            }
        }
        if !self.doubtful.is_empty() {
            let _ = self.transact(&[]);
        }
    }

    fn store(&mut self, batch: &[Change]) -> Result<(), StoreError> {
        if let Some((_, error)) = self.failure.as_ref().filter(|(at, _)| at.elapsed() < RETRY_AFTER) {
            return Err(error.clone());
        }
        let outcome = self.transact(batch).map_err(|cause| StoreError::new(format!("cannot write the store: {cause}")));
        self.failure = outcome.clone().err().map(|error| (Instant::now(), error));
        outcome
    }

    fn transact(&mut self, batch: &[Change]) -> Result<(), redb::Error> {
        let database = self.database.take().map_or_else(|| self.medium.database(), Ok)?;
        let repairs = self.doubtful.iter().map(|(key, value)| (key.as_str(), value.as_deref()));
        let changes = batch.iter().map(|change| (change.held.key(), change.value.as_deref()));
        let outcome = commit(&database, repairs.chain(changes));
        if outcome.is_ok() {
            self.doubtful.clear();
            self.database = Some(database);
        } else {
            let held = batch.iter().map(|change| &change.held);
            self.doubtful.extend(held.map(|held| (held.key().to_owned(), held.value().map(<[u8]>::to_vec))));
        }
        outcome
    }
}

fn commit<'a>(
    database: &Database,
    changes: impl Iterator<Item = (&'a str, Option<&'a [u8]>)>,
) -> Result<(), redb::Error> {
    let mut transaction = database.begin_write()?;
    // With one phase, damage to the last commit would look like a crash during it, and be rolled back in silence.
    transaction.set_two_phase_commit(true);
    let mut table = transaction.open_table(STATE)?;
    for (key, value) in changes {
        match value {
            Some(value) => table.insert(key, value)?,
            None => table.remove(key)?,
        };
    }
    drop(table);
    Ok(transaction.commit()?)
}
