//! Client transactions.

use std::io;
use std::time::Duration;

use bytes::Bytes;
use rand::RngExt;
use tokio::time::Instant;

use super::dialog::{Dialog, Peering, Usage};
use super::forks::Fork;
use super::invite::Cancellation;
use super::links::Author;
use super::offers::Negotiation;
use super::timers::{PATIENCE, T1, T2, Timer, TimerId};
use super::{Core, Outgoing, Purpose, subscription};
use crate::Message;
use crate::message::syntax;
use crate::net::{Hop, Link, Transport};
use crate::values::after;

/// A larger request prefers TCP (RFC 3261 18.1.1).
const LARGEST_FOR_UDP: usize = 1300;

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ClientKey {
    pub(super) branch: u64,
    /// A CANCEL has the branch of its INVITE.
    pub(super) is_cancel: bool,
}

#[derive(Clone)]
pub(super) enum Way {
    InProcess,
    Network {
        hop: Hop,
        /// Where the request goes if that fails, the last one first.
        spares: Vec<Hop>,
    },
}

impl From<Hop> for Way {
    fn from(hop: Hop) -> Self {
        Self::Network { hop, spares: Vec::new() }
    }
}

/// The states of RFC 3261 17.1 that come before the final response. For an INVITE, [`Invited`] has the later ones.
///
/// [`Invited`]: super::invite::Invited
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    /// An INVITE without any response.
    Calling,
    /// Another request without any response.
    Trying,
    Proceeding,
}

pub(super) struct Client {
    pub(super) outgoing: Outgoing,
    pub(super) way: Way,
    pub(super) link: Link,
    pub(super) state: State,
    wire: Bytes,
    pub(super) sent: Instant,
    timer: Option<TimerId>,
    interval: Duration,
    pub(super) give_up: Instant,
    /// When to ask whether the peer is there at all.
    pub(super) suspect: Option<Instant>,
    pub(super) cancellation: Cancellation,
    /// Whether the steps have cancelled just this INVITE, and so end a call that it makes all the same.
    pub(super) is_cancelled_alone: bool,
    pub(super) forks: Vec<Fork>,
    pub(super) attempts: Attempts,
}

/// How often a request has been sent anew.
#[derive(Clone, Copy, Default)]
pub(super) struct Attempts {
    pub(super) on_new_connection: u8,
    pub(super) with_longer_session: u8,
}

/// How a transaction ends.
pub(super) enum Ending {
    Response(Message),
    TimeOut,
    Undeliverable(io::Error),
}

impl Client {
    pub(super) fn new(outgoing: Outgoing, way: Way) -> Box<Self> {
        let state = match way {
            Way::InProcess => State::Proceeding,
            Way::Network { .. } if outgoing.request.is("INVITE") => State::Calling,
            Way::Network { .. } => State::Trying,
        };
        let sent = Instant::now();
        Box::new(Self {
            outgoing,
            way,
            link: Link::InProcess,
            state,
            wire: Bytes::new(),
            sent,
            timer: None,
            interval: T1,
            give_up: sent + PATIENCE,
            suspect: None,
            cancellation: Cancellation::None,
            is_cancelled_alone: false,
            forks: Vec::new(),
            attempts: Attempts::default(),
        })
    }

    fn author(&self) -> Author {
        Author { function: Some(self.outgoing.function.clone()), place: self.outgoing.purpose.place() }
    }
}

impl Core {
    pub(super) fn new_client_key(&mut self) -> ClientKey {
        ClientKey { branch: self.random.random(), is_cancel: false }
    }

    /// Starts the transaction of a request that lacks only its Via.
    pub(super) fn open_client(&mut self, mut outgoing: Outgoing, way: io::Result<Way>) {
        let key = self.new_client_key();
        let mut refused = None;
        if let Purpose::Procedure { cause, .. } = &outgoing.purpose {
            outgoing.request.traced = cause.traced;
            // A BYE ends a call however long the path that led to it.
            if !outgoing.request.is("BYE") {
                outgoing.request.put("Max-Forwards", cause.max_forwards.to_string());
                if self.transactions() >= self.settings.limits.transactions {
                    self.counters.shed += 1;
                    refused = Some(io::Error::other("the limit of transactions is reached"));
                }
            }
        }
        match refused.map_or(way, Err) {
            Ok(way) => self.launch(key, Client::new(outgoing, way)),
            Err(error) => self.close_client(key, *Client::new(outgoing, Way::InProcess), Ending::Undeliverable(error)),
        }
    }

