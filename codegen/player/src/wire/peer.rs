//! Just enough of a user agent for a scenario to play any peer.

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::Arc;

use anyhow::Context;
use shall_codegen::model::Service;
use shall_runtime::Message;
use shall_runtime::sim::Socket;

use super::bodies::Body;
use super::matching::header;
use super::recorder::Recorder;
use super::transcript::{Sender, transaction};
use crate::scenario::{Step, texts};

/// Where the scenario plays the IMS core and all behind it.
pub const PEER: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 5070);

/// A request, sent or received, with what the scenario needs to go on in its dialog.
pub struct Exchange {
    pub request: Message,
    pub other_side: SocketAddr,
    is_ours: bool,
    acknowledges: bool,
    /// The latest that has a To tag.
    response: Option<Message>,
    /// What to send again.
    last_sent: Vec<u8>,
    /// The last CSeq that we used in the dialog that this request began.
    sequence: u32,
}

/// A message that no step has expected yet.
pub struct Arrival {
    pub message: Message,
    pub exchange: usize,
}

pub struct Peer {
    socket: Socket,
    service: &'static Service,
    recorder: Arc<Recorder>,
    pub exchanges: Vec<Exchange>,
    pub inbox: Vec<Arrival>,
    by_transaction: HashMap<(String, String), usize>,
    seen_responses: Vec<Vec<u8>>,
}

pub type Fields = Vec<(String, String)>;

pub fn field(name: &str, value: impl ToString) -> (String, String) {
    (name.to_owned(), value.to_string())
}

pub fn copied(message: &Message, names: &[&str]) -> Fields {
    names.iter().flat_map(|name| header(message, name).into_iter().map(move |value| field(name, value))).collect()
}

pub fn sequence_of(message: &Message) -> &str {
    message.header("CSeq").and_then(|cseq| cseq.split(' ').next()).unwrap_or_default()
}

impl Peer {
    pub fn new(socket: Socket, service: &'static Service, recorder: Arc<Recorder>) -> Self {
        Self {
            socket,
            service,
            recorder,
            exchanges: Vec::new(),
            inbox: Vec::new(),
            by_transaction: HashMap::new(),
            seen_responses: Vec::new(),
        }
    }

    fn via(&self) -> (String, String) {
        field("Via", format!("SIP/2.0/UDP {PEER};branch=z9hG4bK-{}", self.exchanges.len()))
    }

    /// Sends a request outside any dialog, and gives its exchange.
    pub fn request(
        &mut self,
        method: &str,
        uri: &str,
        to: SocketAddr,
        step: &Step,
        service: &'static Service,
    ) -> anyhow::Result<usize> {
        let (from, number) = (step.from.as_deref().context("a new request needs `from`")?, self.exchanges.len());
        let fields = vec![
            self.via(),
            field("From", format!("<{from}>;tag=from-{number}")),
            field("To", format!("<{uri}>")),
            field("Call-ID", format!("call-{number}")),
            field("CSeq", format!("1 {method}")),
            field("P-Asserted-Identity", format!("<{from}>")),
        ];
        self.begin(method, uri, fields, to, step, service)
    }

    /// Sends a request in the dialog that an earlier exchange began, or an ACK or a CANCEL for that exchange.
    pub fn request_in(
        &mut self,
        method: &str,
        earlier: usize,
        step: &Step,
        service: &'static Service,
    ) -> anyhow::Result<usize> {
        let mut fields = vec![self.via()];
        let call_id = self.exchanges[earlier].request.header("Call-ID");
        let first =
            self.exchanges.iter().position(|exchange| exchange.request.header("Call-ID") == call_id).unwrap_or(earlier);
        let sequence = match method {
            "ACK" | "CANCEL" => sequence_of(&self.exchanges[earlier].request).to_owned(),
            _ => {
                self.exchanges[first].sequence += 1;
                self.exchanges[first].sequence.to_string()
            }
        };
        let Exchange { request, response, is_ours, other_side, .. } = &self.exchanges[earlier];
        let mut uri = request.request_uri().to_string();
        if method == "CANCEL" || method == "ACK" && response.as_ref().is_some_and(|response| response.status() >= 300) {
            fields = copied(request, &["Via", "From"]);
            fields.extend(copied(response.as_ref().filter(|_| method == "ACK").unwrap_or(request), &["To"]));
        } else {
            let response = response.as_ref().context("that request has had no response, so there is no dialog")?;
            let (ours, theirs, remote) = if *is_ours { ("From", "To", response) } else { ("To", "From", request) };
            fields.extend([
                field("From", header(response, ours).concat()),
                field("To", header(response, theirs).concat()),
            ]);
            let identity = step.from.clone().or(response.uris(ours).first().map(ToString::to_string));
            fields.extend(
                identity
                    .filter(|_| method != "ACK")
                    .map(|identity| field("P-Asserted-Identity", format!("<{identity}>"))),
            );
            uri = remote.uris("Contact").first().map_or(uri, ToString::to_string);
        }
        fields.extend([field("Call-ID", call_id_of(request)), field("CSeq", format!("{sequence} {method}"))]);
        self.begin(method, &uri, fields, *other_side, step, service)
    }

    fn begin(
        &mut self,
        method: &str,
        uri: &str,
        mut fields: Fields,
        to: SocketAddr,
        step: &Step,
        service: &'static Service,
    ) -> anyhow::Result<usize> {
        fields.push(field("Max-Forwards", 70));
        fields.extend(["INVITE", "SUBSCRIBE", "NOTIFY"].contains(&method).then(contact));
        let bytes = compose(&format!("{method} {uri} SIP/2.0"), fields, step, service)?;
        // A scenario may send bodies that cannot be parsed, and its response must still be found.
        let request = Message::parse(&bytes).or_else(|_| Message::parse(&without_body(&bytes)))?;
        self.transmit(&bytes, &request, to);
        let acknowledges = step.ack.unwrap_or(true);
        Ok(self.remember(Exchange {
            request,
            other_side: to,
            is_ours: true,
            acknowledges,
            response: None,
            last_sent: bytes,
            sequence: 1,
        }))
    }

