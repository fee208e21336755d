//! Where a request goes next.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::net::SocketAddr;
use std::time::Duration;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::time::Instant;

use super::Core;
use super::client::Way;
use super::dialog::Peering;
use crate::message::syntax::{self, SipUri};
use crate::net::locate::Target;
use crate::net::{Hop, Transport};
use crate::{Message, Uri};

/// What a route applies to.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Destination {
    Identity(Uri),
    Domain(String),
    Any,
}

#[derive(Default)]
pub(crate) struct Routes {
    /// Each route's servers, in the order of priority.
    pub(crate) targets: Vec<Vec<Target>>,
    by_identity: HashMap<Uri, usize>,
    by_domain: HashMap<String, usize>,
    next_hop: Option<usize>,
    /// The targets that have failed, and until when they are tried last.
    resting: HashMap<SocketAddr, Instant>,
}

impl Routes {
    pub(crate) fn add(&mut self, destination: Destination, targets: Vec<Target>) {
        let index = self.targets.len();
        self.targets.push(targets);
        match destination {
            Destination::Identity(identity) => self.by_identity.insert(identity, index),
            Destination::Domain(domain) => self.by_domain.insert(domain, index),
            Destination::Any => self.next_hop.replace(index),
        };
    }

    pub(crate) fn next_hop(&self) -> Option<&Hop> {
        Some(&self.targets[self.next_hop?].first()?.hop)
    }

    pub(crate) fn hops(&self) -> impl Iterator<Item = &Hop> {
        self.targets.iter().flatten().map(|target| &target.hop)
    }

    /// A configured hop brings its pinned transport, and the name on its certificate.
    pub(super) fn known(&self, address: SocketAddr) -> Option<&Hop> {
        self.hops().find(|hop| hop.address == address)
    }

    /// Gives whether the target was not resting already.
    pub(super) fn rest(&mut self, address: SocketAddr, time: Duration) -> bool {
        let now = Instant::now();
        self.resting.retain(|_, until| *until > now);
        self.resting.insert(address, now + time).is_none()
    }

    fn route(&self, uri: &Uri) -> Option<usize> {
        let by_domain = || {
            let uri = SipUri::of(uri.as_str()).filter(|_| !self.by_domain.is_empty())?;
            self.by_domain.get(&syntax::host_and_port(uri.authority).0.to_ascii_lowercase())
        };
        self.by_identity.get(uri).or_else(by_domain).copied()
    }

    /// The order of RFC 2782. It follows from the Call-ID, so that a dialog's requests go the way of its first.
    fn way(&self, route: usize, call_id: &str) -> Option<Way> {
        let targets = match self.targets[route].as_slice() {
            [only] => return Some(only.hop.clone().into()),
            targets => targets,
        };
        let mut hasher = DefaultHasher::new();
        call_id.hash(&mut hasher);
        let (mut random, now) = (StdRng::seed_from_u64(hasher.finish()), Instant::now());
        let mut ranked: Vec<_> = targets
            .iter()
            .map(|target| {
                let rests = self.resting.get(&target.hop.address).is_some_and(|until| *until > now);
                // Of waiting times with these rates, each is the shortest in proportion to its weight.
                let wait = -random.random::<f64>().ln() / f64::from(target.weight).max(0.001);
                ((rests, target.priority, wait.to_bits()), &target.hop)
            })
            .collect();
        ranked.sort_by_key(|(rank, _)| std::cmp::Reverse(*rank));
        let mut spares: Vec<_> = ranked.into_iter().map(|(_, hop)| hop.clone()).collect();
        Some(Way::Network { hop: spares.pop()?, spares })
    }
}

impl Core {
    /// The way of a new request that leaves the process.
    ///
    /// One that goes to the IMS core says in its Route on whose behalf: with `orig`, on that of its sender, unless the
    /// spec has named the core without, for a served user (TS 24.229 5.7.3).
    pub(super) fn way_out(&self, request: &mut Message) -> Option<Way> {
        let route = self.routes.route(&request.uri);
        match (&self.settings.core, route) {
            (Some(core), None) if !request.has_header("Route") => request.push("Route", format!("<{core};orig>")),
            (Some(core), Some(_)) if request.uri("Route").as_ref() == Some(core) => request.remove_header("Route"),
            _ => {}
        }
        self.routes.way(route.or(self.routes.next_hop)?, request.call_id())
    }

    /// A peer chooses the Route and the Contact, so they are followed only to an address that we trust.
    pub(super) fn way_to_peer(&self, peering: &Peering) -> Option<Way> {
        let first = peering.routes.first().map_or(peering.target.as_str(), |route| syntax::address(route));
        self.trusted_hop(first, peering.secure).map(Way::from).or_else(|| {
            let remote = syntax::address(&peering.remote).parse().unwrap_or_default();
            let route = self.routes.route(&peering.target).or_else(|| self.routes.route(&remote));
            self.routes.way(route.or(self.routes.next_hop)?, &peering.call_id)
        })
    }

    fn trusted_hop(&self, uri: &str, began_secure: bool) -> Option<Hop> {
        let uri = SipUri::of(uri)?;
        let transport = match uri.parameter("transport") {
            _ if uri.secure || began_secure => Some(Transport::Tls),
            Some(name) => Some(Transport::named(name)?),
            None => None,
        };
        let (host, port) = syntax::host_and_port(uri.authority);
        let port = port.map(str::parse).transpose().ok()?;
        let Ok(ip) = host.trim_matches(['[', ']']).parse() else { return self.target_named(host, port, transport) };
        let address = SocketAddr::new(ip, port.unwrap_or(Transport::default_port(transport)));
        let known = self.routes.known(address);
        let transport = transport.or_else(|| known?.transport);
        let name = known.and_then(|hop| hop.name.clone());
        self.settings.trusts_address(address.ip()).then_some(Hop { transport, address, name })
    }

    /// One of the servers that SRV records have named, which may hold state of the dialog that the others lack.
    fn target_named(&self, host: &str, port: Option<u16>, transport: Option<Transport>) -> Option<Hop> {
        let is_named = |target: &&Target| {
            target.host.eq_ignore_ascii_case(host)
                && target.hop.name.as_ref() != Some(&target.host)
                && port.is_none_or(|port| port == target.hop.address.port())
                && (transport != Some(Transport::Tls) || target.hop.transport == transport)
        };
        self.routes.targets.iter().flatten().find(is_named).map(|target| target.hop.clone())
    }
}
