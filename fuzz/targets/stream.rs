//! A TCP stream holds the same messages however it is cut up.

#![no_main]

use shall_runtime::support::frames;

const LIMIT: usize = 400;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let by_bytes = frames(bytes.chunks(1), LIMIT);
    assert!(by_bytes.iter().all(|message| message.len() <= LIMIT));
    for size in [3, 61, usize::MAX] {
        // A head over the limit is passed over if its end has come with it, and otherwise ends the stream.
        let messages = frames(bytes.chunks(size), LIMIT);
        let has_long_head = bytes.windows(LIMIT).any(|run| !run.windows(4).any(|four| four == b"\r\n\r\n"));
        assert!(messages == by_bytes || (has_long_head && messages.starts_with(&by_bytes)), "in pieces of {size}");
    }
});
