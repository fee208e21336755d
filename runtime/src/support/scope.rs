//! One running procedure: its last step, its answer, and what it holds back.

use std::ops::Range;
use std::sync::{Arc, Weak};
use std::time::Duration;

use parking_lot::Mutex;
use rand::RngExt;
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};

use super::fault::Kind;
use super::procedure::guarded;
use super::{Awaited, Fault, Handler, Outcome, Sent};
use crate::engine::{Cause, Function, Outgoing, Purpose, ServerKey, Service, Shared, SpecTimer};
use crate::message::refusal;
use crate::state::Store;
use crate::trace::{Place, Step};
use crate::values::{after, random_up_to};
use crate::{DialogId, Message, Time, Uri};

type Work = Box<dyn FnOnce(Scope) -> Handler<'static> + Send>;
type AfterFault = Option<Box<dyn FnOnce() + Send>>;

#[derive(Clone)]
pub(crate) struct Scope {
    pub(super) shared: Arc<Shared>,
    pub(super) service: Service,
    pub(super) function: Arc<Function>,
    task: Arc<Task>,
}

struct Task {
    cause: Arc<Cause>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    place: Place,
    /// The request in hand, until it has its final response.
    unanswered: Option<(ServerKey, Arc<Message>)>,
    held: Option<Box<Held>>,
    /// The last failure response that it got.
    failure: Option<Box<Message>>,
    undo: Vec<(Arc<Function>, Work)>,
    /// Dropped when the procedure first waits.
    busy: Option<oneshot::Sender<()>>,
    uses_last_known: bool,
}

/// A 2xx, and what the procedure has done since.
struct Held {
    key: ServerKey,
    response: Message,
    place: Place,
    /// The dialog of a call that the 2xx makes.
    call: Option<DialogId>,
    actions: Vec<Action>,
}

enum Action {
    Send(Box<Outgoing>),
    Start(Scope, Work, AfterFault),
    Close(DialogId),
    Cancel(DialogId),
}

impl Scope {
    pub(super) fn new(shared: Arc<Shared>, service: Service, function: Arc<Function>, cause: Arc<Cause>) -> Self {
        Self { shared, service, function, task: Arc::new(Task { cause, state: Mutex::default() }) }
    }

    fn child(&self, function: Arc<Function>, cause: Arc<Cause>) -> Self {
        let child = Self::new(self.shared.clone(), self.service.clone(), function, cause);
        child.task.state.lock().place = self.place();
        child
    }

    pub(super) fn at(&self, function: &str) -> Option<Self> {
        Some(Self { function: self.service.function(function)?.clone(), ..self.clone() })
    }

    pub(super) fn must_answer(&self, key: ServerKey, request: Arc<Message>) {
        self.task.state.lock().unanswered = Some((key, request));
    }

    /// Resolves when the procedure ends or first waits.
    pub(super) fn first_wait(&self) -> oneshot::Receiver<()> {
        let (busy, waits) = oneshot::channel();
        self.task.state.lock().busy = Some(busy);
        waits
    }

    pub(super) fn cause(&self) -> &Cause {
        &self.task.cause
    }

    fn place(&self) -> Place {
        self.task.state.lock().place
    }

    pub(super) fn step(&self, clause: &'static str, step: &'static str) {
        let (place, cause) = (Place { clause, step }, self.cause());
        self.task.state.lock().place = place;
        if let Some(observer) = &self.shared.settings.observer {
            observer.step(&Step { function: self.function.traced(), place, call_id: &cause.call_id });
        }
        if cause.traced {
            let (service, function) = (self.function.service, self.function.info.name);
            tracing::info!(target: "shall::steps", service, function, clause, step, call_id = &*cause.call_id, "step");
        }
    }

    pub(super) fn back_in(&self, clause: &'static str, step: &'static str) {
        self.task.state.lock().place = Place { clause, step };
    }

