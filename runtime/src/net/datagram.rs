//! UDP sockets, real and simulated.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use bytes::Bytes;
use tokio::net::UdpSocket;
use tokio::sync::mpsc;

use super::{Arrivals, Link, sim};
use crate::values::Backlog;

const SOCKET_BUFFER: usize = 4 << 20;
/// How many requests are read before their procedures get to run.
const REQUESTS_A_TURN: usize = 32;
/// A short queue that is always refilled is no congestion, and only an attempt to empty it tells it from a long one.
/// So after this many turns that end with requests waiting, the next is this many times as long.
const LONG_TURN: usize = 8;
/// Responses finish work where requests start it, so more of them are taken.
const DATAGRAMS_A_TURN: usize = 512;

/// A bound socket that nothing reads yet.
pub(crate) enum Bound {
    Real(std::net::UdpSocket),
    Simulated(sim::Socket),
}

/// The sending half of a socket.
pub(crate) enum Outlet {
    Real { socket: std::net::UdpSocket, overflow: mpsc::UnboundedSender<(Bytes, SocketAddr)>, queued: Arc<AtomicUsize> },
    Simulated(Arc<sim::Socket>),
}

pub(crate) fn bind(address: SocketAddr) -> io::Result<std::net::UdpSocket> {
    let socket = super::socket(address, socket2::Type::DGRAM)?;
    // The system may grant less, which only makes a burst more likely to be retransmitted.
    let _ = socket.set_recv_buffer_size(SOCKET_BUFFER);
    let _ = socket.set_send_buffer_size(SOCKET_BUFFER);
    socket.bind(&address.into())?;
    Ok(socket.into())
}

impl Bound {
    /// Starts to read the socket, which links know as `index`.
    pub(crate) fn open(self, engine: &Arc<impl Arrivals>, index: usize) -> io::Result<Outlet> {
        match self {
            Self::Real(socket) => {
                let registered = Arc::new(UdpSocket::from_std(socket.try_clone()?)?);
                let (overflow, waiting) = mpsc::unbounded_channel();
                let queued = Arc::<AtomicUsize>::default();
                engine.run(read(engine.clone(), registered.clone(), index));
                engine.run(write_overflow(registered, waiting, queued.clone()));
                Ok(Outlet::Real { socket, overflow, queued })
            }
            Self::Simulated(socket) => {
                let socket = Arc::new(socket);
                let (reader, inlet) = (engine.clone(), socket.clone());
                engine.run(async move {
                    loop {
                        let (bytes, peer) = inlet.receive().await;
                        reader.receive(bytes.into(), Link::Datagram { socket: index, peer });
                    }
                });
                Ok(Outlet::Simulated(socket))
            }
        }
    }
}

impl Outlet {
    /// Never waits: what the system has no room for is queued, up to `limit` bytes.
    pub(crate) fn send(&self, bytes: &Bytes, peer: SocketAddr, limit: usize) -> io::Result<()> {
        match self {
            Self::Simulated(socket) => socket.send_to(bytes, peer),
            Self::Real { socket, overflow, queued } => {
                if queued.load(Relaxed) == 0 {
                    match socket.send_to(bytes, peer) {
                        Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                        sent => return sent.map(drop),
                    }
                }
                if queued.load(Relaxed) + bytes.len() > limit {
                    return Err(io::Error::other("the send queue is full"));
                }
                queued.fetch_add(bytes.len(), Relaxed);
                let _ = overflow.send((bytes.clone(), peer));
            }
        }
        Ok(())
    }
}

async fn write_overflow(
    socket: Arc<UdpSocket>,
    mut waiting: mpsc::UnboundedReceiver<(Bytes, SocketAddr)>,
    queued: Arc<AtomicUsize>,
) {
    while let Some((bytes, peer)) = waiting.recv().await {
        if let Err(error) = socket.send_to(&bytes, peer).await {
            tracing::debug!(%peer, %error, "could not send a datagram");
        }
        queued.fetch_sub(bytes.len(), Relaxed);
    }
}

async fn read(engine: Arc<impl Arrivals>, socket: Arc<UdpSocket>, index: usize) {
    let (mut buffer, mut backlog) = (vec![0; 1 << 16], Backlog::new(engine.load()));
    let mut turns_behind = 0;
    while socket.readable().await.is_ok() {
        let (mut requests, mut drained) = (0, false);
        let allowance = REQUESTS_A_TURN * if turns_behind == LONG_TURN { LONG_TURN } else { 1 };
        for _ in 0..DATAGRAMS_A_TURN {
            match socket.try_recv_from(&mut buffer) {
                Ok((length, peer)) => {
                    requests += usize::from(!buffer.starts_with(b"SIP/"));
                    engine.receive(Bytes::copy_from_slice(&buffer[..length]), Link::Datagram { socket: index, peer });
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => drained = true,
                // Some systems report here that an earlier datagram was refused.
                Err(error) => tracing::debug!(%error, "could not receive a datagram"),
            }
            if drained || requests == allowance {
                break;
            }
        }
        let is_behind = !drained && requests >= REQUESTS_A_TURN;
        turns_behind = if is_behind { turns_behind % LONG_TURN + 1 } else { 0 };
        backlog.note(is_behind);
        if !drained {
            tokio::task::yield_now().await;
        }
    }
}
