//! What is special about the INVITEs that we send: ACK, PRACK, CANCEL and forks.

use std::sync::Arc;

use bytes::Bytes;
use rand::RngExt;
use tokio::time::Instant;

use super::Function;
use super::client::{Client, ClientKey, Way};
use super::dialog::{self, Peering, Stage};
use super::links::Author;
use super::timers::{PATIENCE, Timer};
use super::{Cause, Core, DialogId, Outgoing, Purpose};
use crate::Message;
use crate::net::{Hop, Link};
use crate::values::after;

const MOST_FORKS: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cancellation {
    None,
    /// A CANCEL may not go before a provisional response has come.
    Wanted,
    Sent,
}

/// An INVITE that is over, kept to acknowledge the final responses that still come.
pub(super) struct Invited {
    /// Less its bodies.
    request: Message,
    function: Arc<Function>,
    way: Way,
    link: Link,
    last_cseq: u32,
    acks: Vec<Ack>,
}

struct Ack {
    tag: Option<String>,
    status: u16,
    link: Link,
    wire: Bytes,
}

fn rseq(response: &Message) -> Option<u32> {
    response.number("RSeq")?.try_into().ok().filter(|_| response.status < 200 && response.lists("Require", "100rel"))
}

impl Client {
    fn last_rseq(&self, response: &Message) -> Option<u32> {
        self.rseqs.iter().find(|(tag, _)| Some(tag.as_str()) == response.tag("To")).map(|(_, last)| *last)
    }

    pub(super) fn has_seen(&self, response: &Message) -> bool {
        rseq(response).is_some_and(|rseq| Some(rseq) <= self.last_rseq(response))
    }

    /// The way that the request took, for what must follow it there.
    fn way_taken(&self) -> Way {
        match &self.way {
            Way::InProcess => Way::InProcess,
            Way::Network(hop) => Way::Network(Hop { transport: self.link.transport(), ..hop.clone() }),
        }
    }
}

/// A CANCEL or an ACK for `invite`, with the To of `answered`.
fn sibling(method: &'static str, invite: &Message, answered: &Message) -> Message {
    let mut request = Message { uri: invite.uri.clone(), ..Message::request(method) };
    let sources = [("Route", invite), ("From", invite), ("To", answered), ("Call-ID", invite)];
    let fields = sources.into_iter().flat_map(|(name, source)| source.fields_named(name).cloned());
    dialog::head(&mut request, fields, invite.sequence());
    request
}

impl Core {
    pub(super) fn receive_progress(&mut self, key: ClientKey, client: &mut Client, response: Message) {
        if !std::mem::replace(&mut client.is_proceeding, true) {
            client.give_up = after(Instant::now(), self.settings.limits.ringing_time);
        }
        if client.cancellation == Cancellation::Wanted {
            self.send_cancel(key, client);
        }
        let (rseq, last) = (rseq(&response), client.last_rseq(&response));
        if response.status == 100 || rseq.zip(last).is_some_and(|(rseq, last)| last.checked_add(1) != Some(rseq)) {
            return;
        }
        let Outgoing { request, function, .. } = &client.outgoing;
        if let (Some(dialog), Some(tag)) = (self.dialogs.get_mut(&request.dialog), response.tag("To")) {
            if dialog.stage == Stage::Early {
                dialog.peering.learn(&response);
            }
            if let Some(rseq) = rseq.filter(|_| last.is_some() || client.rseqs.len() < MOST_FORKS) {
                client.rseqs.retain(|(known, _)| known != tag);
                client.rseqs.push((tag.to_owned(), rseq));
                dialog.session.note_sdp(None, Some(&response));
                let mut prack = Message::request_in("PRACK", &request.dialog);
                prack.push("RAck", format!("{rseq} {} INVITE", request.sequence()));
                self.send_next_in_dialog(Outgoing {
                    request: prack,
                    function: function.clone(),
                    purpose: Purpose::Housekeeping,
                });
            }
        }
        client.outgoing.deliver(response);
    }

    /// Acknowledges the final response, and makes the dialog of a 2xx. If that came too late, it becomes a 487.
    pub(super) fn close_invite(
        &mut self,
        key: ClientKey,
        client: &Client,
        response: &mut Message,
        is_from_peer: bool,
        is_unreachable: bool,
    ) {
        let (request, id) = (&client.outgoing.request, &client.outgoing.request.dialog);
        let mut last_cseq = request.sequence();
        if let Some(dialog) = self.dialogs.get_mut(id) {
            dialog.inviting.take_if(|inviting| *inviting == key);
            last_cseq = dialog.peering.local_cseq;
        }
        if is_unreachable {
            return;
        }
        if response.timed_out && client.is_proceeding {
            self.launch_cancel(key, client);
        }
        let is_wanted = request.for_dialog || client.cancellation == Cancellation::None;
        if let Some(dialog) =
            self.dialogs.get_mut(id).filter(|_| response.is_success() && is_wanted && !request.for_dialog)
        {
            dialog.stage = Stage::Confirmed;
            dialog.peering.learn(response);
            response.hold = Some(self.hold(id));
            self.adopt_session(request, response);
        }
        let mut invited = Box::new(Invited {
            request: Message { parts: Vec::new(), ..request.clone() },
            function: client.outgoing.function.clone(),
            way: client.way_taken(),
            link: client.link,
            last_cseq,
            acks: Vec::new(),
        });
        if is_from_peer {
            self.acknowledge_final(key.branch, &mut invited, response);
        }
        if response.is_success() && response.hold.is_none() && !request.for_dialog {
            *response = client.outgoing.stand_in(487);
        }
        if client.link != Link::InProcess || !is_from_peer {
            self.timers.start(PATIENCE, Timer::ForgetInvite(key.branch));
            self.invited.insert(key.branch, invited);
        }
    }

