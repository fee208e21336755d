//! One asynchronous lock a key, within this process.

use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::{Mutex as AsyncMutex, OwnedMutexGuard};

/// Holds an entry only for the keys that someone holds or waits for.
#[derive(Clone, Default)]
pub(super) struct KeyLocks(Arc<Mutex<HashMap<String, Arc<AsyncMutex<()>>>>>);

pub(super) struct KeyGuard {
    locks: KeyLocks,
    key: String,
    held: Option<OwnedMutexGuard<()>>,
}

impl KeyLocks {
    pub(super) async fn lock(&self, key: &str) -> KeyGuard {
        // Made before the wait, so that a waiter who gives up also clears the entry.
        let mut guard = KeyGuard { locks: self.clone(), key: key.to_owned(), held: None };
        let lock = self.0.lock().entry(key.to_owned()).or_default().clone();
        guard.held = Some(lock.lock_owned().await);
        guard
    }
}

impl KeyGuard {
    pub(super) fn key(&self) -> &str {
        &self.key
    }
}

impl Drop for KeyGuard {
    fn drop(&mut self) {
        self.held = None;
        let mut locks = self.locks.0.lock();
        if locks.get(&self.key).is_some_and(|lock| Arc::strong_count(lock) == 1) {
            locks.remove(&self.key);
        }
    }
}
