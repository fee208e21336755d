//! A shared store that is slow, and can be down.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use shall_runtime::async_trait;
use shall_runtime::state::{Lock, MemoryStore, Store, StoreError};

#[derive(Clone)]
pub struct Database {
    memory: MemoryStore,
    is_down: Arc<AtomicBool>,
    random: Arc<Mutex<StdRng>>,
}

impl Database {
    pub fn new(seed: u64) -> Self {
        Self {
            memory: MemoryStore::new(),
            is_down: Arc::default(),
            random: Arc::new(StdRng::seed_from_u64(seed).into()),
        }
    }

    pub fn is_down(&self) -> bool {
        self.is_down.load(Relaxed)
    }

    pub fn set_down(&self, is_down: bool) {
        self.is_down.store(is_down, Relaxed);
    }

    /// The time that it takes lets a crash, an outage or another procedure come between two calls.
    async fn reach(&self) -> Result<&MemoryStore, StoreError> {
        let delay = self.random.lock().random_range(0..30);
        tokio::time::sleep(Duration::from_millis(delay)).await;
        if self.is_down() { Err(StoreError::new("it is down")) } else { Ok(&self.memory) }
    }
}

#[async_trait]
impl Store for Database {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        self.reach().await?.get(key).await
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        self.reach().await?.scan(prefix).await
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        self.reach().await?.entries(prefix).await
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        Ok(Box::new(Transaction(self.reach().await?.lock(key).await?, self.clone())))
    }
}

struct Transaction(Box<dyn Lock>, Database);

#[async_trait]
impl Lock for Transaction {
    fn value(&self) -> Option<&[u8]> {
        self.0.value()
    }

    /// It can fail although it has made the change.
    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        let Self(lock, database) = *self;
        database.reach().await?;
        lock.commit(value).await?;
        database.reach().await.map(drop)
    }
}
