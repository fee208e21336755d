//! A procedure's view of the runtime. It is compiled once for each service, so the work is in [`Scope`].

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use super::fault::Kind;
use super::scope::Scope;
use super::tables::full_key;
use super::{Arguments, Awaited, Definition, Fault, Handler, Key, Outcome, Pool, Sent, Warning};
use crate::engine::SpecTimer;
use crate::{DialogId, Message, Time, Uri};

/// What a running procedure acts through. It derefs to the service's setup.
pub struct Context<D> {
    setup: Arc<D>,
    pub(super) scope: Scope,
}

impl<D> Deref for Context<D> {
    type Target = D;

    fn deref(&self) -> &D {
        &self.setup
    }
}

impl<D: Definition> Context<D> {
    pub(super) fn new(setup: Arc<D>, scope: Scope) -> Self {
        Self { setup, scope }
    }

    pub(super) fn service(&self) -> &'static str {
        self.scope.function.service
    }

    /// The name of the running function.
    pub fn function(&self) -> &'static str {
        self.scope.function.info.name
    }

    /// Whether the request in hand came in a dialog.
    pub fn in_dialog(&self) -> bool {
        self.scope.cause().in_dialog
    }

    /// Notes that a step is reached.
    pub fn step(&self, clause: &'static str, step: &'static str) {
        self.scope.step(clause, step);
    }

    /// Notes that a step goes on after a call that has run steps of its own.
    pub fn back_in(&self, clause: &'static str, step: &'static str) {
        self.scope.back_in(clause, step);
    }

    /// Notes that a step is reached within an expression.
    pub fn condition(&self, clause: &'static str, step: &'static str) -> bool {
        self.scope.step(clause, step);
        true
    }

    /// Rejects a request that no trigger takes.
    pub fn no_trigger(&self) -> Fault {
        Fault(Kind::NoTrigger)
    }

    /// The value of a Warning header.
    pub fn warning(&self, warning: &Warning) -> String {
        warning.header(self.scope.function.host())
    }

    /// The response goes once the handler has returned this, and the `upon_rejection` work is done.
    pub fn reject(&self, response: Message) -> Fault {
        Fault::rejection(response)
    }

    /// Answers the request in hand. A 2xx is held, with all that follows it, until the handler ends or waits.
    pub fn respond(&self, response: &Message) {
        self.scope.respond_as_built(response.clone());
    }

    /// Answers with what may be passed on of a received response.
    pub fn relay(&self, response: &Message) {
        self.scope.relay(response);
    }

    /// Sends a request. A failure to do so comes back as a response.
    pub async fn send(&self, request: &Message, sent: &mut Sent) {
        self.scope.send(request, Some(sent)).await;
    }

    /// Sends a request whose responses no one reads.
    pub async fn send_and_forget(&self, request: &Message) {
        self.scope.send(request, None).await;
    }

    /// The next response other than 100, or `None` once every request has had its final one.
    pub async fn next_response(&self, sent: &mut Sent) -> Option<Message> {
        self.scope.next_response(sent, 101..700).await
    }

    /// The same, unless the deadline comes first.
    pub async fn next_before(&self, sent: &mut Sent, deadline: Option<Time>) -> Option<Awaited> {
        self.scope.next_before(sent, deadline).await
    }

    /// All the final responses.
    pub async fn all_responses(&self, sent: &mut Sent) -> Vec<Message> {
        self.scope.all_responses(sent).await
    }

    /// The first 2xx.
    pub async fn first_success(&self, sent: &mut Sent) -> Option<Message> {
        self.scope.first_success(sent).await
    }

    /// This context as another function of the service, if that is hosted, to start work there.
    pub fn at(&self, function: &'static str) -> Option<Self> {
        Some(Self::new(self.setup.clone(), self.scope.at(function)?))
    }

    fn erase<T, F, Fut>(&self, work: F) -> impl FnOnce(Scope) -> Handler<'static> + Send + use<D, T, F, Fut>
    where
        F: FnOnce(Self) -> Fut + Send + 'static,
        Fut: Future<Output = Outcome<T>> + Send + 'static,
        T: Send + 'static,
    {
        let setup = self.setup.clone();
        move |scope| Box::pin(async move { work(Self::new(setup, scope)).await.map(drop) })
    }

    /// Runs `work` in a task of its own, with no request to answer.
    pub fn start<T, F, Fut>(&self, work: F)
    where
        F: FnOnce(Self) -> Fut + Send + 'static,
        Fut: Future<Output = Outcome<T>> + Send + 'static,
        T: Send + 'static,
    {
        self.scope.start(Box::new(self.erase(work)), None);
    }

    /// The same, and its result goes to the pool.
    pub fn start_in<T, F, Fut>(&self, pool: &mut Pool<T>, work: F)
    where
        F: FnOnce(Self) -> Fut + Send + 'static,
        Fut: Future<Output = Outcome<Option<T>>> + Send + 'static,
        T: Send + 'static,
    {
        let mailbox = pool.0.one_more();
        let report = move |result| {
            if let Some(mailbox) = mailbox.upgrade() {
                mailbox.put(result);
            }
        };
        let report_fault = report.clone();
        let work = self.erase(move |cx| async move { work(cx).await.map(report) });
        self.scope.start(Box::new(work), Some(Box::new(move || report_fault(None))));
    }

    /// Waits for every procedure of the pool, and gives the results that are present.
    pub async fn all_results<T>(&self, pool: &mut Pool<T>) -> Vec<T> {
        let mut results = Vec::new();
        while let Some(result) = self.first_result(pool).await {
            results.push(result);
        }
        results
    }

    /// The next result that is present.
    pub async fn first_result<T>(&self, pool: &mut Pool<T>) -> Option<T> {
        self.scope.before_waiting().await;
        loop {
            if let Some(result) = pool.0.next(|_| true).await? {
                return Some(result);
            }
        }
    }

    /// Runs `work` if the handler ends in a fault, before that is answered. The latest runs first.
    pub fn upon_rejection<T, F, Fut>(&self, work: F)
    where
        F: FnOnce(Self) -> Fut + Send + 'static,
        Fut: Future<Output = Outcome<T>> + Send + 'static,
        T: Send + 'static,
    {
        self.scope.upon_rejection(Box::new(self.erase(work)));
    }

    /// Logs a failure of the store or the host, and gives `None` for it.
    pub fn tolerate<T>(&self, outcome: Outcome<T>) -> Outcome<Option<T>> {
        outcome.map(Some).or_else(|fault| self.scope.tolerate(fault).map(|()| None))
    }

    /// Starts or restarts the timer with this name and key.
    pub fn start_timer(&self, name: &'static str, key: Key<'_>, arguments: Arguments, after: Duration) {
        self.scope.start_timer(self.timer(name, key, arguments), after);
    }

    fn timer(&self, name: &'static str, key: Key<'_>, arguments: Arguments) -> SpecTimer {
        let (key, traced) = (full_key(self.service(), name, key), self.scope.cause().traced);
        SpecTimer { key, service: self.service(), name, arguments: arguments.0, traced, claim: None }
    }

    /// The same for a timer that outlives the process. After a fault it runs in this process alone.
    pub async fn start_durable_timer(
        &self,
        name: &'static str,
        key: Key<'_>,
        arguments: Arguments,
        after: Duration,
    ) -> Outcome {
        Ok(Box::pin(self.scope.shared.start_durable_timer(self.timer(name, key, arguments), after)).await?)
    }

    /// Stops such a timer, wherever it runs.
    pub async fn stop_durable_timer(&self, name: &'static str, key: Key<'_>) -> Outcome {
        Ok(Box::pin(self.scope.shared.stop_durable_timer(&full_key(self.service(), name, key))).await?)
    }

    /// From here on, a reading that the store fails gives this procedure what the store last held.
    pub fn use_last_known(&self) {
        self.scope.use_last_known();
    }

    /// Stops it, if it runs.
    pub fn stop_timer(&self, name: &'static str, key: Key<'_>) {
        self.scope.stop_timer(&full_key(self.service(), name, key));
    }

    /// The running function's identity.
    pub fn own_identity(&self) -> Uri {
        self.scope.function.identity.clone()
    }

    /// A Contact URI that reaches this function on this endpoint.
    pub fn own_contact(&self) -> Uri {
        self.scope.contact(None)
    }

    /// The same, and different for each session.
    pub fn session_contact(&self, session: &str) -> Uri {
        self.scope.contact(Some(session))
    }

    /// The session that a [`session_contact`](Self::session_contact) of this function names.
    pub fn session_in(&self, contact: &Uri) -> Option<String> {
        self.scope.shared.settings.session_in(&self.scope.function, contact)
    }

    /// The IMS core, as a Route names it, if the endpoint stands behind one.
    pub fn ims_core(&self) -> Option<Uri> {
        self.scope.shared.settings.core.clone()
    }

    /// Whether the URI is an identity or a contact of a function of this endpoint.
    pub fn is_hosted(&self, identity: &Uri) -> bool {
        self.scope.is_hosted(identity)
    }

    /// The time of day.
    pub fn now(&self) -> Time {
        self.scope.shared.settings.now()
    }

    /// 128 random bits, as text.
    pub fn unique_token(&self) -> String {
        self.scope.unique_token()
    }

    /// The text with a seal that only this endpoint can make, for as long as it runs.
    pub fn sealed(&self, text: &str) -> String {
        self.scope.sealed(text)
    }

    /// The text without its seal, if that is this endpoint's.
    pub fn unsealed(&self, sealed: &str) -> Option<String> {
        self.scope.unsealed(sealed)
    }

    /// A random duration.
    pub fn random_up_to(&self, limit: Duration) -> Duration {
        self.scope.random_up_to(limit)
    }

    /// The request in a `message/sip` body.
    pub fn embedded_request(&self, request: &Message) -> Outcome<Option<Message>> {
        self.scope.embedded_request(request)
    }

    /// The response in a `message/sip` body.
    pub fn embedded_response(&self, request: &Message) -> Option<Message> {
        self.scope.embedded_response(request)
    }

    /// Whether a provisional response to the request was sent reliably.
    pub fn sent_reliably(&self) -> bool {
        self.scope.cause().sent_reliably()
    }

    /// Whether the last of those has had its PRACK.
    pub fn prack_received(&self) -> bool {
        self.scope.cause().prack_received()
    }

    /// Waits until no PRACK is outstanding, which is also so once the request has failed.
    pub async fn await_prack(&self) {
        self.scope.before_waiting().await;
        self.scope.cause().await_prack().await;
    }

    /// Whether a step has given the request in hand its final response.
    pub fn is_answered(&self) -> bool {
        self.scope.is_answered()
    }

    /// Waits until no INVITE in the dialog lacks our answer or its ACK, which is also so once the call has ended.
    pub async fn await_ack(&self, dialog: &DialogId) {
        self.scope.before_waiting().await;
        let own = self.scope.request_in_hand();
        if let Some(settled) = self.scope.shared.with(|core| core.await_ack(dialog, own)) {
            let _ = settled.await;
        }
    }

    /// Waits.
    pub async fn pause(&self, duration: Duration) {
        self.scope.before_waiting().await;
        tokio::time::sleep(duration).await;
    }

    /// Moves a subscription's dialog from memory to the store.
    pub async fn keep_dialog(&self, dialog: &DialogId) -> Outcome {
        Ok(self.scope.shared.keep_dialog(dialog).await?)
    }

    /// Forgets a subscription's dialog.
    pub async fn close_dialog(&self, dialog: &DialogId) -> Outcome {
        self.scope.close_dialog(dialog).await
    }

    /// Cancels our unanswered INVITE in the dialog. A 2xx that crosses the CANCEL is the steps' to end.
    pub fn cancel_invite(&self, dialog: &DialogId) {
        self.scope.cancel_invite(dialog);
    }

    /// Cancels the INVITEs sent on behalf of the request that began the dialog.
    pub fn cancel_invitations(&self, dialog: &DialogId) {
        self.scope.cancel_invitations(dialog);
    }
}
