//! Reading, changing and writing messages.

use std::time::Duration;

use proptest::prelude::*;
use shall_runtime::support::{distinct, scale, seconds, serde_seconds, take};
use shall_runtime::{Address, IpRange, Message};

use crate::peer::request;
use crate::script::{FRONT, Note, request_to, uri};

fn parsed(headers: &str, body: &str) -> Message {
    Message::parse(request("MESSAGE", FRONT, headers, body).as_bytes()).unwrap()
}

#[test]
fn headers_read_the_same_in_every_form() {
    let message = parsed(
        "p-asserted-identity: \"Chief, <A>\" <tel:g101>,\r\n <sip:ann@there.example;user=phone>;x=1\r\n\
         a: *;+g.ref=\"urn%3Aa, urn:b\";require\r\nAccept-Contact: *;+g.bare\r\nk: timer , 100rel\r\n\
         Expires: 99999999999999999999999\r\nx : 1800;refresher=uac\r\nPrivacy: id; user\r\n\
         Warning: 399 a.example \"120 no, never\", 301 a.example \"121 other\", 399 \"122 bare\"\r\n",
        "",
    );
    assert_eq!(message.uris("P-Asserted-Identity"), [uri("tel:g101"), uri("sip:ann@there.example;user=phone")]);
    assert_eq!(message.parameter("Accept-Contact", "+g.ref"), ["urn:a", "urn:b"]);
    assert_eq!(message.parameter("Accept-Contact", "+g.bare"), [""]);
    assert_eq!(message.parameter("Accept-Contact", "explicit"), [""; 0]);
    assert_eq!(message.tokens("Supported"), ["timer", "100rel"]);
    assert_eq!(message.tokens("Privacy"), ["id", "user"]);
    assert_eq!((message.number("Expires"), message.number("Session-Expires")), (Some(i64::MAX), Some(1800)));
    assert_eq!(message.warning_codes(), [120, 122]);
}

#[test]
fn a_malformed_tel_uri_can_be_addressed() {
    let message = Message::parse(request("MESSAGE", "tel:g101", "", "").as_bytes()).unwrap();
    assert_eq!(message.request_uri().as_str(), "tel:g101");
}

#[test]
fn text_stays_text_in_a_header() {
    let mut message = parsed("Contact: <sip:a@there.example>, <sip:b@there.example>;q=1\r\n", "");
    message.set_header("Subject", "one\r\nEvil: two");
    message.set_parameter("Contact", "q", Some("a\";b,\r\n"));
    message.set_parameter("Contact", "+g.ref", Some("urn:a,b"));
    let message = Message::parse(&message.to_bytes()).unwrap();
    assert_eq!((message.header("Subject"), message.header("Evil")), (Some("one  Evil: two"), None));
    assert_eq!(message.parameter("Contact", "q"), ["a\";b,  "]);
    assert_eq!(message.parameter("Contact", "+g.ref"), ["urn:a,b"]);
    assert_eq!(message.uris("Contact").len(), 2);
}

#[test]
fn multipart_is_read_in_every_form() {
    let body = "preamble\r\n--a b \r\ncontent-type:text/x-note;charset=utf-8\r\n\r\n hello\r\n--a bc\r\n\
                --a b\r\nContent-Type: x/y\r\nContent-ID: <1@there.example>\r\n\r\nraw\r\n--a b--\r\nepilogue";
    let received = parsed("c: Multipart/Mixed; boundary=\"a b\"\r\n", body);
    assert_eq!(received.body::<Note>().unwrap().0, "hello\r\n--a bc");
    let mut copy = request_to("MESSAGE", FRONT);
    copy.copy_bodies(&received);
    let written = String::from_utf8(copy.to_bytes()).unwrap();
    assert!(
        written.contains("Content-Type: x/y\r\nContent-ID: <1@there.example>\r\n\r\nraw\r\n--boundary--"),
        "{written}"
    );
}

