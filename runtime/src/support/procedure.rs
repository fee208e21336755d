//! Starting the procedure for a request or an event.

use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use serde::de::DeserializeOwned;
use tokio::sync::oneshot;

use super::scope::Scope;
use super::{Arguments, EventError, EventKind, Fault, Function, Handler, Outcome, Service, Value, refusal};
use crate::engine::{Cause, ServerKey, Shared};
use crate::{Endpoint, Message};

/// How long the start of an endpoint waits for an `on start` procedure that has begun to wait for others.
const START_PATIENCE: Duration = Duration::from_secs(2);

/// Turns a panic, most likely the host's, into a fault.
pub(super) async fn guarded<T>(mut handler: Handler<'_, T>) -> Outcome<T> {
    let panicked = |_| Poll::Ready(Err(Fault::failure("the procedure panicked".into())));
    poll_fn(|waker| catch_unwind(AssertUnwindSafe(|| handler.as_mut().poll(waker))).unwrap_or_else(panicked)).await
}

/// Runs the trigger for a request. Without a transaction, its response is discarded.
pub(crate) fn run_request(
    shared: Arc<Shared>,
    service: Service,
    function: Arc<Function>,
    mut request: Arc<Message>,
    transaction: Option<ServerKey>,
    cause: Arc<Cause>,
) {
    let scope = Scope::new(shared.clone(), service, function, cause);
    transaction.inspect(|key| scope.must_answer(*key, request.clone()));
    shared.spawn_procedure(async move {
        let outcome = match request.read_bodies(scope.function.bodies) {
            Err((_, cause)) if !request.is("BYE") => Err(Fault::rejection(refusal(400, scope.function.host(), &cause))),
            read => {
                if read.is_err() {
                    // The dialog has ended, so the trigger must run.
                    Arc::make_mut(&mut request).drop_unreadable_bodies(scope.function.bodies);
                }
                guarded(scope.service.0.triggers.on_request(scope.clone(), &request)).await
            }
        };
        scope.finish(outcome.err().as_ref()).await;
    });
}

/// Runs the trigger for an event. The receivers resolve when it first waits, and when it ends.
pub(crate) fn run_event(
    shared: &Arc<Shared>,
    service: &Service,
    (function, name): (&Arc<Function>, &'static str),
    arguments: Arguments,
    traced: bool,
) -> (oneshot::Receiver<()>, oneshot::Receiver<Outcome<Value>>) {
    let scope = Scope::new(shared.clone(), service.clone(), function.clone(), Cause::of_event(traced));
    let (waits, (report, ends)) = (scope.first_wait(), oneshot::channel());
    shared.spawn_procedure(async move {
        let outcome = guarded(scope.service.0.triggers.on_event(scope.clone(), name, arguments)).await;
        scope.finish(outcome.as_ref().err()).await;
        let _ = report.send(outcome);
    });
    (waits, ends)
}

pub(crate) async fn run_start_events(shared: &Arc<Shared>, service: &Service) {
    for event in service.0.events.iter().filter(|event| event.kind == EventKind::Start) {
        if let Some(function) = service.function(event.function) {
            let (waits, ends) = run_event(shared, service, (function, event.name), Arguments::default(), false);
            let _ = waits.await;
            let _ = tokio::time::timeout(START_PATIENCE, ends).await;
        }
    }
}

/// Runs the procedure for one of the host's events, and gives its result. Dropping the future does not stop it.
pub async fn raise<T: DeserializeOwned>(
    endpoint: &Endpoint,
    service: &str,
    event: &str,
    arguments: Arguments,
) -> Result<T, EventError> {
    let shared = endpoint.shared();
    let (_, ends) = shared.with(|core| {
        if core.is_closing() {
            return Err(EventError::Stopped);
        }
        let hosted = core.hosted.service(service);
        let hosted =
            hosted.ok_or_else(|| EventError::NotHosted(format!("the service {service} is not hosted here")))?;
        let Some(trigger) = hosted.event(event, EventKind::Host) else {
            let known = hosted.0.events.iter().find(|known| known.name == event && known.kind == EventKind::Host);
            return Err(EventError::NotHosted(match known {
                Some(known) => format!("{event} runs at the {} function, which is not hosted here", known.function),
                None => format!("{service} has no event {event}"),
            }));
        };
        if shared.settings.load.procedures() >= shared.settings.limits.procedures {
            return Err(EventError::Overloaded);
        }
        Ok(run_event(shared, hosted, trigger, arguments, core.traced.contains(&trigger.0.identity)))
    })?;
    let result = ends.await.map_err(|_| EventError::Stopped)??;
    serde_json::from_value(result).map_err(|error| EventError::Failed(format!("the result of {event}: {error}")))
}