    pub(super) fn respond(&self, response: Message) {
        let mut state = self.task.state.lock();
        let unanswered = if response.status < 200 { state.unanswered.clone() } else { state.unanswered.take() };
        let place = state.place;
        drop(state);
        let Some((key, request)) = unanswered else { return };
        if !response.is_success() {
            return self.answer(key, response, place);
        }
        let promise = || self.shared.with(|core| core.promise(&request, &response, &self.function));
        let call = request.forms_dialog().then(promise).flatten();
        self.task.state.lock().held = Some(Box::new(Held { key, response, place, call, actions: Vec::new() }));
    }

    fn answer(&self, key: ServerKey, response: Message, place: Place) {
        if response.status >= 300 {
            let (service, function, call_id) = (self.function.service, self.function.info.name, &*self.cause().call_id);
            let (Place { clause, step }, status) = (place, response.status);
            tracing::info!(service, function, clause, step, status, call_id, "rejected a request");
        }
        self.shared.with(|core| core.respond(key, response, Some(place).filter(|place| !place.clause.is_empty())));
    }

    pub(super) fn relay(&self, received: &Message) {
        let mut response = Message::relaying(received);
        response.answer_for(received, self.cause().in_dialog);
        self.respond(response);
    }

    /// A response that a step has built. If it has the status of the failure that the procedure last got, it relays that.
    pub(super) fn respond_as_built(&self, mut response: Message) {
        let failure = self.task.state.lock().failure.take_if(|failure| failure.status == response.status);
        failure.inspect(|failure| response.answer_for(failure, self.cause().in_dialog));
        self.respond(response);
    }

    /// Queues the action behind a held 2xx, or gives it back.
    fn hold(&self, action: Action) -> Option<Action> {
        let mut state = self.task.state.lock();
        let Some(held) = &mut state.held else { return Some(action) };
        held.actions.push(action);
        None
    }

    async fn perform(&self, action: Action) {
        match action {
            Action::Send(outgoing) => {
                if let Some(outgoing) = self.shared.with(|core| core.send(*outgoing)) {
                    Box::pin(self.shared.send_in_kept_dialog(outgoing)).await;
                }
                // A long fan-out lets its first messages leave, and their responses in.
                tokio::task::coop::consume_budget().await;
            }
            Action::Start(scope, work, after_fault) => scope.spawn(work, after_fault),
            Action::Cancel(dialog) => self.shared.with(|core| core.cancel_invite_of(&dialog)),
            Action::Close(dialog) => {
                if let Err(error) = Box::pin(self.shared.close_dialog(&dialog)).await {
                    self.log(&error.into());
                }
            }
        }
    }

    pub(super) async fn send(&self, request: &Message, sent: Option<&mut Sent>) {
        let mut request = request.clone();
        let responses = sent.map_or_else(Weak::new, |sent| {
            if sent.outstanding.is_some() {
                if !request.for_dialog {
                    request.dialog = self.shared.with(|core| DialogId::random(&mut core.random));
                }
                sent.follow(&request);
            }
            sent.responses.one_more()
        });
        let purpose = Purpose::Procedure { responses, place: self.place(), cause: self.task.cause.clone() };
        let outgoing = Outgoing { request, function: self.function.clone(), purpose };
        if let Some(action) = self.hold(Action::Send(Box::new(outgoing))) {
            self.perform(action).await;
        }
    }

    pub(super) fn start(&self, work: Work, after_fault: AfterFault) {
        let child = self.child(self.function.clone(), self.task.cause.clone());
        if let Some(Action::Start(child, work, after_fault)) = self.hold(Action::Start(child, work, after_fault)) {
            child.spawn(work, after_fault);
        }
    }

    fn spawn(self, work: Work, after_fault: AfterFault) {
        self.shared.clone().spawn_procedure(async move {
            let fault = guarded(work(self.clone())).await.err();
            self.finish(fault.as_ref()).await;
            if let (Some(_), Some(after_fault)) = (fault, after_fault) {
                after_fault();
            }
        });
    }

    pub(super) async fn close_dialog(&self, dialog: &DialogId) -> Outcome {
        // Behind a held 2xx it waits its turn, since a last NOTIFY may be queued before it.
        match self.hold(Action::Close(dialog.clone())) {
            Some(_) => Ok(self.shared.close_dialog(dialog).await?),
            None => Ok(()),
        }
    }

