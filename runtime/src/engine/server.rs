//! Server transactions, until they have their final response.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::time::Instant;

use super::inbound::log_refusal;
use super::links::Author;
use super::reliable::Repeated;
use super::timers::{Timer, TimerId};
use super::{Cause, Core, Function, ServerKey};
use crate::Message;
use crate::net::Link;
use crate::trace::Place;
use crate::values::seconds;

/// When the sender's retransmissions have slowed to T2, a request other than INVITE gets 100 (RFC 4320 4.1).
const TRYING_TIME: Duration = Duration::from_millis(3500);
const TRYING_SWEEP: Duration = Duration::from_millis(100);

/// The states of RFC 3261 17.2 that come before the final response.
pub(super) enum State {
    Trying,
    /// With the last provisional response.
    Proceeding(Bytes),
}

pub(super) struct Server {
    pub(super) request: Arc<Message>,
    pub(super) link: Link,
    pub(super) function: Option<Arc<Function>>,
    pub(super) cause: Arc<Cause>,
    pub(super) state: State,
    pub(super) last_rseq: u32,
    /// Responses that may not pass one that awaits its PRACK.
    pub(super) behind_prack: VecDeque<(Message, Option<Place>)>,
    pub(super) joint: Option<Box<Joint>>,
    /// For the Expires of an INVITE.
    expiry: Option<TimerId>,
}

/// The one answer to a request that several services take.
pub(super) struct Joint {
    awaited: usize,
    answers: Vec<(Message, Option<Place>)>,
}

impl Joint {
    pub(super) fn of(services: usize) -> Box<Self> {
        Box::new(Self { awaited: services, answers: Vec::new() })
    }

    /// Once all have answered: a fault, since the sender should try again, or else a success, or else a refusal.
    fn add(&mut self, response: Message, place: Option<Place>) -> Option<(Message, Option<Place>)> {
        self.answers.push((response, place));
        let all = (self.answers.len() == self.awaited).then(|| std::mem::take(&mut self.answers))?;
        all.into_iter().min_by_key(|(response, _)| (response.status / 100 != 5, response.status))
    }
}

impl Core {
    pub(super) fn knows(&self, key: ServerKey) -> bool {
        self.servers.contains_key(&key) || self.answered.has(key)
    }

    pub(super) fn open_server(
        &mut self,
        key: ServerKey,
        request: Message,
        link: Link,
        function: Option<Arc<Function>>,
    ) {
        let (is_invite, is_remote) = (request.is("INVITE"), link != Link::InProcess);
        if is_remote && !request.for_dialog {
            self.answered.note_path(key);
        }
        let lifetime = is_invite.then(|| request.number("Expires")).flatten().filter(|expires| *expires > 0);
        let server = Server {
            cause: self.cause_of(&request),
            request: Arc::new(request),
            link,
            function,
            state: State::Trying,
            last_rseq: 0,
            behind_prack: VecDeque::new(),
            joint: None,
            expiry: lifetime.map(|expires| self.timers.start(seconds(expires), Timer::InviteExpiry(key))),
        };
        self.servers.insert(key, Box::new(server));
        if is_remote && is_invite {
            self.say_trying(key);
        } else if is_remote {
            if self.unhurried.is_empty() {
                self.timers.start(TRYING_TIME, Timer::Trying);
            }
            self.unhurried.push_back((Instant::now() + TRYING_TIME, key));
        }
    }

    /// One timer serves all requests, since nearly all are answered long before it runs out.
    pub(super) fn trying_timer(&mut self, now: Instant) {
        while let Some(&(due, key)) = self.unhurried.front() {
            if due > now && self.servers.contains_key(&key) {
                self.timers.start_at(due.max(now + TRYING_SWEEP), Timer::Trying);
                return;
            }
            self.unhurried.pop_front();
            self.say_trying(key);
        }
        self.unhurried.shrink_to(1024);
    }

    fn say_trying(&mut self, key: ServerKey) {
        let Some(mut server) = self.servers.remove(&key) else { return };
        let mut trying = Message::response(100);
        trying.copy_header(&server.request, "Timestamp");
        self.send_provisional(&mut server, trying, None);
        self.servers.insert(key, server);
    }

    pub(super) fn send_provisional(&mut self, server: &mut Server, response: Message, place: Option<Place>) -> Bytes {
        let (request, function) = (&server.request, server.function.clone());
        let response = self.compose(request, server.link, &request.dialog, function.as_deref(), response);
        let wire = self.emit(server.link, &response, &Author { function, place });
        server.state = State::Proceeding(wire.clone());
        wire
    }

    pub(super) fn repeat_answer(&mut self, key: ServerKey, link: Link, function: Option<Arc<Function>>) {
        let last = match self.servers.get_mut(&key) {
            Some(server) => {
                // The peer may have had to reconnect.
                server.link = link;
                if let State::Proceeding(wire) = &server.state { Some(wire.clone()) } else { None }
            }
            None => self.answered.response(key),
        };
        last.inspect(|wire| self.retransmit(link, wire, &Author { function, place: None }));
    }

    /// Gives an answer of the runtime's own.
    pub(super) fn respond_for_function(&mut self, key: ServerKey, response: Message) {
        self.servers.get(&key).inspect(|server| log_refusal(&server.request, server.link, &response));
        self.respond(key, response, None);
    }

    /// Does nothing if the request has its final response.
    pub(crate) fn respond(&mut self, key: ServerKey, response: Message, place: Option<Place>) {
        if response.status < 200 {
            return self.respond_provisionally(key, response, place);
        }
        let Some(mut server) = self.servers.remove(&key) else { return };
        let ready = match &mut server.joint {
            Some(joint) => joint.add(response, place),
            None if response.is_success() && server.cause.awaits_prack() => {
                server.behind_prack.push_back((response, place));
                None
            }
            None => Some((response, place)),
        };
        match ready {
            Some((response, place)) => self.close_server(key, *server, response, place),
            None => drop(self.servers.insert(key, server)),
        }
    }

    fn close_server(&mut self, key: ServerKey, mut server: Server, mut response: Message, place: Option<Place>) {
        let is_invite = server.request.is("INVITE");
        if response.status == 408 && !is_invite {
            response.status = 504;
        }
        if is_invite {
            self.timers.stop(server.expiry.take());
            self.stop_repeating(&Repeated::Provisional(key));
            server.cause.settle_prack(false);
        }
        let (request, link) = (&server.request, server.link);
        let author = Author { function: server.function.clone(), place };
        let mut response = self.compose(request, link, &request.dialog, server.function.as_deref(), response);
        if response.is_success() && request.refreshes_target() {
            self.add_contact(&server, &mut response);
            self.settle_offer(&server, &mut response);
            self.settle_session(&server, &mut response);
        }
        let wire = self.emit_final(request, link, &response, &author);
        if link != Link::InProcess {
            self.remember_answer(key, &wire);
        }
        if response.status / 100 == 5 {
            // The sender may try the next server of a name, and that may be this one again (RFC 3263 4.3).
            self.answered.forget_path(key);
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
        let response = self.compose(cancel, link, &tag, function.as_deref(), Message::response(200));
        let wire = self.emit_final(cancel, link, &response, &Author { function, place: None });
        if link != Link::InProcess {
            self.remember_answer(key, &wire);
        }
        self.respond(invite, Message::response(487), None);
    }
}
