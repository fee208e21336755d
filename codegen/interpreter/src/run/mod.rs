//! The walk over a routine's steps.
//!
//! It does what generated code does, in the same order, down to when a value is dropped: dropping a lock gives it up,
//! and dropping a 2xx that no step has kept ends its call.

mod builtins;
mod calls;
mod conditions;
mod expressions;
mod places;
mod state;
mod statements;

use std::pin::Pin;

use shall_codegen::model::{Routine, Service, Step};
use shall_codegen::source::Span;
use shall_runtime::HostError;
use shall_runtime::support::{Context, Fault, Outcome, Pool, Sent};

use crate::probe::Halt;
use crate::program::Setup;
use crate::value::Value;

/// How deep calls may nest. The checker refuses recursion, so only a very long chain of procedures gets here.
const MAX_DEPTH: usize = 256;

/// The work that a message, a timer or a started procedure counts as.
const TASK_WORK: u64 = 50;

type Running<'f, T = Value> = Pin<Box<dyn Future<Output = Outcome<T>> + Send + 'f>>;

/// How a statement ends.
enum Flow {
    Next,
    Skip,
    Return(Value),
}

enum Waiting {
    Responses(Sent),
    Results(Pool<Value>),
}

/// One call of a routine.
pub struct Frame<'a> {
    setup: &'a Setup,
    /// A script has none.
    context: Option<&'a Context<Setup>>,
    model: &'static Service,
    index: usize,
    routine: &'static Routine,
    depth: usize,
    step: Option<&'static Step>,
    /// The statement in hand.
    span: Span,
    /// Each with the variable that has its value.
    locks: Vec<(usize, state::Lock)>,
    pools: Vec<Waiting>,
    variables: Vec<Value>,
}

impl<'a> Frame<'a> {
    pub fn on(context: &'a Context<Setup>, routine: usize, arguments: Vec<Value>) -> Self {
        Self { context: Some(context), ..Self::apart(context, routine, arguments) }
    }

    pub fn apart(setup: &'a Setup, index: usize, mut variables: Vec<Value>) -> Self {
        let model = setup.program.model;
        let routine = &model.routines[index];
        variables.resize(routine.variables.len(), Value::Absent);
        let pools = routine.pools.iter().map(|pool| match pool.result {
            Some(_) => Waiting::Results(Pool::default()),
            None if routine.follows_requests() => Waiting::Responses(Sent::followed()),
            None => Waiting::Responses(Sent::default()),
        });
        let (pools, locks, span) = (pools.collect(), Vec::new(), routine.span);
        Self { setup, context: None, model, index, routine, depth: 0, step: None, span, locks, pools, variables }
    }

    /// Whether a trigger takes the request.
    pub async fn applies(&mut self) -> Outcome<bool> {
        self.holds_if_any(self.routine.when.as_ref()).await
    }

    pub async fn run(&mut self) -> Outcome<Value> {
        Ok(match self.block(&self.routine.body).await? {
            Flow::Return(value) => value,
            Flow::Next | Flow::Skip => Value::Absent,
        })
    }

    fn context(&self) -> Outcome<&'a Context<Setup>> {
        self.context.ok_or_else(|| self.halt("a world's host has no network, no clock and no function of its own"))
    }

    fn clause(&self) -> &'static str {
        &self.model.clauses[self.routine.about.clause].number
    }

    fn enter_step(&mut self, step: usize) {
        let step = &self.model.steps[step];
        self.step = Some(step);
        self.context.inspect(|cx| cx.step(self.clause(), &step.id));
    }

    fn spend(&self, work: u64) -> Outcome {
        if self.setup.probe.spend(work) { Ok(()) } else { Err(self.halt("the steps run without end")) }
    }

    /// Stops the whole run here.
    fn halt(&self, cause: &str) -> Fault {
        let Self { model: service, routine, step, span, .. } = *self;
        self.setup.probe.stop(|| Halt { cause: cause.into(), service, routine, step, span });
        HostError::new(cause).into()
    }

    /// Logs a fault of the store or the host, and gives nothing for it.
    fn tolerate<T>(&self, outcome: Outcome<T>) -> Outcome<Option<T>> {
        match self.context {
            Some(cx) => cx.tolerate(outcome),
            None => Ok(outcome.ok()),
        }
    }
}
