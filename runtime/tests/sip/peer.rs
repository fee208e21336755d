//! The other side of the wire, written as text.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::Duration;

use shall_runtime::{Endpoint, EndpointBuilder, Message, sim};
use tokio::time::{sleep, timeout};

use crate::script::Script;

pub const SERVER: &str = "127.0.0.1:5060";
pub const PEER: &str = "127.0.0.2:5070";
pub const CONTACT: &str = "Contact: <sip:peer@127.0.0.2:5070>\r\n";
pub const SDP: &str = "Content-Type: application/sdp\r\n";

pub fn secs(seconds: u64) -> Duration {
    Duration::from_secs(seconds)
}

fn compose(line: &str, dialog: &str, headers: &str, body: &str) -> String {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    let (branch, length) = (SERIAL.fetch_add(1, Relaxed), body.len());
    let dialog = dialog.replace("NEW", &format!("call{branch}"));
    let via = format!("Via: SIP/2.0/UDP {PEER};branch=z9hG4bK{branch};rport");
    format!("{line} SIP/2.0\r\n{via}\r\n{dialog}\r\n{headers}Content-Length: {length}\r\n\r\n{body}")
}

pub fn request(method: &str, target: &str, headers: &str, body: &str) -> String {
    let dialog = format!("From: <sip:ann@there.example>;tag=ann\r\nTo: <{target}>\r\nCall-ID: NEW\r\nCSeq: 1 {method}");
    compose(&format!("{method} {target}"), &dialog, headers, body)
}

/// A request in the dialog of `origin`: a response that the peer got, or a request that it answered with [`reply`].
pub fn in_dialog(method: &str, origin: &Message, sequence: u32, headers: &str, body: &str) -> String {
    let field = |name| origin.header(name).unwrap().to_owned();
    let (from, to) = match origin.status() {
        0 => (field("To") + ";tag=far", field("From")),
        _ => (field("From"), field("To")),
    };
    let dialog = format!("From: {from}\r\nTo: {to}\r\nCall-ID: {}\r\nCSeq: {sequence} {method}", field("Call-ID"));
    compose(&format!("{method} {}", origin.uri("Contact").unwrap()), &dialog, headers, body)
}

/// The CANCEL or the ACK that belongs to the transaction of an INVITE with no body.
pub fn sibling(method: &str, invite: &str) -> String {
    invite.replace("INVITE", method)
}

pub fn reply(request: &Message, status: u16, headers: &str) -> String {
    let mut text = format!("SIP/2.0 {status} Any\r\n");
    for name in ["Via", "From", "To", "Call-ID", "CSeq"] {
        let value = request.header(name).unwrap();
        text +=
            &format!("{name}: {value}{}\r\n", if name == "To" && !value.contains("tag=") { ";tag=far" } else { "" });
    }
    text + headers + "Content-Length: 0\r\n\r\n"
}

/// The same, with a session description.
pub fn reply_with(request: &Message, status: u16, headers: &str, sdp: &str) -> String {
    let length = format!("Content-Length: {}", sdp.len());
    reply(request, status, &format!("{headers}{SDP}")).replace("Content-Length: 0", &length) + sdp
}

/// A method, or a status and the method that it answers.
pub fn label(message: &Message) -> String {
    match message.status() {
        0 => message.method().to_owned(),
        status => format!("{status} {}", message.method()),
    }
}

pub fn builder(network: &sim::Network, address: &str, script: &Script) -> EndpointBuilder {
    let builder = Endpoint::builder().network(network).service(script.service());
    builder.listen(address.parse().unwrap()).next_hop(PEER.parse().unwrap())
}

/// An endpoint on a simulated network, and its next hop.
pub struct Lab {
    pub network: sim::Network,
    pub endpoint: Endpoint,
    pub socket: sim::Socket,
}

impl Lab {
    pub async fn start(script: &Script) -> Self {
        Self::start_with(script, |builder| builder).await
    }

    pub async fn start_with(script: &Script, adjust: impl FnOnce(EndpointBuilder) -> EndpointBuilder) -> Self {
        let network = sim::Network::new(1);
        let socket = network.bind(PEER.parse().unwrap()).unwrap();
        Self { endpoint: adjust(builder(&network, SERVER, script)).start().await.unwrap(), network, socket }
    }

    pub fn send(&self, text: &str) {
        self.socket.send_to(text.as_bytes(), SERVER.parse::<SocketAddr>().unwrap());
    }

    /// The next message, which must have this label. A 100 is passed over.
    pub async fn expect(&self, wanted: &str) -> Message {
        loop {
            let arrival = timeout(secs(7200), self.socket.receive()).await;
            let message = Message::parse(&arrival.unwrap_or_else(|_| panic!("no {wanted} came")).0).unwrap();
            if message.status() != 100 {
                assert_eq!(label(&message), wanted, "Warning: {:?}", message.header("Warning"));
                return message;
            }
        }
    }

    /// Expects a request, and answers it.
    pub async fn answer(&self, method: &str, status: u16, headers: &str) -> Message {
        let request = self.expect(method).await;
        self.send(&reply(&request, status, headers));
        request
    }

    /// All that arrives within this time.
    pub async fn during(&self, time: Duration) -> Vec<Message> {
        sleep(time).await;
        std::iter::from_fn(|| self.socket.try_receive()).map(|(bytes, _)| Message::parse(&bytes).unwrap()).collect()
    }

    pub async fn labels_during(&self, time: Duration) -> Vec<String> {
        self.during(time).await.iter().map(label).collect()
    }

    /// Nothing more is sent, and nothing stays in memory.
    pub async fn assert_clean(&self) {
        assert_eq!(self.labels_during(secs(70)).await, [""; 0]);
        assert_empty(&self.endpoint);
    }
}

pub fn assert_empty(endpoint: &Endpoint) {
    let held = endpoint.statistics();
    assert_eq!([held.transactions, held.finished_transactions, held.dialogs, held.procedures], [0; 4], "{held:?}");
}
