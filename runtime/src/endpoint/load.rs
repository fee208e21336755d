//! Measuring congestion.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

/// How long requests must queue without a break to count as congestion, and how long that verdict lasts.
const WINDOW: Duration = Duration::from_millis(100);

/// Tells whether one endpoint is congested. Make it first, give a clone to the host, and pass it to
/// [`EndpointBuilder::load`](crate::EndpointBuilder::load).
#[derive(Debug, Clone, Default)]
pub struct Load(Arc<Gauges>);

#[derive(Debug, Default)]
struct Gauges {
    last_behind: Mutex<Option<Instant>>,
    is_crowded: AtomicBool,
    procedures: AtomicUsize,
    procedure_limit: AtomicUsize,
}

impl Load {
    /// A handle that reports no congestion until an endpoint has it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether requests have been queueing on a socket for 100 ms, or the endpoint is past half its limit of
    /// procedures or transactions, or three quarters of its limit of dialogs.
    pub fn is_congested(&self) -> bool {
        self.0.is_crowded.load(Relaxed)
            || self.procedures() > self.0.procedure_limit.load(Relaxed) / 2
            || self.0.last_behind.lock().is_some_and(|at| at.elapsed() < WINDOW)
    }

    pub(crate) fn procedures(&self) -> usize {
        self.0.procedures.load(Relaxed)
    }

    pub(super) fn set_procedure_limit(&self, limit: usize) {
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
#[derive(Default)]
pub(crate) struct Backlog(Option<Instant>);

impl Backlog {
    /// Called after each turn of reading.
    pub(crate) fn note(&mut self, is_behind: bool, load: &Load) {
        if !is_behind {
            self.0 = None;
        } else if self.0.get_or_insert_with(Instant::now).elapsed() >= WINDOW {
            *load.0.last_behind.lock() = Some(Instant::now());
        }
    }
}
