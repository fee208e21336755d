//! Offers and answers (RFC 3264) outside an INVITE and its 2xx: in UPDATE, ACK, PRACK and reliable responses.
//!
//! The standards' steps know only INVITE and re-INVITE. So whatever changes the peer's description in another way
//! reaches them as a re-INVITE, and what changes nothing is answered here.

use std::sync::Arc;

use super::dialog::{Dialog, Stage};
use super::server::Server;
use super::{Core, DialogId, Outgoing, Purpose, ServerKey};
use crate::message::sdp;
use crate::{Message, Part};

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Negotiation {
    #[default]
    Stable,
    /// We have made an offer in a response or an UPDATE.
    AwaitsAnswer,
}

/// The last description from each side of a call.
#[derive(Default)]
pub(super) struct Media {
    pub(super) ours: Option<Part>,
    theirs: Option<Part>,
    pub(super) negotiation: Negotiation,
    /// Whether `theirs` has changed since a step last saw it.
    is_unreported: bool,
    /// Whether a reliable provisional response has answered the offer of the INVITE that we have yet to accept.
    pub(super) is_answered_early: bool,
}

impl Media {
    fn is_changed_by(&self, description: &Part) -> bool {
        self.theirs.as_ref().is_none_or(|theirs| sdp::differ(theirs, description))
    }

    fn take_unseen(&mut self, description: &Part) {
        self.is_unreported |= self.is_changed_by(description);
        self.theirs = Some(description.detached());
    }
}

impl Dialog {
    pub(super) fn is_negotiating(&self) -> bool {
        self.inviting.is_some() || self.answering.is_some() || self.media.negotiation == Negotiation::AwaitsAnswer
    }

    /// Whether an UPDATE of ours may have an offer (RFC 3311 5.1). Before the answer, only the spec can tell.
    pub(super) fn may_offer(&self) -> bool {
        let is_early = self.stage == Stage::Early || self.media.is_answered_early;
        if is_early { self.media.negotiation == Negotiation::Stable } else { !self.is_negotiating() }
    }
}

impl Core {
    /// Notes what a 2xx or a reliable provisional response of ours agrees to, or offers.
    pub(super) fn settle_offer(&mut self, server: &Server, response: &mut Message) {
        let request = &server.request;
        if let Some(invite) =
            self.dialogs.get(&request.dialog).filter(|it| it.is_ringing_out()).and_then(|it| it.inviting)
        {
            self.note_early_offer(invite, request);
        }
        let Some(dialog) = self.dialogs.get_mut(&request.dialog) else { return };
        dialog.media.is_answered_early |= response.status < 200 && response.sdp().is_some();
        if dialog.peering.in_process {
            return;
        }
        if request.is("UPDATE") && request.sdp().is_none() {
            // An UPDATE without an offer can get none (RFC 3311 5.2).
            return response.parts.retain(|part| !part.is("application/sdp"));
        }
        let media = &mut dialog.media;
        // After a reliable response has had it, the same description is only repeated.
        let is_repeated = request.is("INVITE") && !request.for_dialog && media.ours.is_some();
        let Some(ours) = response.sdp().filter(|_| !is_repeated) else { return };
        media.ours = Some(ours.detached());
        match request.sdp() {
            Some(offer) => media.theirs = Some(offer.detached()),
            None => media.negotiation = Negotiation::AwaitsAnswer,
        }
    }

    /// Notes what the peer's 2xx to a request of ours agrees to.
    pub(super) fn adopt_answer(&mut self, outgoing: &Outgoing, response: &Message) {
        let (request, id) = (&outgoing.request, &outgoing.request.dialog);
        let Some(dialog) = self.dialogs.get_mut(id).filter(|it| !it.peering.in_process) else { return };
        if !request.is("INVITE") && !request.is("UPDATE") {
            return;
        }
        let media = &mut dialog.media;
        // An early UPDATE may have got a later one than the INVITE has.
        if let Some(ours) = request.sdp().filter(|_| request.for_dialog || media.ours.is_none()) {
            media.ours = Some(ours.detached());
        }
        match response.sdp() {
            Some(theirs) if matches!(outgoing.purpose, Purpose::SessionRefresh) => {
                media.take_unseen(theirs);
                self.report_new_description(id);
            }
            Some(theirs) => media.theirs = Some(theirs.detached()),
            None => {}
        }
    }

    /// The answer to an offer that cannot be refused as a whole, from our last description in that dialog.
    pub(super) fn answer_offer(&mut self, dialog: Option<&DialogId>, offer: &Part) -> Option<Part> {
        let media = dialog.and_then(|id| self.dialogs.get_mut(id)).map(|dialog| &mut dialog.media);
        let answer = sdp::answer(media.as_ref().and_then(|media| media.ours.as_ref()), offer)?.description;
        media.into_iter().for_each(|media| media.ours = Some(answer.clone()));
        Some(answer)
    }

