//! What happens to a request before a procedure sees it.

use std::sync::Arc;

use super::dialog::Dialog;
use super::links::Author;
use super::server::Joint;
use super::{Core, DialogId, Function, Phase, ServerKey, answer, charging, extensions, session};
use crate::message::{CONTENT_CODINGS, refusal};
use crate::net::Link;
use crate::{Message, Part};

const MOST_WAITING_FOR_START: usize = 1024;

impl Core {
    pub(super) fn receive(&mut self, message: Message, link: Link) {
        match message.status {
            0 => self.receive_request(message, link),
            _ => self.receive_response(message, link),
        }
    }

    pub(super) fn receive_request(&mut self, mut request: Message, link: Link) {
        let to_tag = request.tag("To").map(DialogId::from_tag);
        request.for_dialog = to_tag.is_some();
        if let (Phase::Starting(waiting), Some(_)) = (&mut self.phase, link.peer())
            && waiting.len() < MOST_WAITING_FOR_START
        {
            return waiting.push((request, link));
        }
        let dialog = to_tag.as_ref().and_then(|id| self.dialogs.get(id));
        dialog.inspect(|dialog| charging::complete(&mut request, &dialog.peering));
        let function = dialog.map(|dialog| dialog.function.clone());
        let registrars =
            if to_tag.is_none() && request.is("REGISTER") { self.registrars(&request) } else { Vec::new() };
        let function = function.or_else(|| registrars.first().or_else(|| self.addressee(&request)).cloned());
        let key = self.answered.key(&request, request.method());
        let is_trusted = self.settings.trusts(link);
        let is_repeated = is_trusted && !request.is("ACK") && self.knows(key);
        request.dialog = to_tag.unwrap_or_else(|| DialogId::random(&mut self.random));
        self.note_arrival(&request, link, function.clone(), is_repeated);
        let link = answer::link_back(&request, link);

        if request.is("ACK") {
            return if is_trusted { self.receive_ack(key, &request) } else { self.counters.dropped += 1 };
        } else if !is_trusted {
            return self.refuse(&request, link, None, Message::response(403));
        } else if is_repeated {
            return self.repeat_answer(key, link, function);
        } else if request.is("CANCEL") {
            return self.receive_cancel(key, &request, link, function);
        } else if !request.for_dialog && self.answered.is_merged(key) {
            return self.refuse(&request, link, function, self.refusal(482, "it has already come by another path"));
        }
        if let Some(response) = self.objection(&request, link, function.as_deref()) {
            return self.refuse(&request, link, function, response);
        }
        function.iter().for_each(|function| request.untype_foreign_bodies(function.bodies));
        if let Some(function) = function.as_ref().filter(|_| request.forms_dialog()) {
            let dialog = Dialog::answering(&request, link, function, &self.settings, Some(key));
            self.dialogs.insert(request.dialog(), dialog);
        }
        let in_dialog = request.for_dialog;
        self.open_server(key, request, link, function);
        match registrars.as_slice() {
            _ if in_dialog => self.dispatch_in_dialog(key),
            [] | [_] => self.run_trigger(key),
            several => self.run_triggers(key, several),
        }
    }

