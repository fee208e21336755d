//! Finding another way for a request whose connection or next hop has failed (RFC 3263 4.3).

use std::io;
use std::time::Duration;

use super::client::{Client, ClientKey, Ending, State, Way};
use super::invite::Cancellation;
use super::timers::{PATIENCE, Timer};
use super::{Core, Outgoing};
use crate::Message;
use crate::net::Link;
use crate::values::{after, seconds};

/// How long a target that has failed is tried last, unless its Retry-After says otherwise.
const REST: Duration = Duration::from_secs(30);
const LONGEST_REST: Duration = Duration::from_secs(300);

impl Client {
    /// A new transaction with the purpose of this one.
    pub(super) fn successor(&self, request: Message, way: Way) -> Box<Self> {
        let Outgoing { function, purpose, .. } = &self.outgoing;
        let mut client = Self::new(Outgoing { request, function: function.clone(), purpose: purpose.clone() }, way);
        client.attempts.with_longer_session = self.attempts.with_longer_session;
        client
    }

    fn has_spare(&self) -> bool {
        self.cancellation == Cancellation::None
            && matches!(&self.way, Way::Network { spares, .. } if !spares.is_empty())
    }
}

impl Core {
    /// An emergency cannot wait 32 s for a time-out, so silence counts sooner where there is something to be done.
    pub(super) fn await_sign_of_life(&mut self, client: &mut Client) {
        let patience = match client.link {
            _ if client.has_spare() => self.settings.limits.failover_time,
            Link::Stream { .. } => self.settings.limits.stall_time,
            _ => return,
        };
        client.sent = self.links.note_question(client.link);
        client.suspect = Some(after(client.sent, patience.min(PATIENCE / 2)));
    }

    /// A peer that has answered anything since is only slow.
    pub(super) fn check_silence(&mut self, key: ClientKey, client: Box<Client>) {
        if !self.links.is_silent_since(client.link, client.sent) {
            return self.watch(key, client);
        }
        // A firewall may have forgotten the connection. If it has not, the responses are still read.
        if self.links.retire(client.link) {
            let peer = client.link.peer().map(tracing::field::display);
            tracing::warn!(peer, "a connection brings no responses, so a new one takes its place");
            self.timers.start(PATIENCE, Timer::Retired(client.link));
        }
        if client.has_spare() {
            self.close_client(key, *client, Ending::TimeOut);
        } else if client.attempts.on_new_connection == 0 && !client.link.is_datagram() {
            self.reconnect(key, client);
        } else {
            self.watch(key, client);
        }
    }

    fn reconnect(&mut self, key: ClientKey, mut client: Box<Client>) {
        client.attempts.on_new_connection += 1;
        self.launch(key, client);
    }

    /// Sends the request to the next target, as a new transaction. Gives whether there was one.
    pub(super) fn fail_over(&mut self, failed: &Client, response: &Message) -> bool {
        let Way::Network { hop, spares } = &failed.way else { return false };
        let rest = response.number("Retry-After").map_or(REST, seconds).min(LONGEST_REST);
        let Some((next, spares)) = spares.split_last().filter(|_| failed.has_spare()) else { return false };
        if self.routes.rest(hop.address, rest) {
            tracing::warn!(failed = %hop.address, next = %next.address, "a next hop has failed");
        }
        let way = Way::Network { hop: next.clone(), spares: spares.into() };
        let key = self.new_client_key();
        self.launch(key, failed.successor(failed.outgoing.request.clone(), way));
        true
    }

    /// For the requests that a connection took and left unanswered.
    pub(super) fn rescue_requests(&mut self, link: Link, was_open: bool) {
        let stranded =
            self.clients.iter().filter(|(_, client)| client.link == link && client.state != State::Proceeding);
        let mut stranded: Vec<_> = stranded.map(|(key, client)| (client.give_up, *key)).collect();
        stranded.sort();
        for (_, key) in stranded {
            let Some(client) = self.clients.remove(&key) else { continue };
            let falls_back = matches!(&client.way, Way::Network { hop, .. }
                if hop.transport.is_none() && self.links.datagram_to(hop.address).is_some());
            if was_open && client.attempts.on_new_connection == 0 {
                self.reconnect(key, client);
            } else if !was_open && falls_back {
                self.launch(key, client);
            } else {
                let cause = if was_open { "the connection broke twice" } else { "no connection could be opened" };
                self.close_client(key, *client, Ending::Undeliverable(io::Error::other(cause)));
            }
        }
    }
}
