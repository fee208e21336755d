//! A SIP message with its multipart body. What is read must be written so that it reads the same.

#![no_main]

use shall_runtime::Message;

fn contents(message: &Message) -> Vec<(&str, &[u8])> {
    // An empty body is no body.
    let parts = message.parts().iter().filter(|part| !part.bytes().is_empty());
    parts.map(|part| (part.media_type(), part.bytes())).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(read) = Message::parse(bytes) else { return };
    let again = Message::parse(&read.to_bytes()).expect("what was written can be read");
    assert_eq!((again.method(), again.status()), (read.method(), read.status()));
    assert_eq!(again.request_uri().as_str(), read.request_uri().as_str());
    assert_eq!(contents(&again), contents(&read));
    // A lone part adds its own headers.
    let headers: Vec<_> = read.headers().collect();
    assert_eq!(again.headers().take(headers.len()).collect::<Vec<_>>(), headers);
});
