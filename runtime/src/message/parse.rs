//! Bytes as messages.

use std::sync::Arc;

use bytes::Bytes;
use sipx_sip::error::StartLineError;
use sipx_sip::parser::{Limits, parse_datagram};

use super::encoding::ENCODING_HEADERS;
use super::{Field, Message, Text, multipart, plain, syntax};

/// The headers that a response repeats from its request.
pub(crate) const ECHOED: [&str; 5] = ["Via", "From", "To", "Call-ID", "CSeq"];

/// Why bytes are not a SIP message.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct ParseError {
    /// The status that refuses such a request.
    pub(crate) status: u16,
    cause: String,
}

impl ParseError {
    pub(crate) fn malformed(cause: impl Into<String>) -> Self {
        Self::refused(400, cause)
    }

    pub(super) fn refused(status: u16, cause: impl Into<String>) -> Self {
        Self { status, cause: cause.into() }
    }

    pub(crate) fn too_large(limit: usize) -> Self {
        Self { status: 513, cause: format!("the message is larger than {limit} bytes") }
    }
}

impl From<sipx_sip::error::ParseError> for ParseError {
    fn from(error: sipx_sip::error::ParseError) -> Self {
        let status = if matches!(error, sipx_sip::error::ParseError::Limit { .. }) { 513 } else { 400 };
        Self { status, cause: error.to_string() }
    }
}

impl Message {
    /// Reads one message. Bytes beyond its Content-Length are ignored, as in a datagram.
    pub fn parse(bytes: &[u8]) -> Result<Self, ParseError> {
        let (mut message, body) = head(Bytes::copy_from_slice(bytes))?;
        message.take_body(body, crate::Limits::default().message_size)?;
        Ok(message)
    }

    /// `limit` bounds what compressed bodies inflate to.
    fn take_body(&mut self, body: Bytes, limit: usize) -> Result<(), ParseError> {
        let content_type = self.field("Content-Type").map(|field| field.value.clone());
        if content_type.is_some() {
            self.remove_header("Content-Type");
        }
        if body.is_empty() {
            return Ok(());
        }
        let content_type = content_type.ok_or_else(|| ParseError::malformed("the body has no Content-Type"))?;
        let fields: Vec<_> =
            self.fields.iter().filter(|field| field.is_any(&multipart::PART_HEADERS)).cloned().collect();
        if !fields.is_empty() {
            self.fields.retain(|field| !field.is_any(&ENCODING_HEADERS));
        }
        multipart::Reader { parts: &mut self.parts, room: limit }.read(content_type, fields, body, 0)
    }
}

/// Reads a message from the network. A response or a BYE takes effect even if its body has to be dropped.
pub(crate) fn from_network(bytes: Bytes, limit: usize) -> Result<Message, ParseError> {
    let (mut message, body) = head(bytes)?;
    match message.take_body(body, limit) {
        Err(error) if message.status == 0 && !message.is("BYE") => return Err(error),
        Err(error) => {
            tracing::warn!(call_id = message.call_id(), %error, "dropped an unreadable body");
            message.parts.clear();
        }
        Ok(()) => {}
    }
    Ok(message)
}

/// Whether peers put this byte between messages, to keep a flow alive or by mistake.
pub(crate) fn is_filler(byte: u8) -> bool {
    byte == 0 || byte.is_ascii_whitespace()
}

fn head(bytes: Bytes) -> Result<(Message, Bytes), ParseError> {
    let bytes = bytes.slice(bytes.iter().take_while(|byte| is_filler(**byte)).count()..);
    let (mut message, first_word, body) = plain::head(&bytes).map_or_else(|| any_head(&bytes), Ok)?;
    message.method = check(&message, first_word)?;
    Ok((message, body))
}

/// Gives the message without its method, the first word of its start line, and its body.
pub(super) fn any_head(bytes: &Bytes) -> Result<(Message, &str, Bytes), ParseError> {
    let start_line = &bytes[..memchr::memchr(b'\r', bytes).unwrap_or(0)];
    let mut words = str::from_utf8(start_line).unwrap_or_default().split(' ');
    let (method, uri) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    // The transports limit the size.
    let limits = Limits { max_message_bytes: usize::MAX, max_body_bytes: usize::MAX, ..Limits::datagram() };
    let parsed = match parse_datagram(bytes.clone(), &limits) {
        // `Uri` is the judge of that, since deployed identities break the grammar of their scheme.
        Err(sipx_sip::error::ParseError::StartLine(StartLineError::Uri(_))) if !uri.is_empty() => {
            let rest = &bytes[method.len() + 1 + uri.len()..];
            parse_datagram([method.as_bytes(), b" sip:invalid", rest].concat().into(), &limits)?
        }
        parsed => parsed?,
    };

    let mut message =
        Message { fields: fields(parsed.headers(), bytes.len() - parsed.body().len()), ..Message::default() };
    let version = match &parsed {
        sipx_sip::Message::Request(request) => {
            message.uri = uri.parse().map_err(|error| ParseError::malformed(format!("the Request-URI {error}")))?;
            &request.version
        }
        sipx_sip::Message::Response(response) => {
            message.status = response.status.code();
            &response.version
        }
    };
    if !version.is_supported() {
        return Err(ParseError { status: 505, cause: "the version is not SIP/2.0".into() });
    }
    Ok((message, method, parsed.body().clone()))
}

