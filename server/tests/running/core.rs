//! The IMS core and every client behind it. It accepts each request that the server sends, and keeps it.

use std::collections::{HashMap, HashSet};
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use shall_runtime::Message;

use crate::requests::{Request, identity_of};

/// SIP's T1.
const RETRANSMISSION: Duration = Duration::from_millis(500);

/// Long enough for a machine that is busy with other things. Only a failing test waits this long.
pub const PATIENCE: Duration = Duration::from_secs(20);

/// Asks again and again until the answer is yes.
#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let end = Instant::now() + PATIENCE;
    while !holds() {
        assert!(Instant::now() < end, "it never happened that {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[derive(Clone)]
pub struct Core(Arc<Shared>, SocketAddr);

struct Shared {
    socket: UdpSocket,
    sent: AtomicUsize,
    /// By branch.
    waiting: Mutex<HashMap<String, mpsc::Sender<Message>>>,
    /// The text of each request, by Request-URI.
    received: Mutex<HashMap<String, Vec<String>>>,
    /// The identities whose requests are answered 480, and not kept.
    unreachable: Mutex<HashSet<String>>,
}

impl Core {
    pub fn new(server: SocketAddr) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(RETRANSMISSION)).unwrap();
        let (sent, waiting, received, unreachable) = Default::default();
        let shared = Arc::new(Shared { socket, sent, waiting, received, unreachable });
        let listener = Arc::downgrade(&shared);
        std::thread::spawn(move || listen(&listener));
        Self(shared, server)
    }

    /// The same core, sending to another server.
    pub fn towards(&self, server: SocketAddr) -> Self {
        Self(self.0.clone(), server)
    }

    pub fn server(&self) -> SocketAddr {
        self.1
    }

    pub fn address(&self) -> SocketAddr {
        self.0.socket.local_addr().unwrap()
    }

    /// The status of the response, and its warning if it has one.
    pub fn ask(&self, request: &Request) -> (i64, Option<i64>) {
        let end = Instant::now() + PATIENCE;
        let response = self.ask_until(request, || Instant::now() > end).expect("the request is answered");
        (response.status(), response.warning_codes().pop())
    }

    pub fn ask_until(&self, request: &Request, gives_up: impl Fn() -> bool) -> Option<Message> {
        let call = format!("call-{}", self.0.sent.fetch_add(1, Relaxed));
        let (text, (sender, response)) = (request.text(self.address(), &call), mpsc::channel());
        self.0.waiting.lock().insert(format!("z9hG4bK-{call}"), sender);
        let mut due = Instant::now();
        while !gives_up() {
            if Instant::now() >= due {
                self.0.socket.send_to(text.as_bytes(), self.1).unwrap();
                due += RETRANSMISSION;
            }
            if let Ok(response) = response.recv_timeout(Duration::from_millis(10)) {
                return Some(response);
            }
        }
        None
    }

    /// Sends a request that has no response.
    pub fn tell(&self, request: &Request) {
        let call = format!("call-{}", self.0.sent.fetch_add(1, Relaxed));
        self.0.socket.send_to(request.text(self.address(), &call).as_bytes(), self.1).unwrap();
    }

    /// Whether this user has been sent a request with all of these texts in it.
    pub fn has_heard(&self, user: &str, texts: &[&str]) -> bool {
        let received = self.0.received.lock();
        let mut requests = received.get(&identity_of(user)).into_iter().flatten();
        requests.any(|request| texts.iter().all(|text| request.contains(text)))
    }

    #[allow(dead_code, reason = "the cluster test shares this file")]
    pub fn set_reachable(&self, user: &str, is_reachable: bool) {
        let mut unreachable = self.0.unreachable.lock();
        if is_reachable {
            unreachable.remove(&identity_of(user))
        } else {
            unreachable.insert(identity_of(user))
        };
    }

    pub fn forget(&self, user: &str) {
        self.0.received.lock().remove(&identity_of(user));
    }
}

fn listen(core: &Weak<Shared>) {
    let mut buffer = vec![0; 1 << 16];
    while let Some(core) = core.upgrade() {
        let Ok((length, source)) = core.socket.recv_from(&mut buffer) else { continue };
        let message = Message::parse(&buffer[..length]).unwrap();
        if message.status() == 0 && core.unreachable.lock().contains(message.request_uri().as_str()) {
            core.socket.send_to(response("480 Temporarily Unavailable", &message).as_bytes(), source).unwrap();
        } else if message.status() == 0 {
            let text = String::from_utf8_lossy(&buffer[..length]).into_owned();
            core.received.lock().entry(message.request_uri().to_string()).or_default().push(text);
            core.socket.send_to(response("200 OK", &message).as_bytes(), source).unwrap();
        } else if message.status() >= 200
            && let Some(waiter) = core.waiting.lock().remove(&message.parameter("Via", "branch")[0])
        {
            // The waiter may have given up.
            waiter.send(message).ok();
        }
    }
}

fn response(status: &str, request: &Message) -> String {
    let echoed = request.headers().filter(|(name, _)| ["Via", "From", "To", "Call-ID", "CSeq"].contains(name));
    let field = |(name, value): (&str, &str)| {
        format!("{name}: {value}{}\r\n", if name == "To" && !value.contains(";tag=") { ";tag=core" } else { "" })
    };
    format!("SIP/2.0 {status}\r\n{}Content-Length: 0\r\n\r\n", echoed.map(field).collect::<String>())
}
