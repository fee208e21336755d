//! Addresses and sockets.

mod address;
mod arrivals;
pub(crate) mod datagram;
#[cfg(feature = "dns")]
mod dns;
pub(crate) mod framing;
pub(crate) mod locate;
#[cfg(not(feature = "tls"))]
mod no_tls;
pub mod sim;
pub(crate) mod stream;
#[cfg(feature = "tls")]
pub(crate) mod tls;

use std::net::SocketAddr;
use std::sync::Arc;

pub use address::{Address, AddressError, IpRange, Transport};
pub(crate) use arrivals::Arrivals;
#[cfg(not(feature = "tls"))]
pub(crate) use no_tls::Handshakes;
#[cfg(feature = "tls")]
pub(crate) use tls::Handshakes;

/// The way by which a message came or goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Link {
    /// To a function of this endpoint, as a parsed message.
    InProcess,
    Datagram {
        socket: usize,
        peer: SocketAddr,
    },
    Stream {
        connection: u64,
        peer: SocketAddr,
        secure: bool,
    },
}

impl Link {
    pub(crate) fn peer(self) -> Option<SocketAddr> {
        match self {
            Self::InProcess => None,
            Self::Datagram { peer, .. } | Self::Stream { peer, .. } => Some(peer),
        }
    }

    pub(crate) fn transport(self) -> Option<Transport> {
        match self {
            Self::InProcess => None,
            Self::Datagram { .. } => Some(Transport::Udp),
            Self::Stream { secure, .. } => Some(if secure { Transport::Tls } else { Transport::Tcp }),
        }
    }

    pub(crate) fn is_datagram(self) -> bool {
        matches!(self, Self::Datagram { .. })
    }
}

/// A peer to send requests to.
#[derive(Debug, Clone)]
pub(crate) struct Hop {
    /// Absent when the size of each message decides.
    pub(crate) transport: Option<Transport>,
    pub(crate) address: SocketAddr,
    /// The configured host name, which a certificate must have (RFC 5922 4).
    pub(crate) name: Option<Arc<str>>,
}

/// The same address, with an IPv4 peer of an IPv6 socket in its own form.
pub(crate) fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}

fn socket(address: SocketAddr, kind: socket2::Type) -> std::io::Result<socket2::Socket> {
    let socket = socket2::Socket::new(socket2::Domain::for_address(address), kind, None)?;
    if address.is_ipv6() {
        // So that `[::]` and `0.0.0.0` can share a port on every system.
        socket.set_only_v6(true)?;
    }
    socket.set_nonblocking(true)?;
    Ok(socket)
}
