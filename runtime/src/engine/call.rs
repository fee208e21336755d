//! How INVITE dialogs begin and end.
//!
//! A call that a procedure believes established ends in exactly one of two ways: the spec sends BYE in it, or the
//! spec's BYE trigger runs. Each of them first takes the dialog out of the stages from which either can happen.

use std::sync::Arc;

use tokio::sync::oneshot;

use super::Function;
use super::dialog::{Dialog, Stage, Usage};
use super::reliable::Repeated;
use super::{Core, DialogId, Outgoing, Purpose, ServerKey};
use crate::Message;
use crate::net::Link;

impl Core {
    /// A procedure has given a 2xx to a request that forms a dialog. A call is held, and given back for release.
    pub(crate) fn promise(
        &mut self,
        request: &Message,
        response: &Message,
        function: &Arc<Function>,
    ) -> Option<DialogId> {
        let id = request.dialog();
        let traced = self.causes_in(&id).iter().any(|cause| cause.traced);
        if let Some(dialog) = self.dialogs.get_mut(&id) {
            (dialog.stage, dialog.traced) = (Stage::Promised, traced);
            if let Some(contact) = response.text("Contact") {
                dialog.peering.contact = contact;
            }
        } else if request.is("INVITE") {
            // The INVITE has been cancelled, which the procedure does not know.
            let mut dialog = Dialog::answering(request, Link::InProcess, function, &self.settings, None);
            dialog.stage = Stage::Lost { tell_peer: false };
            self.dialogs.insert(id.clone(), dialog);
        }
        request.is("INVITE").then_some(id).inspect(|id| drop(self.held.insert(id.clone(), Vec::new())))
    }

    /// Our final response to a request has left.
    pub(super) fn note_answer(&mut self, key: ServerKey, request: &Message, accepted: bool) {
        if !matches!(request.method(), "INVITE" | "SUBSCRIBE" | "UPDATE") {
            return;
        }
        let id = &request.dialog;
        let Some(dialog) = self.dialogs.get_mut(id) else {
            if !accepted && !request.for_dialog && request.is("SUBSCRIBE") {
                self.discard_kept_dialog(id);
            }
            return;
        };
        let was_awaited = dialog.answering.take_if(|answering| *answering == key).is_some();
        dialog.media.is_answered_early &= !was_awaited;
        if dialog.peering.in_process || was_awaited && !(accepted && request.is("INVITE")) {
            dialog.ack_waiters.clear();
        }
        match (dialog.stage, dialog.usage) {
            _ if request.for_dialog => {}
            (Stage::Early | Stage::Promised, _) if accepted => dialog.stage = Stage::Confirmed,
            (Stage::Promised, Usage::Call) => self.lose_call(id, false),
            _ => drop(self.remove_dialog(id)),
        }
    }

    pub(super) fn receive_bye(&mut self, key: ServerKey, id: &DialogId) {
        let Some(dialog) = self.remove_dialog(id) else { return };
        if matches!(dialog.stage, Stage::Early | Stage::Ending) {
            self.respond(key, Message::response(200), None);
        } else {
            self.offer_to_function(key);
        }
        dialog.answering.inspect(|invite| self.respond(*invite, Message::response(487), None));
    }

    /// Ends a call that the spec has not ended, and runs its BYE trigger as if the peer had.
    pub(super) fn lose_call(&mut self, id: &DialogId, tell_peer: bool) {
        let Some(dialog) =
            self.dialogs.get_mut(id).filter(|dialog| !matches!(dialog.stage, Stage::Early | Stage::Ending))
        else {
            return;
        };
        if self.held.contains_key(id) {
            dialog.stage = Stage::Lost { tell_peer };
            return;
        }
        let (function, bye) = (dialog.function.clone(), dialog.request_from_peer("BYE", id));
        dialog.stage = Stage::Lost { tell_peer };
        tracing::debug!(call_id = bye.call_id(), "ending a call that the spec has not ended");
        self.hang_up(id);
        let cause = self.cause_of(&bye);
        if function.info.dialog_methods.contains(&"BYE") {
            self.run_request(&function, Arc::new(bye), None, cause);
        }
    }

