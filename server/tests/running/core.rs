//! The IMS core and every client behind it. It accepts each request that the server sends, and keeps it.

use std::collections::HashMap;
use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Weak, mpsc};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use shall_runtime::Message;

use crate::process::PATIENCE;
use crate::requests::{Request, identity_of};

/// SIP's T1.
const RETRANSMISSION: Duration = Duration::from_millis(500);

#[derive(Clone)]
pub struct Core(Arc<Shared>);

struct Shared {
    socket: UdpSocket,
    server: SocketAddr,
    sent: AtomicUsize,
    /// By Call-ID.
    waiting: Mutex<HashMap<String, mpsc::Sender<Message>>>,
    /// The text of each request, by Request-URI.
    received: Mutex<HashMap<String, Vec<String>>>,
}

impl Core {
    pub fn new(server: SocketAddr) -> Self {
        let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
        socket.set_read_timeout(Some(RETRANSMISSION)).unwrap();
        let (sent, waiting, received) = Default::default();
        let shared = Arc::new(Shared { socket, server, sent, waiting, received });
        let listener = Arc::downgrade(&shared);
        std::thread::spawn(move || listen(&listener));
        Self(shared)
    }

    pub fn server(&self) -> SocketAddr {
        self.0.server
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
        self.0.waiting.lock().insert(call, sender);
        let mut due = Instant::now();
        while !gives_up() {
            if Instant::now() >= due {
                self.0.socket.send_to(text.as_bytes(), self.0.server).unwrap();
                due += RETRANSMISSION;
            }
            if let Ok(response) = response.recv_timeout(Duration::from_millis(10)) {
                return Some(response);
            }
        }
        None
    }

    /// Whether this user has been sent a request with all of these texts in it.
    pub fn has_heard(&self, user: &str, texts: &[&str]) -> bool {
        let received = self.0.received.lock();
        let mut requests = received.get(&identity_of(user)).into_iter().flatten();
        requests.any(|request| texts.iter().all(|text| request.contains(text)))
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
        if message.status() == 0 {
            let text = String::from_utf8_lossy(&buffer[..length]).into_owned();
            core.received.lock().entry(message.request_uri().to_string()).or_default().push(text);
            core.socket.send_to(acceptance(&message).as_bytes(), source).unwrap();
        } else if message.status() >= 200
            && let Some(waiter) = core.waiting.lock().remove(message.header("Call-ID").unwrap())
        {
            // The waiter may have given up.
            waiter.send(message).ok();
        }
    }
}

fn acceptance(request: &Message) -> String {
    let echoed = |name| format!("{name}: {}\r\n", request.header(name).unwrap());
    let (fields, to) = (["Via", "From", "Call-ID", "CSeq"].map(echoed).concat(), request.header("To").unwrap());
    format!("SIP/2.0 200 OK\r\n{fields}To: {to};tag=core\r\nContent-Length: 0\r\n\r\n")
}
