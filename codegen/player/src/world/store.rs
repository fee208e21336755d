//! A store that a scenario can break.

use std::sync::Arc;

use parking_lot::Mutex;
use shall_runtime::async_trait;
use shall_runtime::state::{Lock, MemoryStore, Store, StoreError};

use crate::scenario::Health;
use crate::wire::recorder::Recorder;

#[derive(Clone)]
pub struct FallibleStore {
    memory: MemoryStore,
    health: Arc<Mutex<Health>>,
    recorder: Arc<Recorder>,
}

impl FallibleStore {
    pub(super) fn new(recorder: Arc<Recorder>) -> Self {
        Self { memory: MemoryStore::new(), health: Arc::default(), recorder }
    }

    pub fn set_health(&self, health: Health) {
        *self.health.lock() = health;
    }

    /// How many keys start so.
    pub fn count(&self, prefix: &str) -> usize {
        self.memory.keys().iter().filter(|key| key.starts_with(prefix)).count()
    }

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

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        self.readable()?.entries(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        Ok(Box::new(FallibleLock { lock: self.readable()?.lock(key).await?, key: key.into(), store: self.clone() }))
    }
}

struct FallibleLock {
    lock: Box<dyn Lock>,
    key: String,
    store: FallibleStore,
}

#[async_trait]
impl Lock for FallibleLock {
    fn value(&self) -> Option<&[u8]> {
        self.lock.value()
    }

    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        match &mut *self.store.health.lock() {
            Health::Working => {}
            Health::WritesLeft(left @ 1..) => *left -= 1,
            _ => return Err(StoreError::new("it cannot be written")),
        }
        self.store
            .recorder
            .log(|| format!("{} is stored as {:?}", self.key, value.as_deref().map(String::from_utf8_lossy)));
        self.lock.commit(value).await
    }
}