    pub(super) async fn before_waiting(&self) {
        let held = {
            let mut state = self.task.state.lock();
            state.busy = None;
            state.held.take()
        };
        if let Some(held) = held {
            let Held { key, response, place, call, actions } = *held;
            self.answer(key, response, place);
            for action in actions {
                self.perform(action).await;
            }
            call.inspect(|call| self.shared.with(|core| core.release(call, true)));
        }
    }

    /// The next response with one of these statuses.
    pub(super) async fn next_response(&self, sent: &mut Sent, wanted: Range<u16>) -> Option<Message> {
        self.before_waiting().await;
        if let Some(failure) = sent.failures.pop_front() {
            return Some(failure);
        }
        loop {
            let mut response = sent.responses.next(|response| response.status >= 200).await?;
            if wanted.contains(&response.status) {
                sent.pair(&mut response);
                response.hold.iter().for_each(|hold| hold.take_delivery());
                response.drop_unreadable_bodies(self.function.bodies);
                if response.status >= 300 {
                    self.task.state.lock().failure = Some(Box::new(response.clone()));
                }
                return Some(response);
            }
        }
    }

    /// The same for any response but 100, unless the deadline comes first. Responses that are waiting go before it.
    pub(super) async fn next_before(&self, sent: &mut Sent, deadline: Option<Time>) -> Option<Awaited> {
        self.before_waiting().await;
        let next = self.next_response(sent, 101..700);
        let Some(deadline) = deadline else { return next.await.map(Awaited::Response) };
        let next = timeout_at(after(Instant::now(), deadline - self.shared.settings.now()), next).await;
        next.map_or(Some(Awaited::Expiry), |response| response.map(Awaited::Response))
    }

    pub(super) fn cancel_invite(&self, dialog: &DialogId) {
        if self.hold(Action::Cancel(dialog.clone())).is_some() {
            self.shared.with(|core| core.cancel_invite_of(dialog));
        }
    }

    pub(super) fn request_in_hand(&self) -> Option<ServerKey> {
        self.task.state.lock().unanswered.as_ref().map(|(key, _)| *key)
    }

    pub(super) fn is_answered(&self) -> bool {
        self.task.state.lock().unanswered.is_none()
    }

    pub(super) async fn first_success(&self, sent: &mut Sent) -> Option<Message> {
        let mut failures = std::mem::take(&mut sent.failures);
        let success = loop {
            match self.next_response(sent, 200..700).await {
                Some(response) if response.status >= 300 => failures.push_back(response),
                success => break success,
            }
        };
        sent.failures = failures;
        success
    }

    pub(super) async fn all_responses(&self, sent: &mut Sent) -> Vec<Message> {
        let mut responses = Vec::new();
        while let Some(response) = self.next_response(sent, 200..700).await {
            responses.push(response);
        }
        responses
    }

    pub(super) fn upon_rejection(&self, work: Work) {
        self.task.state.lock().undo.push((self.function.clone(), work));
    }

    pub(super) fn tolerate(&self, fault: Fault) -> Outcome {
        self.log(&fault);
        if matches!(fault.0, super::fault::Kind::Rejection(_)) { Err(fault) } else { Ok(()) }
    }

    fn log(&self, fault: &Fault) {
        if let Some(cause) = fault.cause() {
            let (service, function, call_id) = (self.function.service, self.function.info.name, &*self.cause().call_id);
            let Place { clause, step } = self.place();
            tracing::error!(service, function, clause, step, call_id, cause, "a step failed");
        }
    }

    /// Does what remains once the handler has ended, so that the request has its one final response.
    pub(super) async fn finish(&self, fault: Option<&Fault>) {
        if let Some(fault) = fault {
            Box::pin(self.recover(fault)).await;
        } else if self.task.state.lock().unanswered.is_some() {
            self.log(&Fault::failure("the procedure ended without a final response".into()));
        }
        self.respond(Message::response(500));
        self.before_waiting().await;
    }

