//! Measuring congestion.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::time::Instant as Moment;

/// How long requests must queue without a break to count as congestion.
const WINDOW: Duration = Duration::from_millis(100);
/// A procedure that waits this long for its turn or for a lock is in a queue that is not draining.
const LONG_WAIT: Duration = Duration::from_millis(200);
/// With fewer running, a long wait is a hiccup of the machine or the store, which shedding would not cure.
const MANY_PROCEDURES: usize = 1_000;

/// Tells whether one endpoint is congested. Make it first, give a clone to the host, and pass it to
/// [`EndpointBuilder::load`](crate::EndpointBuilder::load).
#[derive(Debug, Clone, Default)]
pub struct Load(Arc<Gauges>);

#[derive(Debug, Default)]
struct Gauges {
    readers_behind: AtomicUsize,
    is_crowded: AtomicBool,
    last_long_wait: Mutex<Option<Moment>>,
    procedures: AtomicUsize,
    procedure_limit: AtomicUsize,
}

impl Load {
    /// A handle that reports no congestion until an endpoint has it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether requests are queueing, on a socket or among the procedures, or the endpoint is past half its limit of
    /// procedures or transactions, or three quarters of its limit of dialogs.
    pub fn is_congested(&self) -> bool {
        self.0.is_crowded.load(Relaxed)
            || self.procedures() > self.0.procedure_limit.load(Relaxed) / 2
            || self.0.readers_behind.load(Relaxed) > 0
            || (self.procedures() > MANY_PROCEDURES
                && self.0.last_long_wait.lock().is_some_and(|ended| ended.elapsed() < WINDOW))
    }

    /// Notes a wait that lasts until the result is called.
    pub(crate) fn time_wait(&self) -> impl FnOnce() + Send + use<> {
        let wait = (self.procedures() > MANY_PROCEDURES / 2).then(|| (self.clone(), Moment::now()));
        move || {
            if let Some((load, _)) = wait.filter(|(_, began)| began.elapsed() >= LONG_WAIT) {
                *load.0.last_long_wait.lock() = Some(Moment::now());
            }
        }
    }

    pub(crate) fn procedures(&self) -> usize {
        self.0.procedures.load(Relaxed)
    }

    pub(crate) fn set_procedure_limit(&self, limit: usize) {
        self.0.procedure_limit.store(limit, Relaxed);
    }

    pub(crate) fn set_crowded(&self, is_crowded: bool) {
        self.0.is_crowded.store(is_crowded, Relaxed);
    }

    /// Counts one procedure until the result is dropped.
    pub(crate) fn count_procedure(&self) -> impl Send + use<> {
        struct Counted(Load);

        impl Drop for Counted {
            fn drop(&mut self) {
                self.0.0.procedures.fetch_sub(1, Relaxed);
            }
        }

        self.0.procedures.fetch_add(1, Relaxed);
        Counted(self.clone())
    }
}

/// Since when the reader of one socket has not caught up.
pub(crate) struct Backlog {
    load: Load,
    since: Option<Instant>,
    is_reported: bool,
}

impl Backlog {
    pub(crate) fn new(load: &Load) -> Self {
        Self { load: load.clone(), since: None, is_reported: false }
    }

    /// Called after each turn of reading, and so before the reader waits.
    pub(crate) fn note(&mut self, is_behind: bool) {
        self.since = is_behind.then(|| self.since.unwrap_or_else(Instant::now));
        let is_long = self.since.is_some_and(|since| since.elapsed() >= WINDOW);
        match (std::mem::replace(&mut self.is_reported, is_long), is_long) {
            (false, true) => self.load.0.readers_behind.fetch_add(1, Relaxed),
            (true, false) => self.load.0.readers_behind.fetch_sub(1, Relaxed),
            _ => 0,
        };
    }
}

impl Drop for Backlog {
    fn drop(&mut self) {
        self.note(false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test(start_paused = true)]
    async fn a_long_wait_among_many_procedures_is_congestion_for_a_while() {
        for (running, wait, congests) in
            [(2_000, LONG_WAIT, true), (2_000, LONG_WAIT / 2, false), (900, LONG_WAIT, false)]
        {
            let load = Load::new();
            load.set_procedure_limit(100_000);
            let _running: Vec<_> = (0..running).map(|_| load.count_procedure()).collect();
            let end_wait = load.time_wait();
            tokio::time::advance(wait).await;
            end_wait();
            assert_eq!(load.is_congested(), congests);
            tokio::time::advance(WINDOW).await;
            assert!(!load.is_congested());
        }
    }
}
