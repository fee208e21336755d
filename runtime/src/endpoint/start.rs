//! From a description to a running endpoint.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use tokio::net::{TcpListener, lookup_host};
use tokio::time::Instant;

use super::{Endpoint, EndpointBuilder, Running};
use crate::engine::{Clock, EventKind, Hosted, Listener, Routes, Settings, Shared, Socket};
use crate::net::datagram::{self, Bound};
use crate::net::{Hop, stream};
use crate::state::MemoryStore;
use crate::{Address, IpRange, Service, StartError, Transport};

/// How long the start waits for an `on start` procedure that has begun to wait for others.
const START_PATIENCE: Duration = Duration::from_secs(2);

enum Opened {
    Datagram(Bound),
    Stream(TcpListener),
}

impl EndpointBuilder {
    /// Binds the sockets, runs the services' `on start` procedures, and begins to serve.
    ///
    /// The endpoint's tasks run on the current tokio runtime, which may be a `current_thread` one.
    pub async fn start(mut self) -> Result<Endpoint, StartError> {
        let services = std::mem::take(&mut self.services);
        let hosted = Hosted::new(services.clone())?;
        let (mut listeners, mut sockets) = (Vec::new(), Vec::new());
        for address in &self.listen {
            self.bind(address, &mut listeners, &mut sockets).await?;
        }
        let (routes, names) = self.routes(&listeners).await?;
        for listener in &mut listeners {
            listener.public = self.public_address(listener.local, routes.next_hop());
        }
        let random = self.network.as_ref().map_or_else(rand::make_rng, |network| network.fork_random());
        let store = self.store.take().unwrap_or_else(|| Arc::new(MemoryStore::new()));
        let shared = Shared::start(self.settings(listeners, &routes)?, store, hosted, routes, random);
        let endpoint = Endpoint(Arc::new(Running(shared.clone())));

        for (listener, socket) in shared.settings.listeners.iter().zip(sockets) {
            match socket {
                Opened::Stream(socket) => {
                    shared.spawn(stream::accept(shared.clone(), socket, listener.transport == Transport::Tls))
                }
                Opened::Datagram(socket) => shared.with(|core| {
                    let outlet = socket.open(&shared, core.links.sockets.len());
                    let outlet =
                        outlet.map_err(|error| StartError::new(format!("cannot use {}: {error}", listener.local)))?;
                    core.links.sockets.push(Socket { local: listener.local, outlet });
                    Ok::<_, StartError>(())
                })?,
            }
        }
        for name in names {
            shared.spawn(name.follow(shared.clone()));
        }
        let (refreshed, adopted) = (shared.store.refresh().await, shared.adopt_timers(true).await);
        if let Err(error) = refreshed.and(adopted) {
            tracing::error!(%error, "could not read the store at the start");
        }
        for service in &services {
            run_start_events(&shared, service).await;
        }
        shared.with(|core| core.serve());
        Ok(endpoint)
    }

    /// Finds what would stop [`start`](Self::start), short of a port that is taken. It listens on nothing.
    pub async fn check(mut self) -> Result<(), StartError> {
        Hosted::new(std::mem::take(&mut self.services))?;
        let mut listeners = Vec::new();
        for address in &self.listen {
            let (transport, local) =
                (address.transport().unwrap_or(Transport::Udp), self.local_address(address).await?);
            listeners.push(Listener { transport, local, public: String::new() });
        }
        let (routes, _) = self.routes(&listeners).await?;
        self.settings(listeners, &routes).map(drop)
    }

    async fn bind(
        &self,
        address: &Address,
        listeners: &mut Vec<Listener>,
        sockets: &mut Vec<Opened>,
    ) -> Result<(), StartError> {
        let wanted = self.local_address(address).await?;
        let transports = match address.transport() {
            _ if self.network.is_none() => {
                address.transport().map_or(vec![Transport::Udp, Transport::Tcp], |one| vec![one])
            }
            _ if listeners.iter().any(|listener| listener.local == wanted) => Vec::new(),
            _ => vec![Transport::Udp],
        };
        for transport in transports {
            // UDP and TCP share a free port where they can, since a Contact names only one.
            let sibling = listeners.iter().map(|listener| listener.local).rfind(|local| local.ip() == wanted.ip());
            let sibling = sibling.filter(|_| wanted.port() == 0 && transport != Transport::Tls);
            let opened = sibling
                .and_then(|local| self.open(transport, local).ok())
                .map_or_else(|| self.open(transport, wanted), Ok);
            let (local, socket) =
                opened.map_err(|error| StartError::new(format!("cannot listen on {address}: {error}")))?;
            listeners.push(Listener { transport, local, public: String::new() });
            sockets.push(socket);
        }
        Ok(())
    }

