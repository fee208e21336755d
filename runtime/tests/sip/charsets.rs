//! A body's bytes, its declaration and its charset parameter agree when it is passed on.

use shall_runtime::xml::codec::read_text;
use shall_runtime::{Body, BodyError, Message};

use crate::peer::request;
use crate::script::FRONT;

/// As the generator writes a body without a schema.
#[derive(Clone, Default)]
struct Text(String);

impl Body for Text {
    const MEDIA_TYPES: &'static [&'static str] = &["application/x-note+xml", "application/sdp", "text/plain"];

    fn from_bytes(bytes: &[u8]) -> Result<Self, BodyError> {
        read_text(bytes).map(Self)
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.clone().into()
    }
}

fn received(content_type: &str, body: &[u8]) -> Message {
    let text = request("MESSAGE", FRONT, &format!("Content-Type: {content_type}\r\n"), &" ".repeat(body.len()));
    Message::parse(&[&text.as_bytes()[..text.len() - body.len()], body].concat()).unwrap()
}

#[track_caller]
fn assert_sent(message: &Message, content_type: &str, body: &[u8]) {
    let end =
        [format!("Content-Type: {content_type}\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    assert!(message.to_bytes().ends_with(&end), "{}", String::from_utf8_lossy(&message.to_bytes()));
}

fn latin(text: &str) -> Vec<u8> {
    text.chars().map(|c| c as u8).collect()
}

fn wide(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn xml(encoding: &str) -> String {
    format!("<?xml version='1.0' encoding='{encoding}'?><a>é</a>")
}

#[test]
fn in_xml_the_mark_outranks_the_parameter_and_that_the_declaration() {
    for (parameter, body) in [
        ("", latin(&xml("ISO-8859-1"))),
        (";charset=ISO-8859-1", latin(&xml("UTF-8"))),
        ("; CharSet=\"latin1\"", latin(&xml("morse"))),
        (";charset=utf-8", xml("ISO-8859-1").into()),
        (";charset=us-ascii", xml("UTF-8").into()),
        (";charset=ISO-8859-1", format!("\u{FEFF}{}", xml("ISO-8859-1")).into()),
        (";charset=ISO-8859-1", wide(&format!("\u{FEFF}{}", xml("UTF-16")), u16::to_le_bytes)),
        (";charset=UTF-16BE", wide(&xml("UTF-16"), u16::to_be_bytes)),
    ] {
        let content_type = format!("application/x-note+xml{parameter}");
        let message = received(&content_type, &body);
        assert_sent(&message, &content_type, &body);
        assert_eq!(message.body::<Text>().map(|text| &text.0), Some(&xml("UTF-8")), "{parameter}");
        assert_sent(&message, "application/x-note+xml", xml("UTF-8").as_bytes());
    }
}

#[test]
fn other_text_is_converted_and_says_so() {
    let sdp = |name: &str, charset: &str| format!("v=0\r\ns={name}\r\na=charset:{charset}\r\nt=0 0\r\n");
    let plain = "text/plain;charset=UTF-8";
    for (sent_as, body, passed_as, text) in [
        ("application/sdp", latin(&sdp("é", "ISO-8859-1")), "application/sdp", sdp("é", "UTF-8")),
        ("application/sdp", latin(&sdp("e", "ISO-8859-1")), "application/sdp", sdp("e", "ISO-8859-1")),
        ("application/sdp;charset=ISO-8859-1", latin("v=0\r\ns=é\r\n"), "application/sdp", "v=0\r\ns=é\r\n".into()),
        ("text/plain;charset=ISO-8859-15", vec![0xA4], plain, "€".into()),
        ("text/plain;charset=UTF-16", wide("é", u16::to_be_bytes), plain, "é".into()),
        ("text/plain;charset=morse", latin("e"), "text/plain", "e".into()),
    ] {
        let message = received(sent_as, &body);
        assert_eq!(message.body::<Text>().map(|text| &text.0), Some(&text), "{sent_as}");
        assert_sent(&message, passed_as, text.as_bytes());
    }
}

#[test]
fn a_text_that_a_step_sets_is_declared_as_it_is_written() {
    let mut message = received("application/x-note+xml;charset=ISO-8859-1", b"<a/>");
    message.body_mut::<Text>().0 = xml("ISO-8859-1");
    assert_sent(&message, "application/x-note+xml", xml("UTF-8").as_bytes());
}

#[test]
fn bytes_that_are_not_in_their_charset_are_not_guessed_at() {
    for (content_type, body) in [
        ("application/x-note+xml;charset=UTF-8", latin(&xml("ISO-8859-1"))),
        ("application/x-note+xml;charset=morse", xml("UTF-8").into()),
        ("text/plain;charset=UTF-16", vec![0, 65, 0]),
    ] {
        assert!(received(content_type, &body).body::<Text>().is_none(), "{content_type}");
    }
}
