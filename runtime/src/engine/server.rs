//! Server transactions. Once one has its final response, only its key and those bytes are kept.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::time::Instant;

use super::Function;
use super::inbound::log_refusal;
use super::links::Author;
use super::reliable::Repeated;
use super::timers::{PATIENCE, Timer};
use super::{Cause, Core, DialogId, answer};
use crate::Message;
use crate::message::syntax;
use crate::net::{Hop, Link, Transport};
use crate::trace::Place;

/// Old answers are forgotten in batches.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// A secret 128-bit hash of what identifies a transaction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ServerKey(u64, u64);

impl ServerKey {
    pub(super) fn tag(self) -> DialogId {
        DialogId::from_bits(self.0)
    }
}

/// A request that has no final response yet.
pub(super) struct Server {
    pub(super) request: Arc<Message>,
    pub(super) link: Link,
    pub(super) function: Option<Arc<Function>>,
    pub(super) cause: Arc<Cause>,
    pub(super) last_provisional: Option<Bytes>,
    pub(super) last_rseq: u32,
    /// Responses that may not pass one that awaits its PRACK.
    pub(super) behind_prack: VecDeque<(Message, Option<Place>)>,
}

pub(super) struct Answered {
    secret: [u64; 2],
    responses: HashMap<ServerKey, Box<[u8]>>,
    by_age: VecDeque<(Instant, ServerKey)>,
    is_sweeping: bool,
}

impl Answered {
    pub(super) fn new(secret: [u64; 2]) -> Self {
        Self { secret, responses: HashMap::new(), by_age: VecDeque::new(), is_sweeping: false }
    }

    pub(super) fn len(&self) -> usize {
        self.responses.len()
    }

    /// Call-ID and CSeq are part of it, so that peers whose branches are not unique are told apart too.
    pub(super) fn key(&self, request: &Message, method: &str) -> ServerKey {
        let (via, mut hasher) = (request.top_via(), DefaultHasher::new());
        let method = if method == "ACK" { "INVITE" } else { method };
        let branch = (syntax::parameter(via, "branch"), syntax::sent_by(via));
        (self.secret, branch, request.call_id(), request.sequence(), method).hash(&mut hasher);
        let first = hasher.finish();
        hasher.write_u8(1);
        ServerKey(first, hasher.finish())
    }

    fn forget_oldest(&mut self) {
        self.by_age.pop_front().and_then(|(_, key)| self.responses.remove(&key));
    }
}

impl Core {
    pub(super) fn knows(&self, key: ServerKey) -> bool {
        self.servers.contains_key(&key) || self.answered.responses.contains_key(&key)
    }

    pub(super) fn open_server(
        &mut self,
        key: ServerKey,
        request: Message,
        link: Link,
        function: Option<Arc<Function>>,
    ) {
        let tries = request.is("INVITE") && link != Link::InProcess;
        let (cause, request, behind_prack) = (self.cause_of(&request), Arc::new(request), VecDeque::new());
        let server = Server { request, link, function, cause, last_provisional: None, last_rseq: 0, behind_prack };
        self.servers.insert(key, Box::new(server));
        if tries {
            self.respond(key, Message::response(100), None);
        }
    }

    pub(super) fn repeat_answer(&mut self, key: ServerKey, link: Link, function: Option<Arc<Function>>) {
        let last = match self.servers.get_mut(&key) {
            Some(server) => {
                // The peer may have had to reconnect.
                server.link = link;
                server.last_provisional.clone()
            }
            None => self.answered.responses.get(&key).map(|response| Bytes::copy_from_slice(response)),
        };
        last.inspect(|wire| self.retransmit(link, wire, &Author { function, place: None }));
    }

    /// Gives an answer of the runtime's own.
    pub(super) fn respond_for_function(&mut self, key: ServerKey, response: Message) {
        self.servers.get(&key).inspect(|server| log_refusal(&server.request, server.link, &response));
        self.respond(key, response, None);
    }