    fn remember(&mut self, exchange: Exchange) -> usize {
        self.by_transaction.insert(transaction(&exchange.request), self.exchanges.len());
        self.exchanges.push(exchange);
        self.exchanges.len() - 1
    }

    pub fn respond(
        &mut self,
        exchange: usize,
        status: u16,
        step: &Step,
        service: &'static Service,
    ) -> anyhow::Result<()> {
        let Exchange { request, other_side, is_ours, .. } = &self.exchanges[exchange];
        anyhow::ensure!(!is_ours, "only a request that was expected can be answered");
        let mut fields = copied(request, &["Via", "From", "Call-ID", "CSeq"]);
        let tag = if request.parameter("To", "tag").is_empty() { format!(";tag=to-{exchange}") } else { String::new() };
        fields.push(field("To", header(request, "To").concat() + &tag));
        fields.extend((["INVITE", "SUBSCRIBE"].contains(&request.method()) && status < 300).then(contact));
        fields
            .extend(step.warning.map(|code| field("Warning", format!("399 peer.example \"{code} see the standard\""))));
        let bytes = compose(&format!("SIP/2.0 {status} Reason"), fields, step, service)?;
        let response = Message::parse(&bytes)?;
        self.transmit(&bytes, &response, *other_side);
        (self.exchanges[exchange].response, self.exchanges[exchange].last_sent) = (Some(response), bytes);
        Ok(())
    }

    /// Retransmits our request, or our response. The same response then counts as a new one.
    pub fn repeat(&mut self, exchange: usize) {
        self.seen_responses.clear();
        self.recorder.note(format!("the {} is retransmitted", self.exchanges[exchange].request.method()));
        self.socket.send_to(&self.exchanges[exchange].last_sent, self.exchanges[exchange].other_side);
    }

    fn transmit(&self, bytes: &[u8], message: &Message, to: SocketAddr) {
        self.recorder.sent(message, Sender::Scenario);
        self.socket.send_to(bytes, to);
    }

    /// Takes in what has arrived, less retransmissions. Says whether there was anything.
    pub fn receive(&mut self) -> anyhow::Result<bool> {
        let mut any = false;
        while let Some((bytes, sender)) = self.socket.try_receive() {
            any = true;
            self.recorder.log(|| format!("the scenario gets from {sender}:\n{}", bytes.escape_ascii()));
            let message = Message::parse(&bytes).context("a message that was sent cannot be parsed")?;
            match (self.by_transaction.get(&transaction(&message)).copied(), message.status()) {
                (None, 0) => {
                    let request = message.clone();
                    let exchange = Exchange {
                        request,
                        other_side: sender,
                        is_ours: false,
                        acknowledges: false,
                        response: None,
                        last_sent: Vec::new(),
                        sequence: 1,
                    };
                    let exchange = self.remember(exchange);
                    self.inbox.push(Arrival { message, exchange });
                }
                (Some(exchange), 101..) if !self.seen_responses.contains(&bytes) => {
                    self.seen_responses.push(bytes);
                    self.exchanges[exchange].response = Some(message.clone());
                    if message.method() == "INVITE" && message.status() >= 200 && self.exchanges[exchange].acknowledges
                    {
                        self.request_in("ACK", exchange, &Step::default(), self.service)?;
                    }
                    self.inbox.push(Arrival { message, exchange });
                }
                _ => {}
            }
        }
        Ok(any)
    }
}

fn call_id_of(message: &Message) -> &str {
    message.header("Call-ID").unwrap_or_default()
}

pub fn contact() -> (String, String) {
    field("Contact", format!("<sip:peer@{PEER}>"))
}

fn without_body(bytes: &[u8]) -> Vec<u8> {
    let text = String::from_utf8_lossy(bytes);
    let head = text.split("\r\n").take_while(|line| !line.is_empty()).filter(|line| !line.starts_with("Content-"));
    (head.collect::<Vec<_>>().join("\r\n") + "\r\n\r\n").into_bytes()
}

/// A message with the step's headers in place of those of the same name, and with its bodies.
pub fn compose(
    first_line: &str,
    mut fields: Fields,
    step: &Step,
    service: &'static Service,
) -> anyhow::Result<Vec<u8>> {
    for (name, value) in &step.headers {
        fields.retain(|(known, _)| !known.eq_ignore_ascii_case(name));
        fields.extend(texts(value).into_iter().map(|value| field(name, value)));
    }
    let mut parts: Vec<_> =
        step.raw_bodies.iter().map(|(media_type, text)| (media_type.as_str(), texts(text).concat())).collect();
    for (name, value) in step.bodies.iter().filter(|(_, value)| value.as_bool() != Some(false)) {
        let body = Body::named(service, name)?;
        parts.push((body.media_type(), body.write(value)?));
    }
    let body = match &parts[..] {
        [] => String::new(),
        [(media_type, only)] => {
            fields.push(field("Content-Type", media_type));
            only.clone()
        }
        _ => {
            fields.push(field("Content-Type", "multipart/mixed;boundary=part"));
            parts
                .iter()
                .map(|(media_type, text)| format!("--part\r\nContent-Type: {media_type}\r\n\r\n{text}\r\n"))
                .collect::<String>()
                + "--part--\r\n"
        }
    };
    let head: String = fields.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
    Ok(format!("{first_line}\r\n{head}Content-Length: {}\r\n\r\n{body}", body.len()).into_bytes())
}
