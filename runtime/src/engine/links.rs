//! The sockets and connections of an endpoint, and the one place where messages leave.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use tokio::time::Instant;

use super::Core;
use super::Function;
use super::settings::misfit;
use crate::Message;
use crate::message::{parse, syntax};
use crate::net::{Hop, Link, Transport, datagram, stream};
use crate::trace::{Direction, Place, Transfer};

/// How long large requests go straight to UDP once a peer has refused TCP.
const REFUSAL_MEMORY: Duration = Duration::from_secs(30);

pub(crate) struct Socket {
    pub(crate) local: SocketAddr,
    pub(crate) outlet: datagram::Outlet,
}

struct Reusable {
    link: Link,
    /// The name that its certificate was checked for. It vouches for no other (RFC 5923 9.3).
    name: Option<Arc<str>>,
}

#[derive(Default)]
pub(crate) struct Links {
    pub(crate) sockets: Vec<Socket>,
    connections: HashMap<u64, stream::Outlet>,
    /// The connections that new requests to a peer use.
    by_peer: HashMap<SocketAddr, Vec<Reusable>>,
    /// Since when a link has had requests and given no response.
    unanswered: HashMap<Link, Instant>,
    refusals: HashMap<SocketAddr, Instant>,
    serial: u64,
}

impl Links {
    pub(super) fn connections(&self) -> usize {
        self.connections.len()
    }

    pub(crate) fn is_flushed(&self) -> bool {
        self.connections.values().all(|connection| connection.queued() == 0)
    }

    pub(super) fn is_closed(&self, link: Link) -> bool {
        matches!(link, Link::Stream { connection, .. } if !self.connections.contains_key(&connection))
    }

    pub(super) fn has_refused_tcp(&self, peer: SocketAddr) -> bool {
        self.refusals.get(&peer).is_some_and(|at| at.elapsed() < REFUSAL_MEMORY)
    }

    pub(super) fn datagram_to(&self, peer: SocketAddr) -> Option<Link> {
        let misfits = self.sockets.iter().map(|socket| misfit(socket.local, peer)).zip(0..);
        misfits.filter(|(misfit, _)| *misfit < 2).min().map(|(_, socket)| Link::Datagram { socket, peer })
    }

    fn add(&mut self, peer: SocketAddr, secure: bool) -> (Link, stream::Queue) {
        let (outlet, queue) = stream::queue();
        self.serial += 1;
        self.connections.insert(self.serial, outlet);
        (Link::Stream { connection: self.serial, peer, secure }, queue)
    }

    fn reuse(&mut self, link: Link, name: Option<Arc<str>>) {
        link.peer().inspect(|peer| self.by_peer.entry(*peer).or_default().push(Reusable { link, name }));
    }

    /// Gives the connection no new requests, and gives whether it was getting them.
    pub(super) fn retire(&mut self, link: Link) -> bool {
        let Some(Entry::Occupied(mut links)) = link.peer().map(|peer| self.by_peer.entry(peer)) else { return false };
        let was_in_use = links.get_mut().extract_if(.., |reusable| reusable.link == link).count() > 0;
        if links.get().is_empty() {
            links.remove();
        }
        was_in_use
    }

    /// Gives the time.
    pub(super) fn note_question(&mut self, link: Link) -> Instant {
        let now = Instant::now();
        self.unanswered.entry(link).or_insert(now);
        now
    }

    pub(super) fn note_sign_of_life(&mut self, link: Link) {
        if !self.unanswered.is_empty() {
            self.unanswered.remove(&link);
        }
    }

    pub(super) fn is_silent_since(&self, link: Link, time: Instant) -> bool {
        self.unanswered.get(&link).is_some_and(|since| *since <= time)
    }

    /// Closes the connection, if it is still open.
    pub(super) fn forget(&mut self, link: Link) {
        if let Link::Stream { connection, .. } = link {
            self.connections.remove(&connection);
            self.unanswered.remove(&link);
        }
    }
}

/// Who sends a message, for the observer.
#[derive(Clone, Default)]
pub(super) struct Author {
    pub(super) function: Option<Arc<Function>>,
    pub(super) place: Option<Place>,
}

impl Author {
    /// The runtime, on behalf of a function.
    pub(super) fn runtime(function: &Arc<Function>) -> Self {
        Self { function: Some(function.clone()), place: None }
    }
}

impl Core {
    /// Strangers get only half the connections, and some are left for dialling, so neither can crowd out a peer.
    pub(crate) fn admit_connection(&mut self, peer: SocketAddr, secure: bool) -> Option<(Link, stream::Queue)> {
        let limit = self.settings.limits.connections;
        let room = if self.settings.trusts_address(peer.ip()) { limit - limit / 8 } else { limit / 2 };
        if self.links.connections() >= room {
            self.counters.shed += 1;
            return None;
        }
        let (link, queue) = self.links.add(peer, secure);
        // A TLS client has not shown that it is the server that we would have dialled (RFC 5923 9.2).
        if !secure {
            self.links.reuse(link, None);
        }
        Some((link, queue))
    }

