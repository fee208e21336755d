//! A store in a PostgreSQL database, which several processes share.

mod pool;
mod session;

use std::sync::Arc;

use tokio::runtime::Handle;

use super::locks::{KeyGuard, KeyLocks};
use super::{Lock, Store, StoreError};
use crate::async_trait;
use pool::{Lease, Pool, Purpose};

/// Keeps state in PostgreSQL. Every process that connects to the same database sees the same state, and a lock
/// excludes them all. Clones share their connections.
///
/// A database that does not answer gives an error after two seconds. Calls then fail at once until it is back.
#[derive(Clone)]
pub struct PostgresStore {
    pool: Arc<Pool>,
    /// Callers in this process queue here, so that a busy key takes one connection and not all of them.
    locks: KeyLocks,
}

impl PostgresStore {
    /// Connects to `postgres://user:password@host/database`, without TLS, and makes the tables if they are missing.
    ///
    /// # Errors
    ///
    /// The URL is not valid, the database cannot be reached, or its tables are of a newer format. No error repeats
    /// the URL.
    pub async fn connect(url: &str) -> Result<Self, StoreError> {
        // The parser's own message may quote a part of the password.
        let invalid = |_| StoreError::new("the PostgreSQL URL is not like postgres://user:password@host:port/database");
        let config = url.parse().map_err(invalid)?;
        session::set_up(&config).await?;
        Ok(Self { pool: Arc::new(Pool::new(config)), locks: KeyLocks::default() })
    }
}

#[async_trait]
impl Store for PostgresStore {
    async fn get(&self, key: &str) -> Result<Option<Vec<u8>>, StoreError> {
        let (lease, value) = self.pool.run(Purpose::Read, |session| async move { session.get(key).await }).await?;
        lease.give_back();
        Ok(value)
    }

    async fn scan(&self, prefix: &str) -> Result<Vec<Vec<u8>>, StoreError> {
        let (lease, values) = self.pool.run(Purpose::Read, |session| async move { session.scan(prefix).await }).await?;
        lease.give_back();
        Ok(values)
    }

    async fn lock(&self, key: &str) -> Result<Box<dyn Lock>, StoreError> {
        let guard = self.locks.lock(key).await;
        let (lease, value) = self.pool.run(Purpose::Lock, |session| async move { session.lock(key).await }).await?;
        Ok(Box::new(PostgresLock { lease: Some(lease), guard, value }))
    }
}

struct PostgresLock {
    /// A connection in the transaction that holds the key's lock.
    lease: Option<Lease>,
    guard: KeyGuard,
    value: Option<Vec<u8>>,
}

#[async_trait]
impl Lock for PostgresLock {
    fn value(&self) -> Option<&[u8]> {
        self.value.as_deref()
    }

    async fn commit(mut self: Box<Self>, value: Option<Vec<u8>>) -> Result<(), StoreError> {
        let lease = self.lease.take().ok_or_else(|| StoreError::new("the lock was already given up"))?;
        let (key, value) = (self.guard.key(), value.as_deref());
        lease.finish(|session| async move { session.commit(key, value).await }).await
    }
}

impl Drop for PostgresLock {
    fn drop(&mut self) {
        // With no runtime to roll back on, closing the connection frees the lock.
        if let (Some(lease), Ok(runtime)) = (self.lease.take(), Handle::try_current()) {
            runtime.spawn(lease.finish(|session| async move { session.roll_back().await }));
        }
    }
}
