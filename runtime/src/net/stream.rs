//! TCP and TLS connections. Each has its own task and queue, so a slow peer delays no other.

use std::io;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use bytes::Bytes;
use socket2::{SockRef, TcpKeepalive};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::mpsc;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::framing::{Frame, Framer};
use super::{Arrivals, Hop, Link, Transport};
use crate::values::{Backlog, after};

const CHUNK: usize = 32 << 10;
/// How long a peer that has stopped sending can still get its responses.
const LINGER: Duration = Duration::from_secs(1);
/// Probes find a peer that has vanished, and keep a firewall from forgetting an idle connection.
const KEEP_ALIVE: TcpKeepalive = TcpKeepalive::new().with_time(Duration::from_secs(30));

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Send + Unpin> Stream for S {}

fn boxed(stream: impl Stream + 'static) -> Box<dyn Stream> {
    Box::new(stream)
}

#[derive(Default)]
struct Traffic {
    queued: AtomicUsize,
    wrote_lately: AtomicBool,
}

/// Where messages for a connection are put.
pub(crate) struct Outlet {
    messages: mpsc::UnboundedSender<Bytes>,
    traffic: Arc<Traffic>,
}

/// Where the connection's task takes them from.
pub(crate) struct Queue {
    messages: mpsc::UnboundedReceiver<Bytes>,
    traffic: Arc<Traffic>,
}

pub(crate) fn queue() -> (Outlet, Queue) {
    let ((sender, receiver), traffic) = (mpsc::unbounded_channel(), Arc::<Traffic>::default());
    (Outlet { messages: sender, traffic: traffic.clone() }, Queue { messages: receiver, traffic })
}

impl Outlet {
    pub(crate) fn queued(&self) -> usize {
        self.traffic.queued.load(Relaxed)
    }

    pub(crate) fn send(&self, bytes: &Bytes, limit: usize) -> io::Result<()> {
        if self.queued() + bytes.len() > limit {
            return Err(io::Error::other("the send queue is full"));
        }
        self.traffic.queued.fetch_add(bytes.len(), Relaxed);
        self.messages.send(bytes.clone()).map_err(|_| io::ErrorKind::NotConnected.into())
    }
}

pub(crate) fn bind(address: SocketAddr) -> io::Result<TcpListener> {
    let socket = super::socket(address, socket2::Type::STREAM)?;
    // On Windows this option would let another process take the port.
    socket.set_reuse_address(cfg!(unix))?;
    socket.bind(&address.into())?;
    socket.listen(1024)?;
    TcpListener::from_std(socket.into())
}

fn configure(stream: &TcpStream) -> io::Result<()> {
    stream.set_nodelay(true)?;
    SockRef::from(stream).set_tcp_keepalive(&KEEP_ALIVE)
}

pub(crate) async fn accept(engine: Arc<impl Arrivals>, listener: TcpListener, secure: bool) {
    loop {
        let (stream, peer) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                // Most likely the process is out of file descriptors.
                tracing::warn!(%error, "could not accept a connection");
                sleep(Duration::from_millis(100)).await;
                continue;
            }
        };
        let Some((link, queue)) = engine.admit_connection(super::canonical(peer), secure) else {
            continue;
        };
        let owner = engine.clone();
        engine.run(async move {
            let opening = async {
                configure(&stream)?;
                Ok(if secure { boxed(owner.handshakes().accept(stream).await?) } else { boxed(stream) })
            };
            run(&*owner, link, Role::Accepted, queue, opening).await;
        });
    }
}

/// Connects from `local`, since the peer may trust only the address that we listen on.
pub(crate) async fn dial(engine: Arc<impl Arrivals>, link: Link, hop: Hop, local: Option<SocketAddr>, queue: Queue) {
    let opening = async {
        let socket = if hop.address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        if let Some(local) = local.filter(|local| local.ip().is_loopback() == hop.address.ip().is_loopback()) {
            socket.bind(SocketAddr::new(local.ip(), 0))?;
        }
        let stream = socket.connect(hop.address).await?;
        configure(&stream)?;
        match link.transport() {
            Some(Transport::Tls) => engine.handshakes().connect(stream, &hop).await.map(boxed),
            _ => Ok(boxed(stream)),
        }
    };
    run(&*engine, link, Role::Dialled, queue, opening).await;
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Accepted,
    Dialled,
}