    /// The open connection to a peer, or a new one that queues messages until it is up.
    pub(super) fn stream_to(&mut self, hop: &Hop) -> io::Result<Link> {
        let secure = hop.transport == Some(Transport::Tls);
        let name = hop.name.clone().filter(|_| secure);
        let fits = |open: &&Reusable| (open.link.transport() == Some(Transport::Tls)) == secure && open.name == name;
        if let Some(open) = self.links.by_peer.get(&hop.address).and_then(|open| open.iter().rfind(fits)) {
            return Ok(open.link);
        }
        let shared = self.shared.upgrade().filter(|_| self.links.connections() < self.settings.limits.connections);
        let shared = shared.ok_or_else(|| io::Error::other("the limit of connections is reached"))?;
        let (link, queue) = self.links.add(hop.address, secure);
        self.links.reuse(link, name);
        let local = self.settings.listener(Transport::Tcp, hop.address).map(|listener| listener.local);
        let local = local.filter(|&local| misfit(local, hop.address) == 0);
        shared.spawn(stream::dial(shared.clone(), link, hop.clone(), local, queue));
        Ok(link)
    }

    /// Nothing more will come in on this connection.
    pub(crate) fn connection_ended(&mut self, link: Link, was_open: bool) {
        let Link::Stream { peer, .. } = link else { return };
        self.links.retire(link);
        if !was_open {
            self.links.refusals.retain(|_, at| at.elapsed() < REFUSAL_MEMORY);
            self.links.refusals.insert(peer, Instant::now());
        }
        self.rescue_requests(link, was_open);
    }

    /// A connection to the port in a response's Via, in place of one that has closed (RFC 3261 18.2.2).
    pub(super) fn way_back(&mut self, closed: Link, response: &[u8]) -> Option<Link> {
        let peer = closed.peer().filter(|_| response.starts_with(b"SIP/") && self.settings.trusts(closed))?;
        let (_, via) = parse::loose_headers(response).find(|(name, _)| name.eq_ignore_ascii_case("Via"))?;
        let (host, port) = syntax::host_and_port(syntax::sent_by(syntax::split_first(via).0)?);
        let transport = closed.transport();
        let port = port.map_or(Some(Transport::default_port(transport)), |port| port.parse().ok())?;
        let address = SocketAddr::new(peer.ip(), port);
        let own_name = host.ends_with(|last: char| last.is_ascii_alphabetic()).then(|| host.into());
        let name = self.routes.known(address).map_or(own_name, |hop| hop.name.clone());
        self.stream_to(&Hop { transport, address, name }).ok()
    }

    pub(crate) fn send_bytes(&mut self, link: Link, bytes: &Bytes) -> io::Result<()> {
        let link = if self.links.is_closed(link) { self.way_back(link, bytes).unwrap_or(link) } else { link };
        let limit = self.settings.limits.send_queue;
        let sent = match link {
            Link::InProcess => None,
            Link::Datagram { socket, peer } => {
                self.links.sockets.get(socket).map(|via| via.outlet.send(bytes, peer, limit))
            }
            Link::Stream { connection, .. } => {
                self.links.connections.get(&connection).map(|via| via.send(bytes, limit))
            }
        };
        sent.unwrap_or_else(|| Err(io::ErrorKind::NotConnected.into())).inspect_err(|_| self.counters.unsent += 1)
    }

    /// Sends a message for the first time. `wire` is its bytes, which an in-process link does without.
    pub(super) fn transmit(&mut self, link: Link, message: &Message, wire: &Bytes, author: &Author) -> io::Result<()> {
        if link == Link::InProcess {
            self.in_process.push_back(message.clone());
        } else {
            self.send_bytes(link, wire)?;
            self.counters.sent.count(message);
        }
        self.observe(Direction::Sent, message, link, author, false);
        Ok(())
    }

    /// The same for a message that no one waits on. Gives its bytes.
    pub(super) fn emit(&mut self, link: Link, message: &Message, author: &Author) -> Bytes {
        let wire = if link == Link::InProcess { Bytes::new() } else { message.to_bytes().into() };
        if let Err(error) = self.transmit(link, message, &wire, author) {
            tracing::debug!(sent = ?message, %error, "could not send a message");
        }
        wire
    }

    pub(super) fn retransmit(&mut self, link: Link, wire: &Bytes, author: &Author) {
        if self.send_bytes(link, wire).is_ok() {
            self.counters.sent.retransmissions += 1;
            if let Some(Ok(message)) = self.settings.observer.as_ref().map(|_| Message::parse(wire)) {
                self.observe(Direction::Sent, &message, link, author, true);
            }
        }
    }

    pub(super) fn observe(
        &self,
        direction: Direction,
        message: &Message,
        link: Link,
        by: &Author,
        retransmission: bool,
    ) {
        if let Some(observer) = &self.settings.observer {
            let (function, place) = (by.function.as_deref().map(Function::traced), by.place);
            let (peer, transport) = (link.peer(), link.transport());
            observer.message(&Transfer { direction, message, function, peer, transport, place, retransmission });
        }
    }

    /// Counts and reports a message that has arrived.
    pub(super) fn note_arrival(
        &mut self,
        message: &Message,
        link: Link,
        function: Option<Arc<Function>>,
        repeated: bool,
    ) {
        match link {
            Link::InProcess => {}
            _ if repeated => self.counters.received.retransmissions += 1,
            _ => self.counters.received.count(message),
        }
        self.observe(Direction::Received, message, link, &Author { function, place: None }, repeated);
    }
}
