//! How the engine sets off procedures without knowing what they are.

use std::sync::Arc;

use serde_json::{Map, Value};
use tokio::sync::oneshot;

use super::{Cause, Core, EventKind, Function, ServerKey, Service, Shared};
use crate::Message;

/// Runs a service's triggers, each in a task of its own. It is called under the engine's lock.
pub(crate) trait Dispatch: Send + Sync {
    /// Without a transaction, the response is discarded.
    fn request(&self, at: Invocation, request: Arc<Message>, transaction: Option<ServerKey>);

    fn event(&self, at: Invocation, name: &'static str, arguments: Map<String, Value>) -> RunningEvent;
}

/// Where a trigger runs, and why.
pub(crate) struct Invocation {
    pub(crate) shared: Arc<Shared>,
    pub(crate) service: Service,
    pub(crate) function: Arc<Function>,
    pub(crate) cause: Arc<Cause>,
}

/// Dropping it does not stop the procedure.
pub(crate) struct RunningEvent {
    /// Resolves when the procedure first waits, or ends.
    pub(crate) waits: oneshot::Receiver<()>,
    pub(crate) ends: oneshot::Receiver<Result<Value, EventError>>,
}

/// Why an event that the host raised gave no result.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EventError {
    /// The endpoint does not host the service, or the function that takes the event, or there is no such event.
    #[error("{0}")]
    NotHosted(String),
    /// An argument is missing or has the wrong type.
    #[error("{0}")]
    Argument(String),
    /// A step rejected, with this status.
    #[error("the procedure rejected the event with {0}")]
    Rejected(u16),
    /// The store or the host failed.
    #[error("{0}")]
    Failed(String),
    /// The endpoint already runs as many procedures as it may.
    #[error("the endpoint is at its limit of running procedures")]
    Overloaded,
    /// The endpoint has shut down.
    #[error("the endpoint has shut down")]
    Stopped,
}

impl Core {
    fn invocation(&self, function: &Arc<Function>, cause: Arc<Cause>) -> Option<(&dyn Dispatch, Invocation)> {
        let (shared, service) = (self.shared.upgrade()?, self.hosted.service(function.service)?);
        Some((&*service.0.dispatch, Invocation { shared, service: service.clone(), function: function.clone(), cause }))
    }

    /// Gives whether the function's service is still hosted.
    pub(super) fn run_request(
        &self,
        function: &Arc<Function>,
        request: Arc<Message>,
        transaction: Option<ServerKey>,
        cause: Arc<Cause>,
    ) -> bool {
        self.invocation(function, cause).map(|(dispatch, at)| dispatch.request(at, request, transaction)).is_some()
    }

    pub(crate) fn run_event(
        &self,
        (function, name): (&Arc<Function>, &'static str),
        arguments: Map<String, Value>,
        traced: bool,
    ) -> Option<RunningEvent> {
        self.invocation(function, Cause::of_event(traced)).map(|(dispatch, at)| dispatch.event(at, name, arguments))
    }

    /// Runs the procedure for one of the host's events.
    pub(crate) fn raise(
        &self,
        service: &str,
        event: &str,
        arguments: Map<String, Value>,
    ) -> Result<RunningEvent, EventError> {
        if self.is_closing() {
            return Err(EventError::Stopped);
        }
        let hosted = self.hosted.service(service);
        let hosted =
            hosted.ok_or_else(|| EventError::NotHosted(format!("the service {service} is not hosted here")))?;
        let Some(trigger) = hosted.event(event, EventKind::Host) else {
            let known = hosted.0.events.iter().find(|known| known.name == event && known.kind == EventKind::Host);
            return Err(EventError::NotHosted(match known {
                Some(known) => format!("{event} runs at the {} function, which is not hosted here", known.function),
                None => format!("{service} has no event {event}"),
            }));
        };
        if self.settings.load.procedures() >= self.settings.limits.procedures {
            return Err(EventError::Overloaded);
        }
        self.run_event(trigger, arguments, self.traced.contains(&trigger.0.identity)).ok_or(EventError::Stopped)
    }
}
