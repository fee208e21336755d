//! Lends connections, and fails fast while the database is down.
//!
//! A task of the pool's opens the connections, and a caller takes whichever is free first. So a database that refuses
//! one more is not down: the callers share those that are open.

use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use tokio::sync::{Mutex as Queue, Notify};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::session::{Fault, Session, TIME_OUT, in_time};
use super::url::PostgresUrl;
use crate::state::StoreError;

const READERS: usize = 4;
const LOCKERS: usize = 12;
pub(super) const RETRY_EVERY: Duration = Duration::from_millis(200);
/// Idle connections beyond these are closed after a while, since another node may be short of them.
const KEPT: usize = 2;
const IDLE_FOR: Duration = Duration::from_secs(5);
const TIDY_EVERY: Duration = Duration::from_secs(1);

/// Each purpose has its own share of the connections, so that the holder of a lock can always read.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Read,
    Lock,
}

pub(super) struct Pool {
    connections: Mutex<Connections>,
    /// For each purpose, callers take their turns here.
    queues: [Queue<()>; 2],
    changed: Notify,
    wanted: Arc<Notify>,
}

#[derive(Default)]
struct Connections {
    /// Each with the time of its last use, the latest last.
    idle: Vec<(Arc<Session>, Instant)>,
    /// By purpose.
    lent: [usize; 2],
    /// Why the last attempt to open one failed.
    refusal: Option<StoreError>,
    /// What every call gets until a connection works again.
    outage: Option<StoreError>,
}

/// A borrowed connection. Dropping it closes the connection, which may be in the middle of something.
pub(super) struct Lease {
    pool: Arc<Pool>,
    session: Arc<Session>,
    purpose: Purpose,
    is_reusable: bool,
}

impl Connections {
    fn count(&mut self) -> usize {
        self.idle.retain(|(session, _)| !session.is_closed());
        self.idle.len() + self.lent.iter().sum::<usize>()
    }

    fn has_room_for(&self, purpose: Purpose) -> bool {
        self.lent[purpose as usize] < [READERS, LOCKERS][purpose as usize]
    }

    fn take(&mut self, purpose: Purpose) -> Option<Arc<Session>> {
        let (count, locking) = (self.count(), self.lent[Purpose::Lock as usize]);
        let may_take = match purpose {
            Purpose::Read => true,
            // Locks leave one for reading, unless there is only one to be had.
            Purpose::Lock => count - locking > 1 || locking == 0 && self.refusal.is_some(),
        };
        let (session, _) = if may_take && self.has_room_for(purpose) { self.idle.pop()? } else { return None };
        self.lent[purpose as usize] += 1;
        Some(session)
    }

    fn close_spare(&mut self) {
        let unused = self.idle.iter().take_while(|(_, since)| since.elapsed() > IDLE_FOR).count();
        self.idle.drain(..unused.min(self.idle.len().saturating_sub(KEPT)));
    }
}

impl Pool {
    pub fn start(url: PostgresUrl, first: Session) -> Arc<Self> {
        let (connections, queues, changed, wanted) = Default::default();
        let pool = Arc::new(Self { connections, queues, changed, wanted });
        pool.add(Arc::new(first));
        tokio::spawn(tend(Arc::downgrade(&pool), pool.wanted.clone(), url));
        pool
    }

    /// Does `work`, which must be safe to repeat, and keeps the connection that did it.
    pub async fn run<T, F: Future<Output = Result<T, Fault>>>(
        self: &Arc<Self>,
        purpose: Purpose,
        work: impl Fn(Arc<Session>) -> F,
    ) -> Result<(Lease, T), StoreError> {
        let start = Instant::now();
        loop {
            let lease = timeout_at(start + TIME_OUT, self.borrow(purpose)).await.map_err(|_| self.shortage())??;
            match in_time(work(lease.session.clone())).await {
                Ok(value) => return Ok((lease, value)),
                Err(fault @ Fault::Refused(_)) => return Err(fault.into()),
                // It may have broken while it lay idle, in a restart that is now over.
                Err(Fault::Lost(_) | Fault::NotNow(_)) if lease.session.opened < start => {}
                Err(fault) => return Err(self.begin_outage(fault.into())),
            }
        }
    }

