//! A simulated network, for tests that outrun real time and repeat exactly.
//!
//! It carries datagrams between the endpoints and [`Socket`]s bound to it, and touches no real socket. Run it on a
//! `current_thread` runtime with a paused clock (tokio's `test-util` feature): the same seed then gives the same
//! tags, tokens, losses and delays.

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::time::Instant;

use crate::Time;
use crate::values::{Mailbox, random_up_to};

/// How the network treats each datagram. By default it delivers each one once, at once.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Conditions {
    /// The chance that it is lost, from 0 to 1.
    pub loss: f64,
    /// The chance that it arrives twice.
    pub duplication: f64,
    /// The least time that it takes.
    pub delay: Duration,
    /// The most that it takes beyond that, at random, which reorders datagrams.
    pub jitter: Duration,
}

/// A network. Clones are the same network.
#[derive(Clone)]
pub struct Network(Arc<Mutex<State>>);

struct State {
    random: StdRng,
    conditions: Conditions,
    began: Instant,
    sockets: HashMap<SocketAddr, Arc<Inbox>>,
}

type Inbox = Mailbox<(Vec<u8>, SocketAddr)>;

impl Network {
    /// The time of day at which every network begins: 2030-01-01T00:00:00Z.
    pub const ORIGIN: Time = Time::from_unix_millis(1_893_456_000_000);

    /// A network whose every random choice follows from `seed`. Make it inside the runtime whose clock it uses.
    pub fn new(seed: u64) -> Self {
        let (random, began) = (StdRng::seed_from_u64(seed), Instant::now());
        Self(Arc::new(Mutex::new(State { random, conditions: Conditions::default(), began, sockets: HashMap::new() })))
    }

    /// Applies to the datagrams sent from now on.
    pub fn set_conditions(&self, conditions: Conditions) {
        self.0.lock().conditions = conditions;
    }

    /// The time of day, as procedures on this network see it.
    pub fn now(&self) -> Time {
        Self::ORIGIN + self.0.lock().began.elapsed()
    }

    /// A socket with which a test plays a peer. Port 0 takes a free port. Dropping the socket frees the address.
    pub fn bind(&self, mut address: SocketAddr) -> io::Result<Socket> {
        let mut state = self.0.lock();
        let ports = if address.port() == 0 { 49152..=u16::MAX } else { address.port()..=address.port() };
        let free = ports.into_iter().find(|&port| !state.sockets.contains_key(&SocketAddr::new(address.ip(), port)));
        address.set_port(free.ok_or(io::ErrorKind::AddrInUse)?);
        let inbox = Arc::<Inbox>::default();
        state.sockets.insert(address, inbox.clone());
        Ok(Socket { network: self.clone(), address, inbox })
    }

    pub(crate) fn fork_random(&self) -> StdRng {
        StdRng::from_rng(&mut self.0.lock().random)
    }

    fn deliver(&self, bytes: Vec<u8>, from: SocketAddr, to: SocketAddr) {
        if let Some(inbox) = self.0.lock().sockets.get(&to) {
            inbox.put((bytes, from));
        }
    }
}

/// One address on a [`Network`].
pub struct Socket {
    network: Network,
    address: SocketAddr,
    inbox: Arc<Inbox>,
}

impl Socket {
    /// The address that it is bound to.
    pub fn local_address(&self) -> SocketAddr {
        self.address
    }

    /// Sends one datagram, of any size. It is lost if nothing is bound to `peer` when it arrives.
    pub fn send_to(&self, bytes: &[u8], peer: SocketAddr) {
        for delay in self.draw_delays() {
            let (network, bytes, from) = (self.network.clone(), bytes.to_vec(), self.address);
            if delay.is_zero() {
                network.deliver(bytes, from, peer);
            } else {
                tokio::spawn(async move {
                    tokio::time::sleep(delay).await;
                    network.deliver(bytes, from, peer);
                });
            }
        }
    }

    /// One delay for each copy that arrives.
    fn draw_delays(&self) -> Vec<Duration> {
        let State { random, conditions, .. } = &mut *self.network.0.lock();
        let mut happens = |chance: f64| chance > 0.0 && random.random::<f64>() < chance;
        let copies = if happens(conditions.loss) { 0 } else { 1 + usize::from(happens(conditions.duplication)) };
        let mut jitter = || random_up_to(random, conditions.jitter);
        (0..copies).map(|_| conditions.delay.saturating_add(jitter())).collect()
    }

    /// Waits for the next datagram, and gives it with its sender.
    pub async fn receive(&self) -> (Vec<u8>, SocketAddr) {
        self.inbox.take().await
    }

    /// The next datagram, if one has arrived.
    pub fn try_receive(&self) -> Option<(Vec<u8>, SocketAddr)> {
        self.inbox.try_take()
    }
}

impl Drop for Socket {
    fn drop(&mut self) {
        self.network.0.lock().sockets.remove(&self.address);
    }
}