    fn open(&self, transport: Transport, address: SocketAddr) -> io::Result<(SocketAddr, Opened)> {
        if let Some(network) = &self.network {
            let socket = network.bind(address)?;
            Ok((socket.local_address(), Opened::Datagram(Bound::Simulated(socket))))
        } else if transport == Transport::Udp {
            let socket = datagram::bind(address)?;
            Ok((socket.local_addr()?, Opened::Datagram(Bound::Real(socket))))
        } else {
            let socket = stream::bind(address)?;
            Ok((socket.local_addr()?, Opened::Stream(socket)))
        }
    }

    async fn local_address(&self, address: &Address) -> Result<SocketAddr, StartError> {
        let found = match address.socket_addr() {
            Some(literal) => Ok(literal),
            None if self.network.is_some() => Err(io::Error::other("a simulated network has no host names")),
            None => lookup_host((address.host(), address.port())).await.and_then(|found| {
                found.min_by_key(SocketAddr::is_ipv6).ok_or_else(|| io::Error::other("the name has no address"))
            }),
        };
        found.map_err(|error| StartError::new(format!("cannot resolve {address}: {error}")))
    }

    fn public_address(&self, mut local: SocketAddr, next_hop: Option<&Hop>) -> String {
        if let Some(advertised) = &self.advertised {
            return format!("{}:{}", advertised.host(), advertised.port.unwrap_or(local.port()));
        }
        if local.ip().is_unspecified() {
            // Connecting a UDP socket sends nothing, but makes the system choose a source address.
            let towards = |hop: &Hop| {
                let probe = std::net::UdpSocket::bind((local.ip(), 0)).ok()?;
                probe.connect(hop.address).and_then(|()| probe.local_addr()).ok().map(|source| source.ip())
            };
            let loopback: IpAddr =
                if local.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() };
            local.set_ip(next_hop.filter(|_| self.network.is_none()).and_then(towards).unwrap_or(loopback));
        }
        Address::from(local).to_string()
    }

    fn settings(self, listeners: Vec<Listener>, routes: &Routes) -> Result<Settings, StartError> {
        let listens_securely = listeners.iter().any(|listener| listener.transport == Transport::Tls);
        let connects_securely =
            self.network.is_none() && routes.hops().any(|hop| hop.transport == Some(Transport::Tls));
        if cfg!(not(feature = "tls")) && (listens_securely || connects_securely) {
            return Err(StartError::new("a tls: address needs the feature tls of shall-runtime"));
        }
        // Peers are asked to come back the way that we go to them.
        let preferred = routes.next_hop().and_then(|hop| hop.transport).unwrap_or(Transport::Udp);
        let contact = listeners.iter().find(|listener| listener.transport == preferred).or(listeners.first());
        self.load.set_procedure_limit(self.limits.procedures);
        Ok(Settings {
            #[cfg(feature = "tls")]
            tls: crate::net::Handshakes::new(&self.tls, listens_securely, connects_securely)
                .map_err(StartError::new)?,
            #[cfg(not(feature = "tls"))]
            tls: crate::net::Handshakes,
            contact_authority: contact.map_or("endpoint.invalid", |listener| &listener.public).to_owned(),
            contact_transport: contact.map_or(Transport::Udp, |listener| listener.transport),
            core: self.core()?,
            ims: self.ims,
            limits: self.limits,
            load: self.load,
            trusted: self.trusted.unwrap_or_else(IpRange::loopback),
            observer: self.observer,
            asserts_preferred: self.asserts_preferred,
            clock: self.network.map_or(Clock::System, |network| Clock::Simulated(network.now(), Instant::now())),
            listeners,
        })
    }
}

async fn run_start_events(shared: &Shared, service: &Service) {
    for event in service.0.events.iter().filter(|event| event.kind == EventKind::Start) {
        let trigger = service.function(event.function).map(|function| (function, event.name));
        if let Some(running) = shared.with(|core| core.run_event(trigger?, Default::default(), false)) {
            let _ = running.waits.await;
            let _ = tokio::time::timeout(START_PATIENCE, running.ends).await;
        }
    }
}
