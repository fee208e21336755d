//! What watches one run: it bounds the work, notes what is reached, and can make one fault on purpose.

use std::collections::HashSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use shall_codegen::model::{Class, Expr, Routine, Service, Step, Stmt};
use shall_codegen::source::Span;

/// A node of a model, known by its address. A mutant is then a switch in the run, and needs no model of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Statement(usize),
    Condition(usize),
    Status(usize),
}

fn address<T>(node: &'static T) -> usize {
    std::ptr::from_ref(node).addr()
}

impl Site {
    pub fn of_statement(stmt: &'static Stmt) -> Self {
        Self::Statement(address(stmt))
    }

    pub fn of_condition(condition: &'static Expr) -> Self {
        Self::Condition(address(condition))
    }

    pub fn of_status(status: &'static Expr) -> Self {
        Self::Status(address(status))
    }

    pub fn of_class(class: &'static Class) -> Self {
        Self::Status(address(class))
    }
}

/// The sites that a run has reached, each with the outcome if it is a condition, and otherwise with `true`.
#[derive(Debug, Default)]
pub struct Reached(HashSet<(Site, bool)>);

impl Reached {
    pub fn has(&self, site: Site) -> bool {
        self.has_outcome(site, true) || self.has_outcome(site, false)
    }

    pub fn has_outcome(&self, site: Site, outcome: bool) -> bool {
        self.0.contains(&(site, outcome))
    }

    pub fn join(&mut self, other: &Self) {
        self.0.extend(&other.0);
    }
}

/// Why a run was stopped, and where.
#[derive(Debug)]
pub struct Halt {
    pub cause: String,
    pub service: &'static Service,
    pub routine: &'static Routine,
    /// The last one that the routine ran.
    pub step: Option<&'static Step>,
    pub span: Span,
}

/// Shared by all the services of one run.
pub struct Probe {
    work_limit: u64,
    work: AtomicU64,
    mutated: Vec<Site>,
    reached: Option<Mutex<Reached>>,
    halt: OnceLock<Halt>,
}

impl Probe {
    /// Stops the run after this much work. A statement, or a turn of a loop, counts as one.
    pub fn new(work_limit: u64) -> Self {
        Self { work_limit, work: AtomicU64::new(0), mutated: Vec::new(), reached: None, halt: OnceLock::new() }
    }

    /// Also notes the sites that are reached.
    pub fn noting(self) -> Self {
        Self { reached: Some(Mutex::default()), ..self }
    }

    /// Also makes the fault that each of these sites has.
    pub fn mutating(self, mutated: Vec<Site>) -> Self {
        Self { mutated, ..self }
    }

    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    pub fn halt(&self) -> Option<&Halt> {
        self.halt.get()
    }

    pub fn take_reached(&self) -> Reached {
        self.reached.as_ref().map(|reached| std::mem::take(&mut *reached.lock())).unwrap_or_default()
    }

    /// Says whether the run may go on. Once it may not, it never may again, so that every procedure ends.
    pub(crate) fn spend(&self, work: u64) -> bool {
        self.work.fetch_add(work, Relaxed).saturating_add(work) <= self.work_limit && self.halt().is_none()
    }

    pub(crate) fn stop(&self, halt: impl FnOnce() -> Halt) {
        self.halt.get_or_init(halt);
    }

    /// Notes that a site is reached, and says whether it is mutated.
    pub(crate) fn passes(&self, site: Site, outcome: bool) -> bool {
        if let Some(reached) = &self.reached {
            reached.lock().0.insert((site, outcome));
        }
        self.mutated.contains(&site)
    }
}