    async fn recover(&self, fault: &Fault) {
        self.log(fault);
        let undo = std::mem::take(&mut self.task.state.lock().undo);
        for (function, work) in undo.into_iter().rev() {
            // With a cause of its own, so that the rejection does not cancel what it sends.
            let scope = self.child(function, self.cause().detached());
            guarded(work(scope.clone())).await.unwrap_or_else(|fault| scope.log(&fault));
        }
        let mut state = self.task.state.lock();
        let (place, key) = (state.place, state.unanswered.as_ref().map(|(key, _)| *key));
        if let (Some(held), Some(_)) = (&mut state.held, fault.cause()) {
            (held.response, held.place) = (Message::response(500), place);
            // A BYE promises nothing, and without it the other leg of the call would stay up.
            held.actions.retain(|action| matches!(action, Action::Send(outgoing) if outgoing.request.is("BYE")));
        }
        drop(state);
        if let (Some(key), Kind::NoTrigger) = (key, &fault.0)
            && self.shared.with(|core| core.answer_if_refresh(key))
        {
            self.task.state.lock().unanswered = None;
        }
        self.respond(fault.response(self.function.host()));
    }

    pub(super) fn embedded_request(&self, outer: &Message) -> Outcome<Option<Message>> {
        let refuse = |cause: String| {
            Fault::rejection(refusal(400, self.function.host(), &format!("in the message/sip body, {cause}")))
        };
        let Some(parsed) = embedded(outer, false) else { return Ok(None) };
        let request = parsed.map_err(|error| refuse(error.to_string()))?;
        request.read_bodies(self.function.bodies).map_err(|(_, cause)| refuse(cause))?;
        Ok(Some(request))
    }

    pub(super) fn embedded_response(&self, outer: &Message) -> Option<Message> {
        let Ok(mut response) = embedded(outer, true)? else {
            tracing::warn!(call_id = outer.call_id(), "ignored an unreadable response in a message/sip body");
            return None;
        };
        response.drop_unreadable_bodies(self.function.bodies);
        Some(response)
    }

    pub(super) fn use_last_known(&self) {
        self.task.state.lock().uses_last_known = true;
    }

    /// What stands in for the store when it fails, if the procedure has asked for that.
    pub(super) fn last_known(&self) -> Option<&dyn Store> {
        self.shared.store.last_known().filter(|_| self.task.state.lock().uses_last_known)
    }

    pub(super) fn start_timer(&self, timer: SpecTimer, after: Duration) {
        self.shared.with(|core| core.start_spec_timer(timer, after));
    }

    pub(super) fn stop_timer(&self, key: &str) {
        self.shared.with(|core| core.stop_spec_timer(key));
    }

    pub(super) fn contact(&self, session: Option<&str>) -> Uri {
        self.shared.settings.contact(&self.function, session)
    }

    pub(super) fn is_hosted(&self, identity: &Uri) -> bool {
        self.shared.with(|core| core.hosts(identity))
    }

    pub(super) fn unique_token(&self) -> String {
        format!("{:032x}", self.shared.with(|core| core.random.random::<u128>()))
    }

    pub(super) fn random_up_to(&self, limit: Duration) -> Duration {
        self.shared.with(|core| random_up_to(&mut core.random, limit))
    }

    pub(super) fn cancel_invitations(&self, dialog: &DialogId) {
        self.shared.with(|core| core.cancel_invitations(dialog));
    }
}

/// The first request, or the first response, in the `message/sip` bodies. A third-party REGISTER may carry both.
fn embedded(outer: &Message, is_response: bool) -> Option<Result<Message, crate::ParseError>> {
    let mut texts = outer.parts.iter().filter(|part| part.is("message/sip")).map(|part| part.bytes());
    let text = texts.find(|text| text.trim_ascii_start().starts_with(b"SIP/") == is_response)?;
    // Without a body of its own, the blank line that ends its head is often left to the boundary.
    let completed = |error| Message::parse(&[text.trim_ascii_end(), b"\r\n\r\n"].concat()).or(Err(error));
    Some(Message::parse(text).or_else(completed))
}