    /// Sends a BYE of the runtime's own.
    pub(super) fn hang_up(&mut self, id: &DialogId) {
        if let Some(function) = self.dialogs.get(id).map(|dialog| dialog.function.clone()) {
            self.send_bye(Outgoing {
                request: Message::request_in("BYE", id),
                function,
                purpose: Purpose::Housekeeping,
            });
        }
    }

    pub(super) fn send_bye(&mut self, bye: Outgoing) {
        let id = bye.request.dialog();
        let Some(dialog) = self.dialogs.get_mut(&id) else { return };
        let (answering, inviting) = (dialog.answering, dialog.inviting);
        let ignores_cancel =
            inviting.and_then(|invite| self.clients.get(&invite)).is_some_and(|it| it.is_cancelled_alone);
        match dialog.stage {
            Stage::Ending => bye.conclude(481),
            // A caller may end an early dialog (RFC 3261 15).
            Stage::Early if ignores_cancel && dialog.peering.remote_tag().is_some() => {
                self.send_next_in_dialog(bye);
                self.remove_dialog(&id);
            }
            Stage::Early | Stage::Promised | Stage::Lost { tell_peer: false } => {
                self.remove_dialog(&id);
                answering.inspect(|invite| self.respond(*invite, Message::response(480), bye.purpose.place()));
                inviting.inspect(|invite| self.cancel(invite.branch));
                bye.conclude(200);
            }
            Stage::Confirmed | Stage::Lost { tell_peer: true } => {
                dialog.stage = Stage::Ending;
                self.timers.stop(dialog.timer.take());
                if self.repeats.contains_key(&Repeated::Success(id)) {
                    // It must not overtake our 2xx (RFC 3261 15).
                    dialog.bye_behind_ack = Some(Box::new(bye));
                } else {
                    self.send_next_in_dialog(bye);
                }
                answering.inspect(|invite| self.respond(*invite, Message::response(487), None));
            }
        }
    }

    /// Gives nothing if there is no ACK to wait for. One is due for an unanswered INVITE, unless that is the waiter's `own`.
    pub(crate) fn await_ack(&mut self, id: &DialogId, own: Option<ServerKey>) -> Option<oneshot::Receiver<()>> {
        let is_repeating = self.repeats.contains_key(&Repeated::Success(id.clone()));
        let dialog = self.dialogs.get_mut(id).filter(|dialog| {
            is_repeating || dialog.stage == Stage::Promised || dialog.answering.is_some_and(|key| Some(key) != own)
        })?;
        let (waiter, settled) = oneshot::channel();
        dialog.ack_waiters.push(waiter);
        Some(settled)
    }

    /// The ACK for our 2xx has come, or never will.
    pub(super) fn ack_is_settled(&mut self, id: &DialogId, has_come: bool) {
        self.dialogs.entry(id.clone()).and_modify(|dialog| dialog.ack_waiters.clear());
        match self.dialogs.get_mut(id).and_then(|dialog| dialog.bye_behind_ack.take()) {
            Some(bye) => self.send_next_in_dialog(*bye),
            None if has_come => self.report_new_description(id),
            None => self.lose_call(id, true),
        }
    }

    /// For a shutdown.
    pub(super) fn end_calls(&mut self) {
        let calls = self.dialogs.iter().filter(|(_, dialog)| dialog.usage == Usage::Call);
        let mut calls: Vec<_> = calls.map(|(id, _)| id.clone()).collect();
        calls.sort();
        for id in calls {
            let Some(dialog) = self.dialogs.get(&id) else { continue };
            match (dialog.stage, dialog.answering, dialog.inviting) {
                (Stage::Confirmed, ..) => self.lose_call(&id, true),
                (Stage::Early, Some(invite), _) => {
                    self.respond(invite, self.refusal(503, "the server is shutting down"), None)
                }
                (Stage::Early, _, Some(invite)) => self.cancel(invite.branch),
                _ => {}
            }
        }
    }
}
