//! Requests that arrive in a dialog.

use std::time::Duration;

use rand::RngExt;

use super::dialog::{Stage, Usage};
use super::offers::Negotiation;
use super::timers::Timer;
use super::{Core, DialogId, ServerKey, answer, subscription};
use crate::Message;

const MOST_HELD: usize = 64;
/// How long a request from a callee waits for the 2xx that it may have overtaken. From one that has not even rung, a
/// response must have been lost, so it waits for the retransmissions too.
const OVERTAKING_TIME: Duration = Duration::from_secs(1);
const RETRANSMISSION_TIME: Duration = Duration::from_secs(8);

impl Core {
    pub(super) fn dispatch_in_dialog(&mut self, key: ServerKey) {
        let Some(request) = self.servers.get(&key).map(|server| server.request.clone()) else { return };
        let id = &request.dialog;
        let is_early = self.dialogs.get(id).is_some_and(|dialog| dialog.stage == Stage::Early);
        // The 2xx may itself be waiting for one of these.
        let sets_up = request.is("PRACK") || is_early && request.is("UPDATE");
        if let Some(dialog) = self.dialogs.get(id).filter(|dialog| dialog.is_ringing_out()) {
            if sets_up {
                return self.receive_while_ringing(key, &request);
            }
            let invite = dialog.inviting.and_then(|invite| self.clients.get(&invite));
            let has_rung = invite.is_some_and(|invite| invite.fork(request.tag("From")).is_some());
            self.timers.start(if has_rung { OVERTAKING_TIME } else { RETRANSMISSION_TIME }, Timer::Held(key));
        }
        if let Some(held) = self.held.get_mut(id).filter(|_| !sets_up) {
            return if held.len() < MOST_HELD { held.push(key) } else { self.ask_to_retry(key) };
        }
        let Some(dialog) = self.dialogs.get_mut(id) else { return self.look_for_kept_dialog(key, &request) };
        let is_over = matches!(dialog.stage, Stage::Ending | Stage::Lost { .. });
        if !dialog.peering.matches(&request) || is_over && !request.is("BYE") {
            return self.respond_for_function(key, Message::response(481));
        }
        if request.is("PRACK") {
            let invite = dialog.answering;
            return self.receive_prack(key, &request, invite);
        }
        if !dialog.peering.admit(&request) {
            return self.respond_for_function(key, self.refusal(500, "CSeq is out of order"));
        }
        match (request.method(), dialog.usage) {
            ("BYE", Usage::Call) => return self.receive_bye(key, id),
            ("INVITE", Usage::Call) if dialog.inviting.is_some() => {
                return self.respond_for_function(key, Message::response(491));
            }
            ("INVITE", Usage::Call) if dialog.answering.is_some() => return self.ask_to_retry(key),
            ("INVITE", Usage::Call) if dialog.media.negotiation == Negotiation::AwaitsAnswer => {
                return self.respond_for_function(key, Message::response(491));
            }
            ("INVITE", Usage::Call) => dialog.answering = Some(key),
            ("UPDATE", Usage::Call) => return self.receive_update(key, &request),
            ("BYE" | "INVITE" | "UPDATE", _) => return self.respond_for_function(key, Message::response(481)),
            ("NOTIFY", Usage::Subscriber) if subscription::terminates(&request) => drop(self.remove_dialog(id)),
            ("NOTIFY", Usage::Subscriber) => self.note_notification(&request),
            _ => {}
        }
        self.offer_to_function(key);
    }

    pub(super) fn offer_to_function(&mut self, key: ServerKey) {
        let Some(server) = self.servers.get(&key) else { return };
        let Some(function) = server.function.clone() else {
            return self.respond_for_function(key, Message::response(481));
        };
        if function.info.dialog_methods.contains(&server.request.method()) {
            return self.run_trigger(key);
        }
        let mut response =
            Message::response(if matches!(server.request.method(), "BYE" | "OPTIONS") { 200 } else { 405 });
        if !server.request.is("BYE") {
            response.push("Allow", answer::allow(&function));
        }
        if !self.answer_if_refresh(key) {
            self.respond_for_function(key, response);
        }
    }

    /// No 2xx has come behind the request, so its sender is still ringing.
    pub(super) fn held_timer(&mut self, key: ServerKey) {
        let Some(request) = self.servers.get(&key).map(|server| server.request.clone()) else { return };
        if self.dialogs.get(&request.dialog).is_some_and(|dialog| dialog.is_ringing_out()) {
            self.held.entry(request.dialog()).and_modify(|held| held.retain(|other| *other != key));
            self.receive_while_ringing(key, &request);
        }
    }

    pub(super) fn ask_to_retry(&mut self, key: ServerKey) {
        let mut response = self.refusal(500, "an earlier request in the dialog is still in hand");
        response.set_header("Retry-After", self.random.random_range(0..=10_i64));
        self.respond_for_function(key, response);
    }

    /// The procedure has had its chance to record the dialog, or has never seen the 2xx that made it.
    pub(crate) fn release(&mut self, id: &DialogId, delivered: bool) {
        let held = self.held.remove(id).unwrap_or_default();
        match self.dialogs.get(id).filter(|dialog| dialog.usage == Usage::Call).map(|dialog| dialog.stage) {
            Some(Stage::Confirmed | Stage::Lost { .. }) if !delivered => self.hang_up(id),
            Some(Stage::Lost { tell_peer }) => self.lose_call(id, tell_peer),
            _ => {}
        }
        held.into_iter().for_each(|key| self.dispatch_in_dialog(key));
    }
}
