//! The language's built-in functions that take a value apart, or read one from a text.

use std::time::Duration;

use bytes::Bytes;

use super::{Fault, Outcome};
use crate::message::syntax::percent_decode;
use crate::xml::codec::Value;
use crate::{Time, Uri, xml};

fn parsed(uri: &Uri) -> Option<sipx_sip::Uri> {
    sipx_sip::Uri::parse(Bytes::copy_from_slice(uri.as_str().as_bytes())).ok()
}

/// A `tel:` URI's number, then its parameters. The library's parser would refuse one that holds no valid number.
fn tel_pieces(uri: &Uri) -> Option<impl Iterator<Item = &str>> {
    Some(uri.key().strip_prefix("tel:")?.split(';'))
}

fn decoded(bytes: &[u8]) -> String {
    percent_decode(&String::from_utf8_lossy(bytes))
}

/// A SIP URI's user without its escapes, or a `tel:` URI's number without its separators.
pub fn uri_user(uri: &Uri) -> Option<String> {
    match tel_pieces(uri) {
        Some(mut pieces) => pieces.next().map(percent_decode),
        None => parsed(uri)?.user().map(decoded),
    }
}

/// A SIP URI's host, in lower case.
pub fn uri_host(uri: &Uri) -> Option<String> {
    parsed(uri)?.host().map(|host| host.to_string().to_ascii_lowercase())
}

/// The port that a SIP URI states.
pub fn uri_port(uri: &Uri) -> Option<i64> {
    parsed(uri)?.port().map(i64::from)
}

/// The value of a SIP or `tel:` URI's parameter, which is empty for a bare name.
pub fn uri_parameter(uri: &Uri, name: &str) -> Option<String> {
    match tel_pieces(uri) {
        // The normal form has only the parameters that tell identities apart.
        Some(_) => {
            let mut pairs = uri.as_str().split(';').skip(1).map(|piece| piece.split_once('=').unwrap_or((piece, "")));
            pairs.find(|(found, _)| found.eq_ignore_ascii_case(name)).map(|(_, value)| percent_decode(value))
        }
        None => Some(decoded(parsed(uri)?.params()?.get(name)?.value().unwrap_or_default())),
    }
}

/// The length of an element's `xs:duration`.
pub fn duration_of(text: &str) -> Outcome<Duration> {
    xml::duration(text).map_err(|error| Fault::failure(error.to_string()))
}

/// The length of an `xs:duration`, if the text is one.
pub fn as_duration(text: &str) -> Option<Duration> {
    xml::duration(text).ok()
}

/// The instant of an `xs:dateTime`, if the text is one.
pub fn as_time(text: &str) -> Option<Time> {
    Time::parse(text.trim_ascii()).ok()
}

/// An instant as an `xs:dateTime`.
pub fn time_text(time: Time) -> String {
    time.text().into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uri_gives_its_parts() {
        for (text, parts) in [
            ("SIP:%61nn%20b:pw@MC.Example:5070;Transport=TCP?x=y", "ann b|mc.example|5070|TCP"),
            ("sips:[2001:db8::1];transport", "-|[2001:db8::1]|-|"),
            ("sip:ann;transport=x@mc.example", "ann;transport=x|mc.example|-|-"),
            ("tel:+44-20-7946-0000;transport=x", "+442079460000|-|-|x"),
            ("urn:service:sos", "-|-|-|-"),
        ] {
            let uri = text.parse().unwrap();
            let port = uri_port(&uri).map(|port| port.to_string());
            let found = [uri_user(&uri), uri_host(&uri), port, uri_parameter(&uri, "transport")];
            assert_eq!(found.map(|part| part.unwrap_or("-".into())).join("|"), parts, "{text}");
        }
    }
}
