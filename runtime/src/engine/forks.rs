//! The early dialogs of an INVITE that we have sent: provisional responses, PRACK, and requests from those who ring.

use tokio::time::Instant;

use super::client::{Client, ClientKey, State};
use super::dialog::Stage;
use super::invite::Cancellation;
use super::{Core, Outgoing, Purpose, ServerKey};
use crate::message::sdp;
use crate::values::after;
use crate::{Message, Part};

pub(super) const MOST_FORKS: usize = 32;

/// One party that has responded.
pub(super) struct Fork {
    tag: String,
    last_rseq: Option<u32>,
    description: Description,
}

/// What a fork has said of its media (RFC 6337 3.1).
enum Description {
    None,
    /// In a response that might have been lost, so the 2xx ought to repeat it.
    Preview(Part),
    /// In a reliable response or a later offer. The 2xx need not repeat it, and cannot change it.
    Settled(Part),
}

fn rseq(response: &Message) -> Option<u32> {
    response.number("RSeq")?.try_into().ok().filter(|_| response.status < 200 && response.lists("Require", "100rel"))
}

impl Client {
    pub(super) fn fork(&self, tag: Option<&str>) -> Option<usize> {
        self.forks.iter().position(|fork| Some(fork.tag.as_str()) == tag)
    }

    fn last_rseq(&self, response: &Message) -> Option<u32> {
        self.forks[self.fork(response.tag("To"))?].last_rseq
    }

    pub(super) fn has_seen(&self, response: &Message) -> bool {
        rseq(response).is_some_and(|rseq| Some(rseq) <= self.last_rseq(response))
    }

    /// Gives a 2xx the description that its sender gave earlier, so that steps find it in one place. Gives whether an
    /// offer was made before this response.
    pub(super) fn complete_answer(&self, response: &mut Message) -> bool {
        let fork = self.fork(response.tag("To")).filter(|_| response.is_success());
        let description = fork.map_or(&Description::None, |fork| &self.forks[fork].description);
        match description {
            Description::Preview(earlier) if response.sdp().is_none() => response.parts.push(earlier.clone()),
            Description::Settled(earlier) => {
                response.parts.retain(|part| !part.is("application/sdp"));
                response.parts.insert(0, earlier.clone());
            }
            _ => {}
        }
        self.outgoing.request.sdp().is_some() || matches!(description, Description::Settled(_))
    }
}

impl Core {
    pub(super) fn receive_progress(&mut self, key: ClientKey, client: &mut Client, response: Message) {
        if std::mem::replace(&mut client.state, State::Proceeding) == State::Calling {
            client.give_up = after(Instant::now(), self.settings.limits.ringing_time);
        }
        if client.cancellation == Cancellation::Wanted {
            self.send_cancel(key, client);
        }
        let (rseq, last) = (rseq(&response), client.last_rseq(&response));
        if response.status == 100 || rseq.zip(last).is_some_and(|(rseq, last)| last.checked_add(1) != Some(rseq)) {
            return;
        }
        if let Some(tag) = response.tag("To")
            && let Some(dialog) = self.dialogs.get_mut(&client.outgoing.request.dialog)
        {
            if dialog.stage == Stage::Early {
                dialog.peering.learn(&response);
            }
            if client.fork(Some(tag)).is_none() && client.forks.len() < MOST_FORKS {
                client.forks.push(Fork { tag: tag.to_owned(), last_rseq: None, description: Description::None });
            }
            if let Some(fork) = client.fork(Some(tag)) {
                self.note_progress(&client.outgoing, &mut client.forks[fork], &response);
            }
        }
        client.outgoing.deliver(response);
    }

    fn note_progress(&mut self, invite: &Outgoing, fork: &mut Fork, response: &Message) {
        let new = response.sdp().filter(|_| !matches!(fork.description, Description::Settled(_))).map(Part::detached);
        let Some(rseq) = rseq(response) else {
            return new.into_iter().for_each(|new| fork.description = Description::Preview(new));
        };
        let Outgoing { request, function, .. } = invite;
        let mut prack = Message::request_in("PRACK", &request.dialog);
        prack.push("RAck", format!("{rseq} {} INVITE", request.sequence()));
        fork.last_rseq = Some(rseq);
        if let Some(new) = new {
            if request.sdp().is_none() {
                prack.parts.extend(self.answer_offer(Some(&request.dialog), &new));
            }
            fork.description = Description::Settled(new);
        }
        self.send_next_in_dialog(Outgoing {
            request: prack,
            function: function.clone(),
            purpose: Purpose::Housekeeping,
        });
    }

    /// A step has accepted the offer in an UPDATE from a party that is still ringing.
    pub(super) fn note_early_offer(&mut self, invite: ClientKey, update: &Message) {
        if let Some(client) = self.clients.get_mut(&invite)
            && let Some((fork, offer)) = client.fork(update.tag("From")).zip(update.sdp())
        {
            client.forks[fork].description = Description::Settled(offer.detached());
        }
    }

    /// A request from a party that has not answered our INVITE.
    pub(super) fn receive_while_ringing(&mut self, key: ServerKey, request: &Message) {
        let dialog = self.dialogs.get(&request.dialog).filter(|dialog| dialog.peering.call_id == request.call_id());
        let Some((invite, client)) = dialog.and_then(|it| Some((it.inviting?, self.clients.get_mut(&it.inviting?)?)))
        else {
            return self.respond_for_function(key, Message::response(481));
        };
        let fork = client.fork(request.tag("From"));
        let takes_updates = client.outgoing.function.info.dialog_methods.contains(&"UPDATE");
        let response = match (request.method(), request.sdp()) {
            ("BYE", _) => {
                // Only the caller may send it so early (RFC 3261 15), but the callee plainly does not want the call.
                let was_last = fork.map(|fork| client.forks.remove(fork)).is_some() && client.forks.is_empty();
                if was_last {
                    self.cancel(invite.branch);
                }
                Message::response(if fork.is_some() { 200 } else { 481 })
            }
            ("UPDATE", Some(offer)) => match fork.map(|fork| &mut client.forks[fork].description) {
                Some(Description::Settled(_)) if takes_updates => return self.run_trigger(key),
                Some(Description::Settled(theirs)) => {
                    let ours = self.dialogs[&request.dialog].media.ours.as_ref().or(client.outgoing.request.sdp());
                    let is_new = sdp::differ(theirs, offer);
                    match sdp::answer(ours, offer).filter(|answer| answer.keeps_streams || !is_new) {
                        Some(answer) => {
                            *theirs = offer.detached();
                            Message { parts: vec![answer.description], ..Message::response(200) }
                        }
                        None => self.refusal(488, "the streams cannot change before the call is answered"),
                    }
                }
                // Our own offer is still open (RFC 3311 5.2).
                _ => Message::response(491),
            },
            ("UPDATE" | "OPTIONS", _) => Message::response(200),
            ("INVITE", _) => Message::response(491),
            ("PRACK", _) => Message::response(481),
            _ => return self.ask_to_retry(key),
        };
        self.respond_for_function(key, response);
    }
}
