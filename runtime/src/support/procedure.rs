//! Starting the procedure for a request or an event.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;

use serde::de::DeserializeOwned;
use serde_json::Map;
use tokio::sync::oneshot;

use super::scope::Scope;
use super::service::Triggers;
use super::{Arguments, Fault, Handler, Outcome, Value};
use crate::Message;
use crate::engine::{Dispatch, EventError, Invocation, RunningEvent, ServerKey, Shared};
use crate::message::refusal;

/// Turns a panic, most likely the host's, into a fault.
pub(super) async fn guarded<T>(mut handler: Handler<'_, T>) -> Outcome<T> {
    let panicked = |_| Poll::Ready(Err(Fault::failure("the procedure panicked".into())));
    poll_fn(|waker| catch_unwind(AssertUnwindSafe(|| handler.as_mut().poll(waker))).unwrap_or_else(panicked)).await
}

/// The triggers of one service.
pub(super) struct Procedures(pub(super) Arc<dyn Triggers>);

impl Dispatch for Procedures {
    fn request(&self, at: Invocation, mut request: Arc<Message>, transaction: Option<ServerKey>) {
        let (shared, triggers) = (at.shared.clone(), self.0.clone());
        let scope = Scope::new(at.shared, at.service, at.function, at.cause);
        transaction.inspect(|key| scope.must_answer(*key, request.clone()));
        shared.spawn_procedure(async move {
            let mut read = request.read_bodies(scope.function.bodies);
            if read.is_err() || request.has_header("Geolocation") {
                Arc::make_mut(&mut request).drop_surplus_bodies(scope.function.bodies);
                Arc::make_mut(&mut request).drop_dispensable_bodies(scope.function.bodies);
                read = request.read_bodies(scope.function.bodies);
            }
            let outcome = match read {
                Err((_, cause)) if !request.is("BYE") => {
                    Err(Fault::rejection(refusal(400, scope.function.host(), &cause)))
                }
                read => {
                    if read.is_err() {
                        // The dialog has ended, so the trigger must run.
                        Arc::make_mut(&mut request).drop_unreadable_bodies(scope.function.bodies);
                    }
                    guarded(triggers.on_request(scope.clone(), &request)).await
                }
            };
            scope.finish(outcome.err().as_ref()).await;
        });
    }

    fn event(&self, at: Invocation, name: &'static str, arguments: Map<String, Value>) -> RunningEvent {
        let (shared, triggers) = (at.shared.clone(), self.0.clone());
        let scope = Scope::new(at.shared, at.service, at.function, at.cause);
        let (waits, (report, ends)) = (scope.first_wait(), oneshot::channel());
        shared.spawn_procedure(async move {
            let outcome = guarded(triggers.on_event(scope.clone(), name, Arguments(arguments))).await;
            scope.finish(outcome.as_ref().err()).await;
            let _ = report.send(outcome.map_err(EventError::from));
        });
        RunningEvent { waits, ends }
    }
}

/// A running endpoint, as far as events need one.
pub struct Engine<'a>(pub(crate) &'a Shared);

/// Runs the procedure for one of the host's events, and gives its result. Dropping the future does not stop it.
pub async fn raise<T: DeserializeOwned>(
    endpoint: impl Into<Engine<'_>>,
    service: &str,
    event: &str,
    arguments: Arguments,
) -> Result<T, EventError> {
    let running = endpoint.into().0.with(|core| core.raise(service, event, arguments.0))?;
    let result = running.ends.await.map_err(|_| EventError::Stopped)??;
    serde_json::from_value(result).map_err(|error| EventError::Failed(format!("the result of {event}: {error}")))
}
