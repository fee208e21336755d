//! A store with a copy of what it last held, for when it cannot be reached.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use super::memory::{MemoryLock, MemoryStore};
use super::{Lock, Store, StoreError};
use crate::async_trait;

/// Keeps a copy of another store in memory, which steps read after `use-last-known` if that store fails.
///
/// The copy has this process's own changes at once, and those of others from the next [`refresh`](Store::refresh). The
/// other store must implement [`Store::entries`].
pub struct RememberingStore<S> {
    store: S,
    copy: MemoryStore,
    is_filled: AtomicBool,
    /// The keys that this process has locked since a refresh began, for which its reading may be too old.
    newer: Newer,
    refreshing: tokio::sync::Mutex<()>,
}

type Newer = Arc<Mutex<Option<HashSet<String>>>>;

impl<S: Store> RememberingStore<S> {
    /// The copy is first filled when an endpoint starts on it.
    pub fn new(store: S) -> Self {
        let (copy, is_filled, newer, refreshing) = Default::default();
        Self { store, copy, is_filled, newer, refreshing }
    }
}

/// The runtime's own records, such as dialogs and timers, are no step's to read.
fn is_state(key: &str) -> bool {
    !key.starts_with('/')
}

#[async_trait]
impl<S: Store> Store for RememberingStore<S> {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.store.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.store.scan(prefix).await
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        self.store.entries(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        if !is_state(key) {
            return self.store.lock(key).await;
        }
        let copy = self.copy.hold(key).await;
        let lock = RememberingLock { lock: self.store.lock(key).await?, copy, newer: self.newer.clone() };
        remember(&lock.copy, &lock.newer, lock.value().map(<[u8]>::to_vec));
        Ok(Box::new(lock))
    }

    async fn refresh(&self) -> Result<(), StoreError> {
        let _alone = self.refreshing.lock().await;
        *self.newer.lock() = Some(HashSet::new());
        let entries = self.store.entries("").await;
        let values = entries.map(|entries| entries.into_iter().filter(|(key, _)| is_state(key)).collect());
        let mut newer = self.newer.lock();
        let kept = newer.take().unwrap_or_default();
        let outdated = self.copy.replace(values?, kept);
        drop(newer);
        drop(outdated);
        self.is_filled.store(true, Ordering::Release);
        Ok(())
    }

    fn last_known(&self) -> Option<&dyn Store> {
        self.is_filled.load(Ordering::Acquire).then_some(&self.copy)
    }
}

struct RememberingLock {
    lock: Box<dyn Lock>,
    /// Held until the copy is changed, so that it takes this process's changes in their order.
    copy: MemoryLock,
    newer: Newer,
}

fn remember(copy: &MemoryLock, newer: &Newer, value: Option<Vec<u8>>) {
    let mut newer = newer.lock();
    if let Some(newer) = &mut *newer {
        newer.insert(copy.key().to_owned());
    }
    copy.apply(value);
}

#[async_trait]
impl Lock for RememberingLock {
    fn value(&self) -> Option<&[u8]> {
        self.lock.value()
    }

    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        let Self { lock, copy, newer } = *self;
        lock.commit(value.clone()).await?;
        remember(&copy, &newer, value);
        Ok(())
    }
}