    /// Does nothing if the request has its final response.
    pub(crate) fn respond(&mut self, key: ServerKey, mut response: Message, place: Option<Place>) {
        if response.status < 200 {
            return self.respond_provisionally(key, response, place);
        }
        let Some(mut server) = self.servers.remove(&key) else { return };
        let is_invite = server.request.is("INVITE");
        if is_invite && response.is_success() && server.cause.progress().awaits_prack {
            server.behind_prack.push_back((response, place));
            self.servers.insert(key, server);
            return;
        }
        if response.status == 408 && !is_invite {
            response.status = 504;
        }
        if is_invite {
            self.stop_repeating(&Repeated::Provisional(key));
            server.cause.stop_awaiting_prack();
        }
        let link = self.way_back(&server);
        let (request, author) = (&server.request, Author { function: server.function.clone(), place });
        let mut response = answer::compose(request, link, &request.dialog, response);
        if response.is_success() && request.refreshes_target() {
            self.add_contact(&server, &mut response);
            self.settle_session(&server, &mut response);
        }
        let wire = self.emit(link, &response, &author);
        if link != Link::InProcess {
            self.remember_answer(key, &wire);
        }
        if is_invite && link != Link::InProcess && (response.is_success() || link.is_datagram()) {
            let what = if response.is_success() { Repeated::Success(request.dialog()) } else { Repeated::Failure(key) };
            self.start_repeating(what, request.sequence(), link, wire, author);
        }
        self.note_answer(key, request, response.is_success());
        if !response.is_success() {
            self.cancel_all(&server.cause);
        }
    }

    pub(super) fn add_contact(&self, server: &Server, response: &mut Message) {
        if let Some(function) = server.function.as_ref().filter(|_| !response.has_header("Contact")) {
            let known = self.dialogs.get(&server.request.dialog).map(|dialog| dialog.peering.contact.clone());
            response.push("Contact", known.unwrap_or_else(|| self.settings.contact_header(function)));
        }
    }

    /// The link that the request came by, or a new connection if that has closed (RFC 3261 18.2.2).
    pub(super) fn way_back(&mut self, server: &Server) -> Link {
        let Some(peer) = server.link.peer().filter(|_| self.links.is_closed(server.link)) else { return server.link };
        let transport = server.link.transport();
        let port = syntax::sent_by(server.request.top_via()).and_then(|by| syntax::host_and_port(by).1?.parse().ok());
        let address = SocketAddr::new(peer.ip(), port.unwrap_or(Transport::default_port(transport)));
        let name = self.routes.hops.iter().find(|hop| hop.address == address).and_then(|hop| hop.name.clone());
        self.stream_to(&Hop { transport, address, name }).unwrap_or(server.link)
    }

    /// Answers over connections are kept too, because a request may be sent again when its connection breaks.
    fn remember_answer(&mut self, key: ServerKey, wire: &[u8]) {
        if self.answered.len() >= self.settings.limits.finished_transactions {
            self.answered.forget_oldest();
        }
        self.answered.responses.insert(key, wire.into());
        self.answered.by_age.push_back((Instant::now() + PATIENCE, key));
        if !std::mem::replace(&mut self.answered.is_sweeping, true) {
            self.timers.start(PATIENCE, Timer::ForgetAnswers);
        }
    }

    pub(super) fn forget_answers(&mut self, now: Instant) {
        while self.answered.by_age.front().is_some_and(|(until, _)| *until <= now) {
            self.answered.forget_oldest();
        }
        match self.answered.by_age.front() {
            Some((until, _)) => drop(self.timers.start_at((*until).max(now + SWEEP_INTERVAL), Timer::ForgetAnswers)),
            // Which also gives back the room that a burst took.
            None => self.answered = Answered::new(self.answered.secret),
        }
    }

    pub(super) fn receive_cancel(
        &mut self,
        key: ServerKey,
        cancel: &Message,
        link: Link,
        function: Option<Arc<Function>>,
    ) {
        let invite = self.answered.key(cancel, "INVITE");
        if !self.knows(invite) {
            return self.refuse(cancel, link, function, Message::response(481));
        }
        let tag = self.servers.get(&invite).map_or(key.tag(), |server| server.request.dialog());
        let response = answer::compose(cancel, link, &tag, Message::response(200));
        let wire = self.emit(link, &response, &Author { function, place: None });
        if link != Link::InProcess {
            self.remember_answer(key, &wire);
        }
        self.respond(invite, Message::response(487), None);
    }
}