    async fn borrow(self: &Arc<Self>, purpose: Purpose) -> Result<Lease, StoreError> {
        let is_up = |connections: &Connections| connections.outage.clone().map_or(Ok(()), Err);
        is_up(&self.connections.lock())?;
        let _turn = self.queues[purpose as usize].lock().await;
        loop {
            let changed = self.changed.notified();
            {
                let mut connections = self.connections.lock();
                is_up(&connections)?;
                if let Some(session) = connections.take(purpose) {
                    return Ok(Lease { pool: self.clone(), session, purpose, is_reusable: false });
                }
                if connections.has_room_for(purpose) {
                    self.wanted.notify_one();
                }
            }
            changed.await;
        }
    }

    /// Why a caller has waited in vain.
    fn shortage(&self) -> StoreError {
        let mut connections = self.connections.lock();
        let (count, refusal) = (connections.count(), connections.refusal.clone());
        drop(connections);
        match refusal {
            _ if count == 0 => self.begin_outage(Fault::TimedOut.into()),
            Some(refusal) => StoreError::new(format!("every connection is busy, and for one more {refusal}")),
            None => StoreError::new("every connection to PostgreSQL is busy"),
        }
    }

    /// Takes in a connection that has just worked.
    fn add(&self, session: Arc<Session>) {
        let mut connections = self.connections.lock();
        if connections.count() < READERS + LOCKERS {
            connections.idle.push((session, Instant::now()));
        }
        if connections.outage.take().is_some() {
            tracing::info!("the database is back");
        }
        self.changed.notify_waiters();
    }

    fn begin_outage(&self, error: StoreError) -> StoreError {
        if self.connections.lock().outage.replace(error.clone()).is_none() {
            tracing::warn!(%error, "lost the database");
        }
        self.wanted.notify_one();
        self.changed.notify_waiters();
        error
    }

    /// In an outage each idle connection must prove itself. It may be all that the database will allow.
    fn try_idle(self: &Arc<Self>) {
        let mut connections = self.connections.lock();
        if connections.outage.is_some() {
            for (session, _) in connections.idle.drain(..) {
                let pool = self.clone();
                tokio::spawn(async move {
                    if in_time(session.get("")).await.is_ok() {
                        pool.add(session);
                    }
                });
            }
        }
    }

    fn note_refusal(&self, error: StoreError) {
        let mut connections = self.connections.lock();
        let (open, is_news) = (connections.count(), connections.refusal.replace(error.clone()).is_none());
        let is_down = open == 0 || connections.outage.is_some();
        drop(connections);
        if is_down {
            self.begin_outage(error);
        } else if is_news {
            tracing::warn!(%error, open, "could not open another connection, so those that are open are shared");
        }
        self.changed.notify_waiters();
    }
}

/// Opens a connection whenever one is wanted, and closes those that are not.
async fn tend(pool: Weak<Pool>, wanted: Arc<Notify>, url: PostgresUrl) {
    loop {
        let is_wanted = timeout(TIDY_EVERY, wanted.notified()).await.is_ok();
        let Some(pool) = pool.upgrade() else { return };
        pool.try_idle();
        pool.connections.lock().close_spare();
        if !is_wanted || pool.connections.lock().count() >= READERS + LOCKERS {
            continue;
        }
        match in_time(Session::open(&url)).await {
            Ok(session) => {
                pool.connections.lock().refusal = None;
                pool.add(Arc::new(session));
            }
            Err(fault) => {
                pool.note_refusal(fault.into());
                drop(pool);
                sleep(RETRY_EVERY).await;
            }
        }
    }
}

impl Lease {
    pub fn give_back(mut self) {
        self.is_reusable = true;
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
            Err(Fault::TimedOut) => Err(self.pool.begin_outage(Fault::TimedOut.into())),
            // The server may have ended only this connection. The next call finds out.
            Err(fault) => Err(fault.into()),
        }
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let mut connections = self.pool.connections.lock();
        connections.lent[self.purpose as usize] -= 1;
        if self.is_reusable {
            connections.idle.push((self.session.clone(), Instant::now()));
        }
        self.pool.changed.notify_waiters();
    }
}
