//! Where a request goes next.

use std::collections::HashMap;
use std::net::SocketAddr;

use super::Core;
use super::dialog::Peering;
use crate::Uri;
use crate::message::syntax::{self, SipUri};
use crate::net::{Hop, Transport};

/// What a route applies to.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Destination {
    Identity(Uri),
    Domain(String),
    Any,
}

#[derive(Default)]
pub(crate) struct Routes {
    pub(crate) hops: Vec<Hop>,
    by_identity: HashMap<Uri, usize>,
    by_domain: HashMap<String, usize>,
    next_hop: Option<usize>,
}

impl Routes {
    pub(crate) fn add(&mut self, destination: Destination, hop: Hop) {
        let index = self.hops.len();
        self.hops.push(hop);
        match destination {
            Destination::Identity(identity) => self.by_identity.insert(identity, index),
            Destination::Domain(domain) => self.by_domain.insert(domain, index),
            Destination::Any => self.next_hop.replace(index),
        };
    }

    pub(crate) fn next_hop(&self) -> Option<&Hop> {
        self.next_hop.map(|index| &self.hops[index])
    }

    fn route(&self, uri: &Uri) -> Option<&Hop> {
        let by_domain = || self.by_domain.get(syntax::host_and_port(SipUri::of(uri.key())?.authority).0);
        self.by_identity.get(uri).or_else(by_domain).map(|&index| &self.hops[index])
    }

    pub(super) fn hop_to(&self, uri: &Uri) -> Option<Hop> {
        self.route(uri).or_else(|| self.next_hop()).cloned()
    }
}

impl Core {
    /// A peer chooses the Route and the Contact, so they are followed only to an address that we trust.
    pub(super) fn hop_in_dialog(&self, peering: &Peering) -> Option<Hop> {
        let first = peering.routes.first().map_or(peering.target.as_str(), |route| syntax::address(route));
        self.trusted_hop(first, peering.secure).or_else(|| {
            let remote = syntax::address(&peering.remote).parse().unwrap_or_default();
            self.routes.route(&peering.target).cloned().or_else(|| self.routes.hop_to(&remote))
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
        let port = port.map_or(Some(Transport::default_port(transport)), |port| port.parse().ok())?;
        let address = SocketAddr::new(host.trim_matches(['[', ']']).parse().ok()?, port);
        // A configured hop brings its pinned transport, and the name on its certificate.
        let known = self.routes.hops.iter().find(|hop| hop.address == address);
        let transport = transport.or_else(|| known?.transport);
        let name = known.and_then(|hop| hop.name.clone());
        self.settings.trusts_address(address.ip()).then_some(Hop { transport, address, name })
    }
}
