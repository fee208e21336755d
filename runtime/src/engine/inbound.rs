//! What happens to a request before a procedure sees it.

use std::sync::Arc;

use super::dialog::Dialog;
use super::links::Author;
use super::{Core, DialogId, Function, Phase, ServerKey, answer, session};
use crate::Message;
use crate::message::refusal;
use crate::net::Link;

const EXTENSIONS: [&str; 2] = ["100rel", "timer"];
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
        if let (Phase::Starting(waiting), Some(_)) = (&mut self.phase, link.peer()) {
            if waiting.len() < MOST_WAITING_FOR_START {
                waiting.push((request, link));
            } else {
                self.counters.dropped += 1;
            }
            return;
        }
        let function = match &to_tag {
            Some(dialog) => self.dialogs.get(dialog).map(|dialog| dialog.function.clone()),
            None => None,
        };
        let function = function.or_else(|| self.addressee(&request).cloned());
        let key = self.answered.key(&request, request.method());
        let is_trusted = self.settings.trusts(link);
        let is_repeated = is_trusted && !request.is("ACK") && self.knows(key);
        request.dialog = to_tag.unwrap_or_else(|| DialogId::random(&mut self.random));
        self.note_arrival(&request, link, function.clone(), is_repeated);

        if request.is("ACK") {
            return if is_trusted { self.receive_ack(key, &request) } else { self.counters.dropped += 1 };
        } else if !is_trusted {
            return self.refuse(&request, link, None, Message::response(403));
        } else if is_repeated {
            return self.repeat_answer(key, link, function);
        } else if request.is("CANCEL") {
            return self.receive_cancel(key, &request, link, function);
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
        if in_dialog { self.dispatch_in_dialog(key) } else { self.run_trigger(key) }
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
            return Some(response);
        }
        if request.number("Max-Forwards") == Some(0) && !ends_work {
            return Some(Message::response(483));
        }
        let is_known = |extension: &&str| EXTENSIONS.iter().any(|known| known.eq_ignore_ascii_case(extension));
        let unknown: Vec<_> = request.values("Require").filter(|extension| !is_known(extension)).collect();
        if !unknown.is_empty() {
            let mut response = Message::response(420);
            response.push("Unsupported", unknown.join(", "));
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
        self.emit(link, &answer::compose(request, link, &tag, response), &Author { function, place: None });
    }

    pub(super) fn run_trigger(&mut self, key: ServerKey) {
        let Some(server) = self.servers.get(&key) else { return };
        let (request, cause) = (server.request.clone(), server.cause.clone());
        if !server.function.as_ref().is_some_and(|function| self.run_request(function, request, Some(key), cause)) {
            self.respond_for_function(key, Message::response(404));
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
