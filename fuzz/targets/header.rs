//! Any text as a header's value and as a parameter of it. It must stay in its field.

#![no_main]

use shall_runtime::Message;

const REQUEST: &[u8] = b"OPTIONS sip:a@mc.example SIP/2.0\r\nVia: SIP/2.0/UDP mc.example;branch=z9hG4bK1\r\n\
    From: <sip:b@mc.example>;tag=1\r\nTo: <sip:a@mc.example>\r\nCall-ID: 1\r\nCSeq: 1 OPTIONS\r\n\r\n";

fn sent(message: &Message) -> Message {
    let received = Message::parse(&message.to_bytes()).expect("what was written can be read");
    assert_eq!(received.headers().collect::<Vec<_>>(), message.headers().collect::<Vec<_>>());
    received
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut message = Message::parse(REQUEST).unwrap();
    for name in ["Contact", "Privacy", "Warning"] {
        message.set_header(name, text);
        std::hint::black_box((message.uris(name), message.tokens(name), message.number(name)));
        std::hint::black_box((message.parameter(name, "expires"), message.parameter(name, "+g.3gpp.icsi-ref")));
        std::hint::black_box((message.token(name), message.warning_codes()));
        message.set_parameter(name, "expires", Some("1"));
    }
    message.set_header("Accept-Contact", "*");
    message.set_parameter("Accept-Contact", "note", Some(text));
    message.set_parameter("Accept-Contact", "+tag", Some(text));
    let received = sent(&message);
    assert_eq!(received.parameter("Accept-Contact", "+tag"), [text]);
    if !text.contains(char::is_control) {
        assert_eq!(received.parameter("Accept-Contact", "note"), [text]);
    }
});
