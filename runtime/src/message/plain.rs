//! A short cut for the heads that nearly all peers send: printable ASCII, long names and no folded lines.
//!
//! It never refuses anything. What it does not recognise goes to the full parser, which takes several times as long.

use std::sync::Arc;

use bytes::Bytes;

use super::{Field, Message, Text, syntax};

// Both lie within the full parser's limits.
const LONGEST_HEAD: usize = 8 * 1024;
const MOST_FIELDS: usize = 128;

/// Gives the message without its method, the first word of its start line, and its body.
pub(super) fn head(bytes: &Bytes) -> Option<(Message, &str, Bytes)> {
    let length = memchr::memchr_iter(b'\n', bytes).find(|&at| bytes[at + 1..].starts_with(b"\r\n"))? + 1;
    if length > LONGEST_HEAD {
        return None;
    }
    let text = str::from_utf8(&bytes[..length]).ok()?;
    let unprintable: u16 = text.bytes().map(|byte| u16::from(!matches!(byte, b' '..=b'~'))).sum();
    let line_count = usize::from(unprintable / 2);
    if line_count > MOST_FIELDS {
        return None;
    }

    let (buffer, mut ends) = (Arc::<str>::from(text), memchr::memchr_iter(b'\n', text.as_bytes()));
    let mut start = ends.next()? + 1;
    let (mut message, first_word) = start_line(text[..start].strip_suffix("\r\n")?)?;
    message.fields.reserve(line_count);
    let mut declared = None;
    for end in ends {
        let line = text[start..=end].strip_suffix("\r\n")?;
        let name = &line[..memchr::memchr(b':', line.as_bytes())?];
        if name.len() < 2 || !name.bytes().all(|byte| byte.is_ascii_alphabetic() || byte == b'-') {
            return None;
        }
        let padded = line[name.len() + 1..].trim_ascii_start();
        let (value, at) = (padded.trim_ascii_end(), start + line.len() - padded.len());
        if !name.eq_ignore_ascii_case("Content-Length") {
            let shared = |from: usize, text: &str| Text::Shared(buffer.clone(), from..from + text.len());
            message.fields.push(Field { name: shared(start, name), value: shared(at, value) });
        } else if declared.replace(usize::try_from(syntax::number(value)?).ok()?).is_some() {
            return None;
        }
        start = end + 1;
    }

    // Each line has its CR and LF, so any more are inside a line.
    let (line_ends, rest) = (2 * (message.fields.len() + 2), length + 2);
    let body = rest..rest.checked_add(declared?).filter(|&end| end <= bytes.len())?;
    (usize::from(unprintable) == line_ends).then(|| (message, first_word, bytes.slice(body)))
}

fn start_line(line: &str) -> Option<(Message, &str)> {
    if let Some(rest) = line.strip_prefix("SIP/2.0 ") {
        let status = syntax::number(rest.get(..4)?.strip_suffix(' ')?).filter(|status| (100..700).contains(status))?;
        return Some((Message { status: status.try_into().ok()?, ..Message::default() }, "SIP/2.0"));
    }
    let (method, uri) = line.strip_suffix(" SIP/2.0")?.split_once(' ')?;
    let is_plain = syntax::is_token(method) && !uri.is_empty() && !uri.contains(' ');
    is_plain.then_some((Message { uri: uri.parse().ok()?, ..Message::default() }, method))
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::message::parse::any_head;

    const FIELDS: &str = "Via: SIP/2.0/UDP a.example;branch=z9hG4bK1\r\nTo:<sip:b@b.example> \r\nSubject:\r\n\
        CSeq: 1 MESSAGE\r\nContent-Length: 4\r\nAccept-Contact: *;a=\"b\"\r\n\r\nbody and more";

    fn described((message, first_word, body): (Message, &str, Bytes)) -> String {
        let fields: Vec<_> =
            message.fields.iter().map(|field| (field.name.to_ascii_lowercase(), &field.value)).collect();
        format!("{first_word} {} {} {fields:?} {body:?}", message.uri, message.status)
    }

    #[test]
    fn whatever_it_takes_the_full_parser_reads_the_same() {
        const BYTES: &[u8] = b"\r\n\r\n  \t::09+-lv/;\0\x7f\xc3";
        let (mut random, mut taken) = (StdRng::seed_from_u64(1), 0);
        for round in 0..40_000 {
            let start = ["MESSAGE sip:b@b.example SIP/2.0\r\n", "SIP/2.0 200 OK\r\n"][round % 2];
            let mut bytes = [start, FIELDS].concat().into_bytes();
            for _ in 0..round % 4 {
                let (at, byte) = (random.random_range(0..bytes.len()), BYTES[random.random_range(0..BYTES.len())]);
                match random.random_range(0..3) {
                    0 => bytes[at] = byte,
                    1 => bytes.insert(at, byte),
                    _ => drop(bytes.remove(at)),
                }
            }
            let bytes = Bytes::from(bytes);
            if let Some(plain) = head(&bytes) {
                assert_eq!(Ok(described(plain)), any_head(&bytes).map(described), "{bytes:?}");
                taken += 1;
            }
        }
        assert!((15_000..35_000).contains(&taken), "it took {taken}");
    }
}
