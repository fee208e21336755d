//! How the INVITEs that we send end: ACK and CANCEL.

use std::sync::Arc;

use bytes::Bytes;
use rand::RngExt;
use tokio::time::Instant;

use super::Function;
use super::client::{Client, ClientKey, State, Way};
use super::dialog::{self, Peering, Stage};
use super::forks::MOST_FORKS;
use super::links::Author;
use super::timers::{PATIENCE, Timer};
use super::{Cause, Core, DialogId, Outgoing, Purpose, charging};
use crate::Message;
use crate::net::{Hop, Link};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cancellation {
    None,
    /// A CANCEL may not go before a provisional response has come.
    Wanted,
    Sent,
}

/// An INVITE that is Completed, Accepted (RFC 6026) or given up, kept to acknowledge the responses that still come.
pub(super) struct Invited {
    /// Less its bodies.
    request: Message,
    function: Arc<Function>,
    way: Way,
    link: Link,
    last_cseq: u32,
    /// Whether an offer has been made, so that SDP in a 2xx is not one.
    has_offer: bool,
    cancellation: Cancellation,
    acks: Vec<Ack>,
}

struct Ack {
    tag: Option<String>,
    status: u16,
    way: Way,
    link: Link,
    wire: Bytes,
}

impl Client {
    /// The way that the request took, for what must follow it there.
    fn way_taken(&self) -> Way {
        match &self.way {
            Way::InProcess => Way::InProcess,
            Way::Network { hop, .. } => Hop { transport: self.link.transport(), ..hop.clone() }.into(),
        }
    }
}

/// A CANCEL or an ACK for `invite`, with the To of `answered`.
fn sibling(method: &'static str, invite: &Message, answered: &Message) -> Message {
    let mut request = Message { uri: invite.uri.clone(), ..Message::request(method) };
    let sources = [("Route", invite), ("From", invite), ("To", answered), ("Call-ID", invite)];
    let fields = sources.into_iter().flat_map(|(name, source)| source.fields_named(name).cloned());
    dialog::head(&mut request, fields, invite.sequence());
    request.copy_header(invite, charging::VECTOR);
    request
}

impl Core {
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
        let mut cancellation = client.cancellation;
        if response.timed_out && client.state == State::Proceeding {
            self.launch_cancel(key.branch, request, &client.outgoing.function, client.way_taken());
        } else if !is_from_peer && client.state == State::Calling {
            cancellation = Cancellation::Wanted;
        }
        let has_offer = client.complete_answer(response);
        let is_wanted = request.for_dialog || client.cancellation == Cancellation::None || client.is_cancelled_alone;
        if let Some(dialog) =
            self.dialogs.get_mut(id).filter(|_| response.is_success() && is_wanted && !request.for_dialog)
        {
            dialog.stage = Stage::Confirmed;
            dialog.peering.learn(response);
            response.hold = Some(self.hold(id));
            self.adopt_answer(&client.outgoing, response);
            self.adopt_session(request, response);
        }
        let mut invited = Box::new(Invited {
            request: Message { parts: Vec::new(), ..request.clone() },
            function: client.outgoing.function.clone(),
            way: client.way_taken(),
            link: client.link,
            last_cseq,
            has_offer,
            cancellation,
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
        if let Some(offer) = response.sdp().filter(|_| response.is_success() && !invited.has_offer) {
            let is_wanted = response.hold.is_some() || request.for_dialog;
            ack.parts.extend(self.answer_offer(is_wanted.then_some(&request.dialog), offer));
        }
        let branch = if response.is_success() { self.random.random() } else { branch };
        if invited.link != Link::InProcess
            && let Ok(way) = way
            && let Ok((link, wire)) = self.prepare(&mut ack, &way, branch)
        {
            // If it fails, the response comes again.
            let _ = self.transmit(link, &ack, &wire, &Author::runtime(&invited.function));
            let (tag, status) = (response.tag("To").map(str::to_owned), response.status);
            invited.acks.push(Ack { tag, status, way, link, wire });
        }
        if let Some(mut peering) = peering.filter(|_| response.hold.is_none() && !request.for_dialog) {
            let mut bye = Message::request("BYE");
            peering.stamp_next(&mut bye);
            self.charge_in_dialog(&mut bye, &invited.function, &peering);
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
                let link = match &ack.way {
                    Way::Network { hop, .. } if self.links.is_closed(ack.link) => {
                        self.stream_to(hop).unwrap_or(ack.link)
                    }
                    _ => ack.link,
                };
                self.retransmit(link, &ack.wire, &Author::runtime(&invited.function));
            }
            None if response.status >= 200 && invited.acks.len() < MOST_FORKS => {
                self.acknowledge_final(branch, &mut invited, &response);
            }
            None if invited.cancellation == Cancellation::Wanted && invited.acks.is_empty() => {
                invited.cancellation = Cancellation::Sent;
                self.launch_cancel(branch, &invited.request, &invited.function, invited.way.clone());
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

    pub(crate) fn cancel_invite_of(&mut self, dialog: &DialogId) {
        let Some(invite) = self.dialogs.get(dialog).and_then(|dialog| dialog.inviting) else { return };
        if self.clients.get(&invite).is_some_and(|client| client.cancellation == Cancellation::None) {
            self.cancel(invite.branch);
            self.clients.entry(invite).and_modify(|client| client.is_cancelled_alone = true);
        }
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
        client.is_cancelled_alone = false;
        if client.cancellation == Cancellation::None {
            client.cancellation = Cancellation::Wanted;
            if client.state == State::Proceeding {
                self.send_cancel(key, &mut client);
            }
        }
        self.watch(key, client);
    }

    pub(super) fn send_cancel(&mut self, key: ClientKey, client: &mut Client) {
        (client.cancellation, client.give_up) = (Cancellation::Sent, Instant::now() + PATIENCE);
        self.launch_cancel(key.branch, &client.outgoing.request, &client.outgoing.function, client.way_taken());
    }

    fn launch_cancel(&mut self, branch: u64, invite: &Message, function: &Arc<Function>, way: Way) {
        let request = sibling("CANCEL", invite, invite);
        let cancel = Outgoing { request, function: function.clone(), purpose: Purpose::Housekeeping };
        self.launch(ClientKey { branch, is_cancel: true }, Client::new(cancel, way));
    }
}
