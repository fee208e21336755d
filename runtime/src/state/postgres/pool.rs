//! Lends connections, and fails fast while the database is down.

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio_postgres::Config;

use super::session::{Fault, Session, TIME_OUT, in_time};
use crate::state::StoreError;

const READERS: usize = 4;
const LOCKERS: usize = 12;
const RECONNECT_EVERY: Duration = Duration::from_millis(200);

/// Each purpose has its own share of the connections, so that the holder of a lock can always read.
pub(super) enum Purpose {
    Read,
    Lock,
}

pub(super) struct Pool {
    config: Config,
    readers: Arc<Semaphore>,
    lockers: Arc<Semaphore>,
    idle: Mutex<Vec<Arc<Session>>>,
    /// What every call gets until a task in the background has connected again.
    outage: Mutex<Option<StoreError>>,
}

/// A borrowed connection. Dropping it closes the connection, which may be in the middle of something.
pub(super) struct Lease {
    pool: Arc<Pool>,
    session: Arc<Session>,
    _permit: OwnedSemaphorePermit,
}

impl Pool {
    pub fn new(config: Config) -> Self {
        let [readers, lockers] = [READERS, LOCKERS].map(|permits| Arc::new(Semaphore::new(permits)));
        Self { config, readers, lockers, idle: Mutex::default(), outage: Mutex::default() }
    }

    /// Does `work`, which must be safe to repeat, and keeps the connection that did it.
    pub async fn run<T, F: Future<Output = Result<T, Fault>>>(
        self: &Arc<Self>,
        purpose: Purpose,
        work: impl Fn(Arc<Session>) -> F,
    ) -> Result<(Lease, T), StoreError> {
        let permit = self.wait_for_turn(purpose).await?;
        let outcome = in_time(async {
            if let Some(session) = self.take_idle() {
                match work(session.clone()).await {
                    // It may have broken while it lay idle, in a restart that is now over.
                    Err(Fault::Lost(_)) => {}
                    outcome => return Ok((session, outcome?)),
                }
            }
            let session = Arc::new(Session::open(&self.config).await?);
            Ok((session.clone(), work(session).await?))
        });
        match outcome.await {
            Ok((session, value)) => Ok((Lease { pool: self.clone(), session, _permit: permit }, value)),
            Err(fault @ Fault::Refused(_)) => Err(fault.into()),
            Err(fault) => Err(self.begin_outage(fault)),
        }
    }

    async fn wait_for_turn(&self, purpose: Purpose) -> Result<OwnedSemaphorePermit, StoreError> {
        let is_up = || self.outage.lock().clone().map_or(Ok(()), Err);
        let share = match purpose {
            Purpose::Read => &self.readers,
            Purpose::Lock => &self.lockers,
        };
        is_up()?;
        let permit = tokio::time::timeout(TIME_OUT, share.clone().acquire_owned()).await;
        is_up()?;
        permit.ok().and_then(Result::ok).ok_or_else(|| StoreError::new("every connection to PostgreSQL is busy"))
    }

    fn take_idle(&self) -> Option<Arc<Session>> {
        let mut idle = self.idle.lock();
        idle.retain(|session| !session.is_closed());
        idle.pop()
    }

    fn begin_outage(self: &Arc<Self>, fault: Fault) -> StoreError {
        let error = StoreError::from(fault);
        if self.outage.lock().replace(error.clone()).is_none() {
            tracing::warn!(%error, "lost the database");
            tokio::spawn(reconnect(Arc::downgrade(self)));
        }
        error
    }
}

async fn reconnect(pool: Weak<Pool>) {
    while let Some(pool) = pool.upgrade() {
        if let Ok(session) = in_time(Session::open(&pool.config)).await {
            *pool.idle.lock() = vec![Arc::new(session)];
            *pool.outage.lock() = None;
            return tracing::info!("the database is back");
        }
        drop(pool);
        tokio::time::sleep(RECONNECT_EVERY).await;
    }
}

impl Lease {
    pub fn give_back(self) {
        self.pool.idle.lock().push(self.session);
    }

    /// Ends the connection's transaction with `work`, which is never repeated.
    pub async fn finish<F>(self, work: impl FnOnce(Arc<Session>) -> F) -> Result<(), StoreError>
    where
        F: Future<Output = Result<(), Fault>>,
    {
        match in_time(work(self.session.clone())).await {
            Ok(()) => {
                self.give_back();
                Ok(())
            }
            Err(Fault::TimedOut) => Err(self.pool.begin_outage(Fault::TimedOut)),
            // The server may have ended only this connection. The next call finds out.
            Err(fault) => Err(fault.into()),
        }
    }
}
