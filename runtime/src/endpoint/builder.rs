//! Describing an endpoint.

use std::sync::Arc;

use crate::state::Store;
use crate::trace::Observer;
use crate::{Address, Ims, IpRange, Limits, Load, Service, sim};

/// The settings of an [`Endpoint`](crate::Endpoint) that has not started yet.
#[derive(Default)]
#[must_use]
pub struct EndpointBuilder {
    pub(super) listen: Vec<Address>,
    pub(super) next_hop: Option<Address>,
    pub(super) routes: Vec<(String, Address)>,
    pub(super) trusted: Option<Vec<IpRange>>,
    pub(super) advertised: Option<Address>,
    pub(super) store: Option<Arc<dyn Store>>,
    pub(super) services: Vec<Service>,
    pub(super) observer: Option<Box<dyn Observer>>,
    pub(super) limits: Limits,
    pub(super) load: Load,
    pub(super) asserts_preferred: bool,
    pub(super) ims: Option<Ims>,
    pub(super) name_servers: Vec<std::net::SocketAddr>,
    pub(super) network: Option<sim::Network>,
    #[cfg(feature = "tls")]
    pub(super) tls: crate::Tls,
}

impl EndpointBuilder {
    /// Adds an address to listen on. One without a prefix means both UDP and TCP, and port 0 takes a free port.
    pub fn listen(mut self, address: Address) -> Self {
        self.listen.push(address);
        self
    }

    /// Where new requests go that no hosted function and no route takes.
    ///
    /// Without a prefix, a request over 1300 bytes goes by TCP, unless that is refused, and the others by UDP. With the
    /// feature `dns`, a host name without a port is looked up as RFC 3263 says.
    pub fn next_hop(mut self, address: Address) -> Self {
        self.next_hop = Some(address);
        self
    }

    /// Where the requests for one identity (`sip:ann@mc.example`) or one domain (`mc.example`) go.
    pub fn route(mut self, identity_or_domain: impl ToString, address: Address) -> Self {
        self.routes.push((identity_or_domain.to_string(), address));
        self
    }

    /// Adds to the addresses that may send requests; others get 403. If this is never called, they are loopback.
    pub fn trusted(mut self, ranges: impl IntoIterator<Item = IpRange>) -> Self {
        self.trusted.get_or_insert_default().extend(ranges);
        self
    }

    /// The `host` or `host:port` to name in Via and Contact, in place of the address listened on.
    pub fn advertise(mut self, address: Address) -> Self {
        self.advertised = Some(address);
        self
    }

    /// Where durable state is kept. By default it is in memory.
    pub fn store(self, store: impl Store) -> Self {
        self.shared_store(Arc::new(store))
    }

    /// The same, for a store that is chosen at run time or has other users.
    pub fn shared_store(mut self, store: Arc<dyn Store>) -> Self {
        self.store = Some(store);
        self
    }

    /// Adds a service. Of those that share an identity, the first gets the requests that fit no other better.
    pub fn service(mut self, service: impl Into<Service>) -> Self {
        self.services.push(service.into());
        self
    }

    /// Who is told of each step and message.
    pub fn observer(mut self, observer: impl Observer) -> Self {
        self.observer = Some(Box::new(observer));
        self
    }

    /// Replaces the default limits.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }

    /// Reports this endpoint's congestion through a handle that a host already has.
    pub fn load(mut self, load: Load) -> Self {
        self.load = load;
        self
    }

    /// For a server behind an IMS core: writes P-Charging-Vector and Route as TS 24.229 5.7 says.
    pub fn application_server(mut self, ims: Ims) -> Self {
        self.ims = Some(ims);
        self
    }

    /// Adds a DNS server to ask in place of the system's.
    #[cfg(feature = "dns")]
    pub fn name_server(mut self, address: std::net::SocketAddr) -> Self {
        self.name_servers.push(address);
        self
    }

    /// For a client that talks straight to its server: sends P-Preferred-Identity and P-Preferred-Service as
    /// P-Asserted-Identity and P-Asserted-Service, as an IMS core would pass them on.
    pub fn without_ims_core(mut self) -> Self {
        self.asserts_preferred = true;
        self
    }

    /// Runs on a simulated network in place of sockets. There every transport is UDP, and hosts are IP addresses.
    pub fn network(mut self, network: &sim::Network) -> Self {
        self.network = Some(network.clone());
        self
    }

    /// The certificates for `tls:` addresses.
    #[cfg(feature = "tls")]
    pub fn tls(mut self, tls: crate::Tls) -> Self {
        self.tls = tls;
        self
    }
}