    /// The response to a request that goes no further.
    fn objection(&mut self, request: &Message, link: Link, function: Option<&Function>) -> Option<Message> {
        for name in ["Expires", "Max-Forwards", "Session-Expires", "Min-SE"] {
            if request.has_header(name) && request.number(name).is_none() {
                return Some(self.refusal(400, &format!("{name} is not a number")));
            }
        }
        // Refusing these would only leave more in memory.
        let ends_work = request.for_dialog && (request.is("BYE") || request.is("PRACK"));
        if link != Link::InProcess
            && !ends_work
            && let Some(cause) = self.overload(request)
        {
            self.counters.shed += 1;
            let mut response = self.refusal(503, cause);
            response.push("Retry-After", "5");
            return Some(response);
        }
        if !request.for_dialog && !function.is_some_and(|function| function.info.methods.contains(&request.method())) {
            let status = match (request.method(), function) {
                ("OPTIONS", _) => 200,
                ("BYE" | "PRACK" | "UPDATE", Some(_)) => 481,
                (_, Some(_)) => 405,
                (_, None) => 404,
            };
            let mut response = Message::response(status);
            function.iter().for_each(|function| response.push("Allow", answer::allow(function)));
            if status == 200 {
                response.push("Supported", extensions::supported(function).collect::<Vec<_>>().join(", "));
                response.push("Accept-Encoding", CONTENT_CODINGS);
            }
            return Some(response);
        }
        if request.number("Max-Forwards") == Some(0) && !ends_work {
            return Some(Message::response(483));
        }
        if let Some(response) = extensions::objection(request, function) {
            return Some(response);
        }
        if request.forms_dialog() && request.uri("Contact").is_none() {
            return Some(self.refusal(400, "Contact is missing or malformed"));
        }
        session::objection(request).filter(|_| link != Link::InProcess)
    }

    fn overload(&self, request: &Message) -> Option<&'static str> {
        let limits = &self.settings.limits;
        if self.is_closing() && !request.for_dialog {
            Some("the server is shutting down")
        } else if matches!(self.phase, Phase::Starting(_)) {
            Some("the server is starting")
        } else if self.transactions() >= limits.transactions {
            Some("the limit of transactions is reached")
        } else if self.settings.load.procedures() >= limits.procedures {
            Some("the limit of running procedures is reached")
        } else {
            (self.dialogs.len() >= limits.dialogs && request.forms_dialog())
                .then_some("the limit of dialogs is reached")
        }
    }

    pub(super) fn refusal(&self, status: u16, cause: &str) -> Message {
        refusal(status, &self.settings.contact_authority, cause)
    }

    /// Answers without keeping anything. A retransmission gets the same answer, tag and all.
    pub(super) fn refuse(&mut self, request: &Message, link: Link, function: Option<Arc<Function>>, response: Message) {
        let tag = self.answered.key(request, request.method()).tag();
        log_refusal(request, link, &response);
        let response = self.compose(request, link, &tag, function.as_deref(), response);
        self.emit_final(request, link, &response, &Author { function, place: None });
    }

    pub(super) fn run_trigger(&mut self, key: ServerKey) {
        if let Some(request) = self.servers.get(&key).map(|server| server.request.clone()) {
            self.run_trigger_for(key, request);
        }
    }

    /// Runs the trigger that takes `request`, whose response goes to this transaction.
    pub(super) fn run_trigger_for(&mut self, key: ServerKey, request: Arc<Message>) {
        let Some(server) = self.servers.get(&key) else { return };
        let cause = server.cause.clone();
        if !server.function.as_ref().is_some_and(|function| self.run_request(function, request, Some(key), cause)) {
            self.respond_for_function(key, Message::response(404));
        }
    }

    /// Gives a REGISTER to several services, each with bodies of its own to read.
    fn run_triggers(&mut self, key: ServerKey, functions: &[Arc<Function>]) {
        let Some(server) = self.servers.get_mut(&key) else { return };
        server.joint = Some(Joint::of(functions.len()));
        let (request, cause) = (server.request.clone(), server.cause.clone());
        for function in functions {
            let own = Message { parts: request.parts.iter().map(Part::detached).collect(), ..(*request).clone() };
            self.run_request(function, Arc::new(own), Some(key), cause.clone());
        }
    }
}

pub(super) fn log_refusal(request: &Message, link: Link, response: &Message) {
    if response.status >= 300 {
        let (status, method, call_id) = (response.status, request.method(), request.call_id());
        let (peer, cause) = (link.peer().map(tracing::field::display), response.header("Warning"));
        tracing::info!(status, method, call_id, peer, cause, "rejected a request before any step");
    }
}
