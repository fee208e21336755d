//! A store that a scenario can break.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::Deserialize;
use shall_runtime::async_trait;
use shall_runtime::state::{Lock, MemoryStore, Store, StoreError};

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Health {
    #[default]
    Working,
    ReadOnly,
    Down,
    /// Read-only after this many more writes.
    WritesLeft(usize),
}

#[derive(Clone, Default)]
pub struct FallibleStore {
    pub memory: MemoryStore,
    pub health: Arc<Mutex<Health>>,
}

impl FallibleStore {
    fn readable(&self) -> Result<&MemoryStore, StoreError> {
        if *self.health.lock() == Health::Down { Err(StoreError::new("it is down")) } else { Ok(&self.memory) }
    }
}

#[async_trait]
impl Store for FallibleStore {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.readable()?.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.readable()?.scan(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        Ok(Box::new(FallibleLock(self.readable()?.lock(key).await?, self.health.clone())))
    }
}

struct FallibleLock(Box<dyn Lock>, Arc<Mutex<Health>>);

#[async_trait]
impl Lock for FallibleLock {
    fn value(&self) -> Option<&[u8]> {
        self.0.value()
    }

    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        match &mut *self.1.lock() {
            Health::Working => {}
            Health::WritesLeft(left @ 1..) => *left -= 1,
            _ => return Err(StoreError::new("it cannot be written")),
        }
        self.0.commit(value).await
    }
}