    pub(super) fn launch(&mut self, key: ClientKey, mut client: Box<Client>) {
        let sent = self.prepare(&mut client.outgoing.request, &client.way, key.branch).and_then(|(link, wire)| {
            (client.link, client.wire) = (link, wire);
            self.transmit(link, &client.outgoing.request, &client.wire, &client.author())
        });
        if let Err(error) = sent {
            return self.close_client(key, *client, Ending::Undeliverable(error));
        }
        let Outgoing { request, function, .. } = &client.outgoing;
        if request.forms_dialog() && !self.dialogs.contains_key(&request.dialog) {
            let usage = if request.is("INVITE") { Usage::Call } else { Usage::Subscriber };
            let mut dialog = Dialog::new(Peering::asking(request, client.link), function, usage);
            dialog.traced = request.traced;
            self.dialogs.insert(request.dialog(), dialog);
            self.held.entry(request.dialog()).or_default();
        }
        if request.is("INVITE") {
            self.dialogs.entry(request.dialog()).and_modify(|dialog| dialog.inviting = Some(key));
            client.outgoing.cancelled_with().inspect(|cause| cause.progress().invites.push(key.branch));
            if client.state == State::Proceeding {
                client.give_up = after(Instant::now(), self.settings.limits.ringing_time);
            }
        }
        self.await_sign_of_life(&mut client);
        self.watch(key, client);
    }

    /// Picks the link for a request, and gives the request its Via.
    pub(super) fn prepare(&mut self, request: &mut Message, way: &Way, branch: u64) -> io::Result<(Link, Bytes)> {
        let Way::Network { hop, .. } = way else {
            request.put("Via", self.settings.via(Link::InProcess, branch));
            return Ok((Link::InProcess, Bytes::new()));
        };
        let transport = if self.settings.is_simulated() { Some(Transport::Udp) } else { hop.transport };
        if matches!(transport, None | Some(Transport::Udp)) {
            if let Some(link) = self.links.datagram_to(hop.address) {
                request.put("Via", self.settings.via(link, branch));
                let wire = request.to_bytes();
                if transport.is_some() || wire.len() <= LARGEST_FOR_UDP || self.links.has_refused_tcp(hop.address) {
                    return Ok((link, wire.into()));
                }
            } else if transport.is_some() {
                return Err(io::Error::other("no UDP socket reaches that address"));
            }
        }
        let link = self.stream_to(hop)?;
        request.put("Via", self.settings.via(link, branch));
        Ok((link, request.to_bytes().into()))
    }

    /// Files the transaction, with a timer for its next retransmission or its end.
    pub(super) fn watch(&mut self, key: ClientKey, mut client: Box<Client>) {
        let repeats =
            client.link.is_datagram() && !(client.state == State::Proceeding && client.outgoing.request.is("INVITE"));
        let deadline = if repeats { client.give_up.min(Instant::now() + client.interval) } else { client.give_up };
        let deadline = client.suspect.map_or(deadline, |suspect| suspect.min(deadline));
        self.timers.stop(client.timer.take());
        client.timer = Some(self.timers.start_at(deadline, Timer::Client(key)));
        self.clients.insert(key, client);
    }

    pub(super) fn client_timer(&mut self, key: ClientKey) {
        let Some(mut client) = self.clients.remove(&key) else { return };
        if Instant::now() >= client.give_up {
            return self.close_client(key, *client, Ending::TimeOut);
        }
        if client.suspect.take_if(|suspect| Instant::now() >= *suspect).is_some() {
            return self.check_silence(key, client);
        }
        self.retransmit(client.link, &client.wire, &client.author());
        client.interval = match client.state {
            State::Calling => client.interval * 2,
            State::Trying => T2.min(client.interval * 2),
            State::Proceeding => T2,
        };
        self.watch(key, client);
    }

