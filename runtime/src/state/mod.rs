//! Where a service keeps what it must remember.

#[cfg(feature = "file-store")]
mod file;
mod locks;
mod memory;
#[cfg(feature = "postgres")]
mod postgres;
mod remembering;

#[cfg(feature = "file-store")]
pub use file::FileStore;
pub use memory::MemoryStore;
#[cfg(feature = "postgres")]
pub use postgres::{PostgresStore, PostgresUrl};
pub use remembering::RememberingStore;

use crate::async_trait;

/// Keeps values by key. Each change is atomic, and durable when it returns.
#[async_trait]
pub trait Store: Send + Sync + 'static {
    /// The value under `key`.
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError>;

    /// The values whose keys start with `prefix`, in the byte order of their keys.
    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError>;

    /// Like [`Self::scan`], with the keys. It may give nothing, unless a [`RememberingStore`] is to copy this store.
    async fn entries(&self, _prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        Ok(Vec::new())
    }

    /// Waits until no one else holds `key`, then holds it. Readers are not kept waiting.
    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError>;

    /// Brings [`Self::last_known`] up to date.
    async fn refresh(&self) -> Result<(), StoreError> {
        Ok(())
    }

    /// What the store held when it could last be read, if a copy of that is kept.
    fn last_known(&self) -> Option<&dyn Store> {
        None
    }
}

/// The sole right to change one key. Dropping it changes nothing.
#[async_trait]
pub trait Lock: Send + Sync {
    /// The value as it was when the lock was taken.
    fn value(&self) -> Option<&[u8]>;

    /// Stores `value`, or removes the key for `None`, and gives up the lock.
    async fn commit(self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError>;
}

/// Why a store could not be opened, read or written.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{cause}")]
pub struct StoreError {
    cause: String,
}

impl StoreError {
    /// An error with this cause.
    pub fn new(cause: impl ToString) -> Self {
        Self { cause: cause.to_string() }
    }
}
