//! A store that lasts as long as the process.

use std::collections::BTreeMap;
use std::ops::Bound;
use std::sync::Arc;

use parking_lot::RwLock;

use super::locks::{KeyGuard, KeyLocks};
use super::{Lock, Store, StoreError};
use crate::async_trait;

/// Keeps state in memory. Clones share it.
#[derive(Clone, Default)]
pub struct MemoryStore {
    values: Arc<RwLock<BTreeMap<String, Vec<u8>>>>,
    locks: KeyLocks,
}

impl MemoryStore {
    /// An empty store.
    pub fn new() -> Self {
        Self::default()
    }

    /// The keys that have a value, in order.
    pub fn keys(&self) -> Vec<String> {
        self.values.read().keys().cloned().collect()
    }

    pub(crate) fn count(&self) -> usize {
        self.values.read().len()
    }

    fn under<T>(&self, prefix: &str, copy: impl Fn(&str, &[u8]) -> T) -> Vec<T> {
        let values = self.values.read();
        let from_prefix = values.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
        from_prefix.take_while(|(key, _)| key.starts_with(prefix)).map(|(key, value)| copy(key, value)).collect()
    }

    pub(super) async fn hold(&self, key: &str) -> MemoryLock {
        let guard = self.locks.lock(key).await;
        let value = self.values.read().get(key).cloned();
        MemoryLock { store: self.clone(), guard, value }
    }

    /// Takes these values in place of its own, but for the keys that are `kept`. Gives the old ones.
    pub(super) fn replace(
        &self,
        mut fresh: BTreeMap<String, Vec<u8>>,
        kept: impl IntoIterator<Item = String>,
    ) -> BTreeMap<String, Vec<u8>> {
        let mut values = self.values.write();
        for key in kept {
            match values.remove(&key) {
                Some(value) => fresh.insert(key, value),
                None => fresh.remove(&key),
            };
        }
        std::mem::replace(&mut values, fresh)
    }

    #[cfg(feature = "file-store")]
    pub(super) fn holding(values: BTreeMap<String, Vec<u8>>) -> Self {
        Self { values: Arc::new(RwLock::new(values)), locks: KeyLocks::default() }
    }
}

#[async_trait]
impl Store for MemoryStore {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        Ok(self.values.read().get(key).cloned())
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        Ok(self.under(prefix, |_, value| value.to_vec()))
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        Ok(self.under(prefix, |key, value| (key.to_owned(), value.to_vec())))
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        Ok(Box::new(self.hold(key).await))
    }
}

pub(super) struct MemoryLock {
    store: MemoryStore,
    guard: KeyGuard,
    value: Option<Vec<u8>>,
}

impl MemoryLock {
    pub(super) fn key(&self) -> &str {
        self.guard.key()
    }

    pub(super) fn apply(&self, value: Option<Vec<u8>>) {
        let mut values = self.store.values.write();
        match value {
            Some(value) => values.insert(self.key().to_owned(), value),
            None => values.remove(self.key()),
        };
    }
}

#[async_trait]
impl Lock for MemoryLock {
    fn value(&self) -> Option<&[u8]> {
        self.value.as_deref()
    }

    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        self.apply(value);
        Ok(())
    }
}
