//! What is fixed when an endpoint starts.

use std::net::{IpAddr, SocketAddr};
use std::time::SystemTime;

use tokio::time::Instant;

use super::Function;
use crate::message::syntax::{self, SipUri};
use crate::net::{Handshakes, Link, Transport};
use crate::trace::Observer;
use crate::{Ims, IpRange, Limits, Load, Time, Uri};

pub(crate) struct Settings {
    pub(crate) limits: Limits,
    pub(crate) load: Load,
    pub(crate) trusted: Vec<IpRange>,
    pub(crate) observer: Option<Box<dyn Observer>>,
    pub(crate) asserts_preferred: bool,
    pub(crate) ims: Option<Ims>,
    /// What the Route of a new request to the next hop names.
    pub(crate) core: Option<Uri>,
    pub(crate) clock: Clock,
    pub(crate) listeners: Vec<Listener>,
    /// The `host:port` in our Contact URIs.
    pub(crate) contact_authority: String,
    pub(crate) contact_transport: Transport,
    pub(crate) tls: Handshakes,
}

pub(crate) enum Clock {
    System,
    /// The time of day at that instant.
    Simulated(Time, Instant),
}

pub(crate) struct Listener {
    pub(crate) transport: Transport,
    pub(crate) local: SocketAddr,
    /// The `host:port` under which others reach it.
    pub(crate) public: String,
}

impl Settings {
    pub(crate) fn now(&self) -> Time {
        match self.clock {
            Clock::System => SystemTime::now().into(),
            Clock::Simulated(time, at) => time + at.elapsed(),
        }
    }

    pub(super) fn is_simulated(&self) -> bool {
        matches!(self.clock, Clock::Simulated(..))
    }

    pub(super) fn trusts_address(&self, address: IpAddr) -> bool {
        self.trusted.iter().any(|range| range.contains(address))
    }

    pub(crate) fn trusts(&self, link: Link) -> bool {
        link.peer().is_none_or(|peer| self.trusts_address(peer.ip()))
    }

    /// The listener that best stands for us towards this peer.
    pub(super) fn listener(&self, transport: Transport, peer: SocketAddr) -> Option<&Listener> {
        self.listeners.iter().min_by_key(|listener| (misfit(listener.local, peer), listener.transport != transport))
    }

    pub(super) fn via(&self, link: Link, branch: u64) -> String {
        let Some((transport, peer)) = link.transport().zip(link.peer()) else {
            return format!("SIP/2.0/TCP {};branch=z9hG4bK{branch:016x}", self.contact_authority);
        };
        let sent_by = self.listener(transport, peer).map_or(&self.contact_authority, |listener| &listener.public);
        format!("SIP/2.0/{} {sent_by};branch=z9hG4bK{branch:016x};rport", transport.via_name())
    }

    /// The session goes in the user part, because URIs that differ only in having a parameter are equal.
    pub(crate) fn contact(&self, function: &Function, session: Option<&str>) -> Uri {
        let (service, name, authority) = (function.service, function.info.name, &self.contact_authority);
        let session = session.map(|session| format!(".{}", syntax::percent_encode(session))).unwrap_or_default();
        let contact = match self.contact_transport {
            Transport::Udp => format!("sip:{service}.{name}{session}@{authority}"),
            transport => format!("sip:{service}.{name}{session}@{authority};transport={transport}"),
        };
        contact.parse().unwrap_or_else(|_| function.identity.clone())
    }

    /// The service, the function and the escaped session in one of our Contact URIs.
    pub(super) fn read_contact<'a>(&self, uri: &'a Uri) -> Option<(&'a str, &'a str, Option<&'a str>)> {
        let uri = SipUri::of(uri.as_str()).filter(|uri| uri.authority.eq_ignore_ascii_case(&self.contact_authority))?;
        let mut names = uri.user.splitn(3, '.');
        Some((names.next()?, names.next()?, names.next()))
    }

    pub(crate) fn session_in(&self, function: &Function, contact: &Uri) -> Option<String> {
        let (service, name, session) = self.read_contact(contact)?;
        session.filter(|_| service == function.service && name == function.info.name).map(syntax::percent_decode)
    }

    pub(super) fn contact_header(&self, function: &Function) -> String {
        format!("<{}>", self.contact(function, None))
    }
}

/// How badly a local address suits a peer: 0 is best, and from 2 on it is of the other IP version.
pub(super) fn misfit(local: SocketAddr, peer: SocketAddr) -> u8 {
    let is_out_of_reach = !local.ip().is_unspecified() && local.ip().is_loopback() != peer.ip().is_loopback();
    2 * u8::from(local.is_ipv4() != peer.is_ipv4()) + u8::from(is_out_of_reach)
}
