//! SIP as text, cheaply enough that the load is not what gets measured.

use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

const SDP: &str = "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 96\r\n\
                   a=rtpmap:96 AMR-WB/16000\r\nm=video 4002 RTP/AVP 97\r\na=rtpmap:97 H264/90000\r\n\
                   m=application 4004 udp MCVideo\r\n";

const LOCATION: &str = "<location-info xmlns=\"urn:3gpp:ns:mcvideoLocationInfo:1.0\"><Report ReportType=\"Emergency\">\
                        <CurrentLocation><CurrentCoordinate><longitude type=\"Normal\"><threebytes>106932</threebytes></longitude>\
                        <latitude type=\"Normal\"><threebytes>4553934</threebytes></latitude></CurrentCoordinate></CurrentLocation>\
                        </Report></location-info>";

/// The IMS core and everyone behind it.
pub struct Wire {
    socket: UdpSocket,
    pub address: SocketAddr,
    pub server: SocketAddr,
}

pub fn header<'a>(message: &'a str, name: &str) -> &'a str {
    let mut fields = message.split("\r\n").take_while(|line| !line.is_empty());
    fields.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
}

/// The status of a response.
pub fn status(message: &str) -> Option<u16> {
    message.strip_prefix("SIP/2.0 ")?.get(..3)?.parse().ok()
}

fn wrapped(name: &str, wrapper: &str, value: &str) -> String {
    format!("<{name} type=\"Normal\"><{wrapper}>{value}</{wrapper}></{name}>")
}

fn info(elements: &str) -> (&'static str, String) {
    let xml = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<mcvideoinfo xmlns=\"urn:3gpp:ns:mcvideoInfo:1.0\">\
         <mcvideo-Params>{elements}</mcvideo-Params></mcvideoinfo>"
    );
    ("vnd.3gpp.mcvideo-info+xml", xml)
}

/// A request from `user0`, less the fields that differ each time.
pub struct Request {
    method: &'static str,
    rest: String,
}

impl Request {
    fn new(method: &'static str, fields: &str, parts: &[(&str, String)]) -> Self {
        let parts = parts
            .iter()
            .map(|(subtype, text)| format!("--next\r\nContent-Type: application/{subtype}\r\n\r\n{text}\r\n"));
        let body = parts.collect::<String>() + "--next--\r\n";
        let rest = format!(
            "Max-Forwards: 70\r\nTo: <sip:opf@mc.example>\r\nCSeq: 1 {method}\r\nP-Asserted-Identity: <sip:user0@ims.example>\r\n\
             P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcvideo\r\nAccept-Contact: *;+g.3gpp.mcvideo;require;explicit\r\n\
             Accept-Contact: *;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcvideo\";require;explicit\r\n{fields}\
             Content-Type: multipart/mixed;boundary=next\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        );
        Self { method, rest }
    }

    pub fn options() -> Self {
        Self::new("OPTIONS", "", &[("octet-stream", String::new())])
    }

    /// An alert, or its cancellation, which is an ordinary request.
    pub fn alert(group: &str, is_raised: bool) -> Self {
        let elements = wrapped("mcvideo-request-uri", "mcvideoURI", group)
            + &wrapped("alert-ind", "mcvideoBoolean", &is_raised.to_string())
            + &wrapped("mcvideo-client-id", "mcvideoString", "urn:uuid:00000000-0000-4000-8000-000000000001");
        Self::new("MESSAGE", "", &[info(&elements), ("vnd.3gpp.mcvideo-location-info+xml", LOCATION.into())])
    }

    /// A private call to `user1`.
    pub fn call(contact: SocketAddr) -> Self {
        let callee = "<resource-lists xmlns=\"urn:ietf:params:xml:ns:resource-lists\"><list><entry uri=\"sip:user1@mc.example\"/></list></resource-lists>";
        let parts =
            [("sdp", SDP.into()), info("<session-type>private</session-type>"), ("resource-lists+xml", callee.into())];
        Self::new(
            "INVITE",
            &format!("Contact: <sip:core@{contact}>\r\nSupported: timer\r\nAnswer-Mode: Manual\r\n"),
            &parts,
        )
    }
}

impl Wire {
    pub fn new(server: SocketAddr) -> anyhow::Result<Self> {
        let socket = UdpSocket::bind("127.0.0.1:0")?;
        socket2::SockRef::from(&socket).set_recv_buffer_size(4 << 20)?;
        socket.set_read_timeout(Some(Duration::from_millis(1)))?;
        Ok(Self { address: socket.local_addr()?, socket, server })
    }