    /// Takes the answer to our offer from an ACK or a PRACK. Gives whether one was due.
    pub(super) fn take_answer(&mut self, request: &Message) -> bool {
        let Some(dialog) = self.dialogs.get_mut(&request.dialog) else { return false };
        let was_due = std::mem::take(&mut dialog.media.negotiation) == Negotiation::AwaitsAnswer;
        request.sdp().filter(|_| was_due).inspect(|answer| dialog.media.take_unseen(answer));
        was_due
    }

    /// The 2xx to a PRACK, which has the answer if that has an offer (RFC 3262 5).
    pub(super) fn accept_prack(&mut self, prack: &Message) -> Message {
        let mut response = Message::response(200);
        if !self.take_answer(prack)
            && let Some(offer) = prack.sdp()
            && let Some(dialog) = self.dialogs.get_mut(&prack.dialog).filter(|dialog| dialog.media.ours.is_some())
        {
            dialog.media.take_unseen(offer);
            response.parts.extend(self.answer_offer(Some(&prack.dialog), offer));
        }
        response
    }

    /// Runs the re-INVITE trigger for a description that no step has seen. Its response goes nowhere.
    pub(super) fn report_new_description(&mut self, id: &DialogId) {
        let Some(dialog) = self.dialogs.get_mut(id).filter(|dialog| dialog.stage == Stage::Confirmed) else { return };
        if std::mem::take(&mut dialog.media.is_unreported) && dialog.function.info.dialog_methods.contains(&"INVITE") {
            let (function, mut request) = (dialog.function.clone(), dialog.request_from_peer("INVITE", id));
            request.parts.extend(dialog.media.theirs.as_ref().map(Part::detached));
            let cause = self.cause_of(&request);
            self.run_request(&function, Arc::new(request), None, cause);
        }
    }

    /// An UPDATE in a call that the peer began, or that has been answered (RFC 3311 5.2).
    pub(super) fn receive_update(&mut self, key: ServerKey, request: &Message) {
        let Some(dialog) = self.dialogs.get_mut(&request.dialog) else { return };
        let (function, offer, is_early) = (dialog.function.clone(), request.sdp(), dialog.stage == Stage::Early);
        if offer.is_some() && (dialog.inviting.is_some() || dialog.media.negotiation == Negotiation::AwaitsAnswer) {
            return self.respond_for_function(key, Message::response(491));
        }
        let owes_answer = if is_early { dialog.media.ours.is_none() } else { dialog.answering.is_some() };
        if offer.is_some() && owes_answer && !dialog.peering.in_process {
            return self.ask_to_retry(key);
        }
        let takes = |method| function.info.dialog_methods.contains(&method);
        if takes("UPDATE") && !request.parts.is_empty() {
            return self.run_trigger(key);
        }
        let is_read = |part: &Part| !part.is("application/sdp") && function.reads(part.media_type());
        let has_news = request.parts.iter().any(is_read);
        let is_new = offer.is_some_and(|offer| dialog.media.is_changed_by(offer));
        if has_news && dialog.is_negotiating() {
            return self.ask_to_retry(key);
        }
        if (is_new || has_news) && !is_early && takes("INVITE") {
            dialog.answering = Some(key);
            let mut reinvite = Message { method: "INVITE".into(), ..request.clone() };
            reinvite.parts.extend(dialog.media.theirs.as_ref().filter(|_| offer.is_none()).map(Part::detached));
            return self.run_trigger_for(key, Arc::new(reinvite));
        }
        let mut response = Message::response(200);
        if let Some(offer) = offer {
            let answer = sdp::answer(dialog.media.ours.as_ref(), offer);
            // Before the answer no step can take it, so it can only be one that leaves our own side as it is.
            match answer.filter(|answer| !is_new || is_early && answer.keeps_streams) {
                Some(answer) => {
                    dialog.media.take_unseen(offer);
                    response.parts.push(answer.description);
                }
                None => response = self.refusal(488, "the streams cannot change now"),
            }
        }
        self.respond_for_function(key, response);
    }

    /// Accepts a re-INVITE or an UPDATE that no trigger takes, if it changes nothing and so only refreshes the session.
    pub(crate) fn answer_if_refresh(&mut self, key: ServerKey) -> bool {
        let Some(request) = self.servers.get(&key).map(|server| &server.request) else { return false };
        let Some(dialog) = self.dialogs.get(&request.dialog).filter(|_| request.for_dialog) else { return false };
        let is_known = |part: &Part| part.is("application/sdp") && !dialog.media.is_changed_by(part);
        let refreshes = request.is("INVITE") || request.is("UPDATE");
        if !refreshes || dialog.peering.in_process || !request.parts.iter().all(is_known) {
            return false;
        }
        let ours = dialog.media.ours.as_ref();
        let description = match request.sdp() {
            Some(offer) => sdp::answer(ours, offer).map(|answer| answer.description),
            None => ours.cloned(),
        };
        self.respond(key, Message { parts: Vec::from_iter(description), ..Message::response(200) }, None);
        true
    }
}
