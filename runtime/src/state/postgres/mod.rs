//! A store in a PostgreSQL database, which several processes share.

mod pool;
mod session;
mod tls;
mod trust;
mod url;

use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Handle;
use tokio::time::Instant;

use super::locks::{KeyGuard, KeyLocks};
use super::{Lock, Store, StoreError};
use crate::async_trait;
use pool::{Lease, Pool, Purpose, RETRY_EVERY};
use session::{Fault, Session, in_time};
pub use url::PostgresUrl;

/// Long enough for the other nodes to close the connections that they can spare.
const WAIT_AT_START: Duration = Duration::from_secs(15);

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
    /// Connects to `postgres://user:password@host/database`, and makes the tables if they are missing. The parameters
    /// `sslmode`, `sslrootcert`, `sslcert` and `sslkey` mean what they mean to libpq.
    ///
    /// # Errors
    ///
    /// The URL is not valid, the database cannot be reached, or its tables are of a newer format. No error repeats
    /// the URL. A database that is starting, or has no connection to spare, is given 15 seconds.
    pub async fn connect(url: &str) -> Result<Self, StoreError> {
        Self::open(url.parse()?).await
    }

    #[doc(hidden)]
    pub async fn open(url: PostgresUrl) -> Result<Self, StoreError> {
        let (end, mut is_logged) = (Instant::now() + WAIT_AT_START, false);
        loop {
            match in_time(Session::open_first(&url)).await {
                Err(Fault::NotNow(cause)) if Instant::now() < end => {
                    if !std::mem::replace(&mut is_logged, true) {
                        tracing::warn!(cause, "waiting for the database");
                    }
                    tokio::time::sleep(RETRY_EVERY).await;
                }
                first => return Ok(Self { pool: Pool::start(url, first?), locks: KeyLocks::default() }),
            }
        }
    }

    /// Reads page by page, since one statement could not give a large table within its time limit.
    async fn all_entries(&self) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        let mut entries: Vec<(String, Vec<u8>)> = Vec::new();
        loop {
            let last = entries.last().map(|(key, _)| key.as_str());
            let (lease, page) = self.pool.run(Purpose::Read, |session| async move { session.page(last).await }).await?;
            lease.give_back();
            if page.is_empty() {
                entries.sort_unstable();
                return Ok(entries);
            }
            entries.extend(page);
        }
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
        Ok(self.entries(prefix).await?.into_iter().map(|(_, value)| value).collect())
    }

    async fn entries(&self, prefix: &str) -> Result<Vec<(String, Vec<u8>)>, StoreError> {
        if prefix.is_empty() {
            return self.all_entries().await;
        }
        let (lease, entries) =
            self.pool.run(Purpose::Read, |session| async move { session.scan(prefix).await }).await?;
        lease.give_back();
        Ok(entries)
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