async fn run(
    engine: &impl Arrivals,
    link: Link,
    role: Role,
    mut queue: Queue,
    opening: impl Future<Output = io::Result<Box<dyn Stream>>>,
) {
    let (peer, limits) = (link.peer().map(tracing::field::display), engine.limits());
    let stream = match timeout(limits.connect_time, opening).await.unwrap_or_else(|late| Err(late.into())) {
        Ok(stream) => stream,
        Err(error) => {
            tracing::info!(peer, %error, "could not open a connection");
            engine.connection_ended(link, false);
            return engine.forget_connection(link);
        }
    };
    let ((mut reader, mut writer), traffic) = (tokio::io::split(stream), queue.traffic.clone());
    let mut unsent = Vec::new();
    // Reading comes first, so that nothing is written to a peer whose close has arrived.
    let ended = tokio::select! {
        biased;
        ended = read(engine, link, &mut reader, &traffic) => ended,
        ended = write(&mut writer, &mut queue, &mut unsent, limits.stall_time) => ended,
    };
    if let Err(error) = &ended {
        tracing::debug!(peer, %error, "closing a connection");
    }
    engine.connection_ended(link, true);

    // A peer that has closed cannot be told from one that has only stopped sending, so responses go both ways. Not
    // those on a connection of our own, which may be the second way already.
    let reroute = |message: &Bytes| {
        if role == Role::Accepted && message.starts_with(b"SIP/") {
            engine.reroute_response(link, message);
        }
    };
    unsent.iter().for_each(reroute);
    let last_responses = async {
        // After part of a message, another could not be read.
        let mut can_write = unsent.is_empty();
        while let Some(message) = queue.messages.recv().await {
            reroute(&message);
            can_write = can_write && writer.write_all(&message).await.is_ok() && writer.flush().await.is_ok();
            traffic.queued.fetch_sub(message.len(), Relaxed);
        }
    };
    // Closing with unread input would reset the connection, and could destroy the last response.
    let mut sink = tokio::io::sink();
    let _ = timeout(LINGER, async { tokio::join!(last_responses, tokio::io::copy(&mut reader, &mut sink)) }).await;
    engine.forget_connection(link);
    std::iter::from_fn(|| queue.messages.try_recv().ok()).for_each(|message| reroute(&message));
}

async fn read(
    engine: &impl Arrivals,
    link: Link,
    mut reader: impl AsyncRead + Unpin,
    traffic: &Traffic,
) -> io::Result<()> {
    let limits = engine.limits();
    let idle_time = if engine.trusts(link) { limits.idle_time } else { limits.stall_time };
    let (mut framer, mut backlog, mut message_began) = (Framer::default(), Backlog::new(engine.load()), None);
    loop {
        framer.buffer.reserve(CHUNK);
        let deadline = match framer.is_mid_message() {
            true => after(*message_began.get_or_insert_with(Instant::now), limits.stall_time),
            false => after(Instant::now(), idle_time),
        };
        let mut chunk = (&mut reader).take(CHUNK as u64);
        let reading = noting_waits(chunk.read_buf(&mut framer.buffer), &mut backlog);
        let length = match timeout_at(deadline, reading).await {
            Ok(length) => length?,
            Err(_) if !framer.is_mid_message() && traffic.wrote_lately.swap(false, Relaxed) => continue,
            Err(late) => return Err(late.into()),
        };
        if length == 0 {
            return Ok(());
        }
        let mut has_requests = false;
        while let Some(frame) = framer.next(limits.message_size) {
            message_began = None;
            match frame {
                Frame::Message(bytes) => {
                    has_requests |= !bytes.starts_with(b"SIP/");
                    engine.receive(bytes, link);
                }
                Frame::Ping => engine.send_bytes(link, b"\r\n"),
                Frame::Refused(head, error) => engine.receive_malformed(&head, &error, link),
                Frame::Broken(head, error) => {
                    engine.receive_malformed(&head, &error, link);
                    return Err(io::Error::other(error));
                }
            }
        }
        if !framer.is_mid_message() {
            message_began = None;
        }
        // TLS hands over at most one record, which is half a chunk.
        let is_behind = length >= CHUNK / 2;
        backlog.note(is_behind && has_requests);
        if is_behind {
            tokio::task::yield_now().await;
        }
    }
}

/// A reader that has to wait has caught up.
async fn noting_waits<F: Future>(reading: F, backlog: &mut Backlog) -> F::Output {
    let mut reading = pin!(reading);
    std::future::poll_fn(|waker| {
        let poll = reading.as_mut().poll(waker);
        if poll.is_pending() {
            backlog.note(false);
        }
        poll
    })
    .await
}

/// `unsent` holds the messages that are being written.
async fn write(
    mut writer: impl AsyncWrite + Unpin,
    queue: &mut Queue,
    unsent: &mut Vec<Bytes>,
    stall_time: Duration,
) -> io::Result<()> {
    while let Some(first) = queue.messages.recv().await {
        let mut length = first.len();
        unsent.push(first);
        while length < CHUNK
            && let Ok(next) = queue.messages.try_recv()
        {
            length += next.len();
            unsent.push(next);
        }
        let batch = if let [only] = unsent.as_slice() { only.clone() } else { unsent.concat().into() };
        for chunk in batch.chunks(2 * CHUNK) {
            timeout(stall_time, writer.write_all(chunk)).await??;
        }
        timeout(stall_time, writer.flush()).await??;
        unsent.clear();
        queue.traffic.queued.fetch_sub(length, Relaxed);
        queue.traffic.wrote_lately.store(true, Relaxed);
    }
    Ok(())
}