fn fields(headers: &sipx_sip::Headers, size: usize) -> Vec<Field> {
    let mut buffer = String::with_capacity(size);
    let mut append = |text: &str| {
        buffer.push_str(text);
        buffer.len() - text.len()..buffer.len()
    };
    let mut ranges = Vec::with_capacity(headers.len());
    for header in headers.iter().filter(|header| !matches!(header.name(), sipx_sip::HeaderName::ContentLength)) {
        let name = append(syntax::long_name(str::from_utf8(header.name().canonical()).unwrap_or_default()));
        let value = header.value();
        let value = match str::from_utf8(&value) {
            Ok(value) => append(value.trim_ascii()),
            Err(_) => append(String::from_utf8_lossy(&value).trim_ascii()),
        };
        ranges.push((name, value));
    }
    let buffer = Arc::<str>::from(buffer);
    let text = |range| Text::Shared(buffer.clone(), range);
    ranges.into_iter().map(|(name, value)| Field { name: text(name), value: text(value) }).collect()
}

/// Checks the headers that transactions and dialogs rest on, and gives the method.
fn check(message: &Message, request_method: &str) -> Result<Text, ParseError> {
    let malformed = |cause: String| Err(ParseError::malformed(cause));
    for name in ECHOED {
        match message.fields_named(name).filter(|field| !field.value.is_empty()).count() {
            0 => return malformed(format!("{name} is missing")),
            2.. if name != "Via" => return malformed(format!("{name} is repeated")),
            _ => {}
        }
    }
    if syntax::sent_by(message.top_via()).is_none() {
        return malformed("Via is malformed".into());
    }
    for name in ["From", "To"] {
        if !syntax::address(message.header(name).unwrap_or_default()).contains(':') {
            return malformed(format!("{name} holds no URI"));
        }
    }
    match message.cseq() {
        None => malformed("CSeq is malformed".into()),
        Some((_, method)) if message.status == 0 && method != request_method => {
            malformed("CSeq names another method".into())
        }
        Some((_, method)) => Ok(known_method(method).map_or_else(|| Text::copy_of(method), Text::from)),
    }
}

pub(crate) fn known_method(method: &str) -> Option<&'static str> {
    const METHODS: [&str; 14] = [
        "MESSAGE",
        "INVITE",
        "ACK",
        "BYE",
        "CANCEL",
        "NOTIFY",
        "SUBSCRIBE",
        "PUBLISH",
        "OPTIONS",
        "PRACK",
        "UPDATE",
        "REGISTER",
        "INFO",
        "REFER",
    ];
    METHODS.into_iter().find(|known| *known == method)
}

/// The name and value on each line of a head, however malformed the rest of it is.
pub(crate) fn loose_headers(bytes: &[u8]) -> impl Iterator<Item = (&str, &str)> {
    let lines = bytes.split(|&byte| byte == b'\n').skip(1).take_while(|line| !matches!(line, [] | [b'\r']));
    let fields = lines.filter_map(|line| str::from_utf8(line).ok()?.split_once(':'));
    fields.map(|(name, value)| (syntax::long_name(name.trim_ascii_end()), value.trim_ascii()))
}

/// As much of a malformed request as it takes to refuse it, if it has that much.
pub(crate) fn salvage(bytes: &[u8]) -> Option<Message> {
    let bytes = bytes.trim_ascii_start();
    let method =
        str::from_utf8(bytes.split(|&byte| byte == b' ').next()?).ok().filter(|word| syntax::is_token(word))?;
    let mut request = Message { method: Text::copy_of(method), ..Message::default() };
    for (name, value) in loose_headers(bytes).take(512) {
        if let Some(name) = ECHOED.into_iter().find(|known| known.eq_ignore_ascii_case(name))
            && (name == "Via" || !request.has_header(name))
        {
            request.add_header(name, value);
        }
    }
    (request.has_header("Via") && request.has_header("CSeq")).then_some(request)
}