    /// Sends the ACK, and a BYE after it if the response makes a call that no one wants.
    fn acknowledge_final(&mut self, branch: u64, invited: &mut Invited, response: &Message) {
        let request = &invited.request;
        let peering = match request.for_dialog {
            _ if !response.is_success() => None,
            true => self.dialogs.get(&request.dialog).map(|dialog| dialog.peering.clone()),
            false => Some(Peering { local_cseq: invited.last_cseq, ..Peering::asking(request, invited.link) }),
        };
        let (mut ack, mut way) = (sibling("ACK", request, response), Ok(invited.way.clone()));
        let peering = peering.map(|mut peering| {
            if request.for_dialog {
                peering.retarget(response)
            } else {
                peering.learn(response)
            };
            peering.stamp(&mut ack, request.sequence());
            way = self.way_in_dialog(&peering);
            peering
        });
        let branch = if response.is_success() { self.random.random() } else { branch };
        if invited.link != Link::InProcess
            && let Ok((link, wire)) = way.and_then(|way| self.prepare(&mut ack, &way, branch))
        {
            // If it fails, the response comes again.
            let _ = self.transmit(link, &ack, &wire, &Author::runtime(&invited.function));
            invited.acks.push(Ack { tag: response.tag("To").map(str::to_owned), status: response.status, link, wire });
        }
        if let Some(mut peering) = peering.filter(|_| response.hold.is_none() && !request.for_dialog) {
            let mut bye = Message::request("BYE");
            peering.stamp_next(&mut bye);
            let bye = Outgoing { request: bye, function: invited.function.clone(), purpose: Purpose::Housekeeping };
            self.open_client(bye, self.way_in_dialog(&peering));
        }
    }

    /// A response whose transaction is over.
    pub(super) fn receive_late_response(&mut self, branch: u64, response: Message, link: Link) {
        let Some(mut invited) = response.is("INVITE").then(|| self.invited.remove(&branch)).flatten() else {
            self.counters.dropped += u64::from(link != Link::InProcess);
            return self.observe(crate::trace::Direction::Received, &response, link, &Author::default(), true);
        };
        let known =
            invited.acks.iter().find(|ack| ack.tag.as_deref() == response.tag("To") && ack.status == response.status);
        self.note_arrival(&response, link, Some(invited.function.clone()), known.is_some());
        match known {
            Some(ack) => {
                let link = if self.links.is_closed(ack.link) { link } else { ack.link };
                self.retransmit(link, &ack.wire, &Author::runtime(&invited.function));
            }
            None if response.status >= 200 && invited.acks.len() < MOST_FORKS => {
                self.acknowledge_final(branch, &mut invited, &response);
            }
            None => {}
        }
        self.invited.insert(branch, invited);
    }

    pub(crate) fn cancel_invitations(&mut self, dialog: &DialogId) {
        for cause in self.causes_in(dialog) {
            self.cancel_all(&cause);
        }
        // For a caller, the request that began the dialog is its own INVITE.
        let own =
            self.dialogs.get(dialog).filter(|dialog| dialog.stage == Stage::Early).and_then(|dialog| dialog.inviting);
        own.inspect(|invite| self.cancel(invite.branch));
    }

    /// Cancels the INVITEs of a cause, those to come included.
    pub(super) fn cancel_all(&mut self, cause: &Cause) {
        let mut progress = cause.progress();
        progress.cancelled = true;
        let invites = std::mem::take(&mut progress.invites);
        drop(progress);
        invites.into_iter().for_each(|branch| self.cancel(branch));
    }

    pub(super) fn cancel(&mut self, branch: u64) {
        let key = ClientKey { branch, is_cancel: false };
        let Some(mut client) = self.clients.remove(&key) else { return };
        if client.cancellation == Cancellation::None {
            client.cancellation = Cancellation::Wanted;
            if client.is_proceeding {
                self.send_cancel(key, &mut client);
            }
        }
        self.watch(key, client);
    }

    fn send_cancel(&mut self, key: ClientKey, client: &mut Client) {
        (client.cancellation, client.give_up) = (Cancellation::Sent, Instant::now() + PATIENCE);
        self.launch_cancel(key, client);
    }

    fn launch_cancel(&mut self, key: ClientKey, client: &Client) {
        let Outgoing { request, function, .. } = &client.outgoing;
        let cancel = Outgoing {
            request: sibling("CANCEL", request, request),
            function: function.clone(),
            purpose: Purpose::Housekeeping,
        };
        self.launch(ClientKey { is_cancel: true, ..key }, Client::new(cancel, client.way_taken()));
    }
}