    /// Sends a request with `call` as its Call-ID. The same `call` again is a retransmission.
    pub fn send(&self, Request { method, rest }: &Request, call: &str) -> anyhow::Result<()> {
        let via = self.address;
        self.transmit(&format!(
            "{method} sip:opf@mc.example SIP/2.0\r\nVia: SIP/2.0/UDP {via};branch=z9hG4bK-{call};rport\r\n\
             From: <sip:user0@ims.example>;tag=core\r\nCall-ID: {call}\r\n{rest}"
        ))
    }

    /// Sends ACK or BYE in the dialog that `answer` made.
    pub fn send_in(&self, method: &str, sequence: u8, answer: &str) -> anyhow::Result<()> {
        let [from, to, call, contact] = ["From", "To", "Call-ID", "Contact"].map(|name| header(answer, name));
        let (target, via) = (contact.trim_start_matches('<').split('>').next().unwrap_or_default(), self.address);
        self.transmit(&format!(
            "{method} {target} SIP/2.0\r\nVia: SIP/2.0/UDP {via};branch=z9hG4bK-{call}-{method}\r\nMax-Forwards: 70\r\nFrom: {from}\r\n\
             To: {to}\r\nCall-ID: {call}\r\nCSeq: {sequence} {method}\r\nP-Asserted-Identity: <sip:user0@ims.example>\r\nContent-Length: 0\r\n\r\n"
        ))
    }

    fn accept(&self, request: &str) -> anyhow::Result<()> {
        let mut response = String::from("SIP/2.0 200 OK\r\n");
        for line in request.split("\r\n").take_while(|line| !line.is_empty()) {
            if ["Via:", "From:", "To:", "Call-ID:", "CSeq:"].iter().any(|name| line.starts_with(name)) {
                response.extend([
                    line,
                    if line.starts_with("To:") && !line.contains(";tag=") { ";tag=core\r\n" } else { "\r\n" },
                ]);
            }
        }
        response += &match request.starts_with("INVITE") {
            true => format!(
                "Contact: <sip:core@{}>\r\nContent-Type: application/sdp\r\nContent-Length: {}\r\n\r\n{SDP}",
                self.address,
                SDP.len()
            ),
            false => "Content-Length: 0\r\n\r\n".into(),
        };
        self.transmit(&response)
    }

    fn transmit(&self, message: &str) -> anyhow::Result<()> {
        self.socket.send_to(message.as_bytes(), self.server)?;
        Ok(())
    }

    /// Whether `receive` returns at once when nothing has come.
    pub fn set_polling(&self, is_polling: bool) -> anyhow::Result<()> {
        Ok(self.socket.set_nonblocking(is_polling)?)
    }

    /// The next message, unless none comes for a moment. A request has been accepted by then.
    pub fn receive<'a>(&self, buffer: &'a mut [u8]) -> anyhow::Result<Option<&'a str>> {
        self.receive_unless(|_| false, buffer)
    }

    /// The same, but a request that `is_ignored` gets no answer.
    pub fn receive_unless<'a>(
        &self,
        is_ignored: fn(&str) -> bool,
        buffer: &'a mut [u8],
    ) -> anyhow::Result<Option<&'a str>> {
        let Ok(length) = self.socket.recv(buffer) else { return Ok(None) };
        let message = std::str::from_utf8(&buffer[..length])?;
        if status(message).is_none() && !message.starts_with("ACK") && !is_ignored(message) {
            self.accept(message)?;
        }
        Ok(Some(message))
    }
}