    pub(super) fn receive_response(&mut self, response: Message, link: Link) {
        let branch = syntax::parameter(response.top_via(), "branch").and_then(|branch| branch.strip_prefix("z9hG4bK"));
        let branch = branch.and_then(|branch| u64::from_str_radix(branch, 16).ok()).unwrap_or(0);
        let key = ClientKey { branch, is_cancel: response.is("CANCEL") };
        let is_awaited = self.clients.get(&key).is_some_and(|client| client.outgoing.request.is(response.method()));
        let Some(mut client) = is_awaited.then(|| self.clients.remove(&key)).flatten() else {
            return self.receive_late_response(branch, response, link);
        };
        self.links.note_sign_of_life(client.link);
        client.suspect = None;
        let is_repeated = client.has_seen(&response);
        self.note_arrival(&response, link, Some(client.outgoing.function.clone()), is_repeated);
        if response.status >= 200 {
            return self.close_client(key, *client, Ending::Response(response));
        }
        if client.outgoing.request.is("INVITE") {
            self.receive_progress(key, &mut client, response);
        } else {
            client.state = State::Proceeding;
        }
        self.watch(key, client);
    }

    pub(super) fn close_client(&mut self, key: ClientKey, mut client: Client, ending: Ending) {
        self.timers.stop(client.timer.take());
        let request = &client.outgoing.request;
        let is_unreachable = matches!(ending, Ending::Undeliverable(_));
        let is_from_peer = matches!(ending, Ending::Response(_));
        let is_silence = matches!(ending, Ending::TimeOut) && client.state != State::Proceeding;
        let mut response = match ending {
            Ending::Response(response) => response,
            _ if client.cancellation != Cancellation::None => client.outgoing.stand_in(487),
            Ending::TimeOut => {
                Message { timed_out: true, ..client.outgoing.stand_in(if request.is("INVITE") { 408 } else { 504 }) }
            }
            Ending::Undeliverable(error) => {
                tracing::warn!(method = request.method(), to = %request.uri, %error, "could not send a request");
                client.outgoing.stand_in(503)
            }
        };
        if request.is("INVITE") {
            self.close_invite(key, &client, &mut response, is_from_peer, is_unreachable);
        } else if request.is("SUBSCRIBE") && response.is_success() {
            self.note_subscribed(request, &mut response);
        }
        let hop_has_failed = is_unreachable || is_silence || response.status == 503;
        if hop_has_failed && self.fail_over(&client, &response) || self.retry_with_longer_session(&client, &response) {
            return;
        }
        self.note_outcome(&client.outgoing, &response, is_unreachable);
        if request.is("NOTIFY") {
            self.notify_next(&request.dialog, subscription::is_ended_by(&response));
        }
        client.outgoing.deliver(response);
    }

    /// What a final response means for the request's dialog.
    fn note_outcome(&mut self, outgoing: &Outgoing, response: &Message, is_unreachable: bool) {
        let (request, id) = (&outgoing.request, &outgoing.request.dialog);
        if !request.for_dialog {
            if request.forms_dialog() && !response.is_success() {
                self.remove_dialog(id);
                self.release(id, false);
            }
            return;
        }
        let is_gone = response.timed_out || matches!(response.status, 408 | 481);
        let ends_subscription = subscription::may_be_kept(request) && subscription::is_ended_by(response);
        let Some(dialog) = self.dialogs.get_mut(id) else {
            if ends_subscription {
                self.discard_kept_dialog(id);
            }
            return;
        };
        if response.is_success() {
            dialog.peering.retarget(response);
        }
        if request.is("UPDATE") && request.sdp().is_some() {
            dialog.media.negotiation = Negotiation::Stable;
        }
        match dialog.usage {
            Usage::Call if request.is("BYE") => drop(self.remove_dialog(id)),
            // In a call, these end only the subscription that shares its dialog (RFC 5057 5.1).
            Usage::Call if response.status == 481 && (request.is("NOTIFY") || request.is("SUBSCRIBE")) => {}
            // Another fork may have won, or the 2xx may have overtaken it.
            Usage::Call if request.is("PRACK") => {}
            Usage::Call if is_gone => {
                // Within the process no session timer would clear the other side.
                let tell_peer = response.status != 481 || dialog.peering.in_process;
                self.lose_call(id, tell_peer);
            }
            Usage::Call if response.is_success() => {
                self.adopt_answer(outgoing, response);
                self.adopt_session(request, response);
            }
            Usage::Call if matches!(outgoing.purpose, Purpose::SessionRefresh) => {
                self.refresh_failed(id, response.status, is_unreachable);
            }
            Usage::Notifier | Usage::Subscriber if is_gone || ends_subscription => drop(self.remove_dialog(id)),
            _ => {}
        }
    }
}