#[test]
fn changing_a_copied_body_leaves_the_original() {
    let received = parsed("Content-Type: text/x-note\r\n", "first");
    let mut copy = request_to("MESSAGE", FRONT);
    copy.copy_body::<Note>(&received);
    for suffix in ["!", "?"] {
        copy.body_mut::<Note>().0 += suffix;
        assert!(copy.to_bytes().ends_with(suffix.as_bytes()));
    }
    assert_eq!((received.parts()[0].bytes(), copy.parts()[0].bytes()), (&b"first"[..], &b"first!?"[..]));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn no_content_escapes_its_part(text in "(\r\n|\n|--|boundary|x|Content-Type: a/b){0,12}") {
        let mut message = parsed("Content-Type: x/y\r\n", "raw");
        message.set_body(Note(text.clone()));
        let again = Message::parse(&message.to_bytes()).unwrap();
        prop_assert_eq!(again.parts().iter().map(|part| part.bytes()).collect::<Vec<_>>(), [b"raw", text.as_bytes()]);
    }

    #[test]
    fn what_parses_survives_a_round_trip(edits in prop::collection::vec((0..400_usize, "[\r\n\"<>;,:=% é\\\\-]"), 1..4)) {
        let body = "--b\r\nContent-Type: x/y\r\n\r\none\r\n--b\r\n\r\ntwo\r\n--b--";
        let headers = "m: \"A\" <sip:a@b.example>;+t=\"%41\"\r\nc: multipart/mixed;boundary=b\r\n";
        let mut bytes = request("MESSAGE", FRONT, headers, body).into_bytes();
        for (at, text) in edits {
            let at = at % bytes.len();
            bytes.splice(at..=at, text.bytes());
        }
        if let Ok(message) = Message::parse(&bytes) {
            let again = Message::parse(&message.to_bytes()).unwrap();
            prop_assert_eq!(again.uris("Contact"), message.uris("Contact"));
            prop_assert_eq!(again.parameter("Contact", "+t"), message.parameter("Contact", "+t"));
        }
    }
}

#[test]
fn addresses_parse_or_name_their_fault() {
    for text in ["udp:127.0.0.1:5060", "tls:[::1]", "core.example:5070", "tcp:core.example"] {
        assert_eq!(text.parse::<Address>().unwrap().to_string(), text);
    }
    for (text, cause) in [
        ("sctp:a.example:1", "prefix"),
        ("::1", "brackets"),
        ("a.example:70000", "port"),
        ("1.2.3", "host"),
        ("tls :4", "space"),
    ] {
        assert!(text.parse::<Address>().unwrap_err().to_string().contains(cause), "{text}");
    }
    let within = |range: &str, address: &str| range.parse::<IpRange>().unwrap().contains(address.parse().unwrap());
    assert!(within("192.0.2.0/25", "192.0.2.127") && within("192.0.2.1", "::ffff:192.0.2.1") && within("::/0", "::1"));
    assert!(!within("192.0.2.0/25", "192.0.2.128") && !within("0.0.0.0/0", "::1"));
    assert!("192.0.2.0/33".parse::<IpRange>().unwrap_err().to_string().contains("prefix length"));
}

#[test]
fn built_ins_saturate() {
    assert_eq!((seconds(-1), scale(seconds(i64::MAX), i64::MAX)), (Duration::ZERO, Duration::MAX));
    assert_eq!((take(&[1, 2], -1), take(&[1, 2], 9), distinct(&[2, 1, 2])), (vec![], vec![1, 2], vec![2, 1]));
    let read = |json: &str| serde_seconds::deserialize(&mut serde_json::Deserializer::from_str(json));
    assert_eq!(read("0.5").unwrap(), Duration::from_millis(500));
    assert!(read("-1").unwrap_err().to_string().contains("negative"));
    assert!(read("1e40").unwrap_err().to_string().contains("too long"));
}
