//! A short cut for the documents that nearly all peers send: tags, and text without references.
//!
//! It never refuses anything. What it does not recognise goes to `quick-xml`, which also names the fault.

use std::borrow::Cow;

use super::parse::{Bounds, Parser, first_illegal};
use super::tree::{Element, Name};

pub(super) fn parse<'a>(text: &'a str, assumed: &'a str) -> Option<Element<'a>> {
    if first_illegal(text).is_some() || memchr::memchr2(b'&', b'\'', text.as_bytes()).is_some() {
        return None;
    }
    let (mut parser, mut at) = (Parser::new(text, assumed, Bounds::RECEIVED), 0);
    let mut brackets = memchr::memchr2_iter(b'<', b'>', text.as_bytes());
    while let Some(open) = brackets.next() {
        if open > at {
            parser.text(with_line_feeds(&text[at..open])).ok()?;
        }
        at = brackets.next()? + 1;
        let tag = text[open..at].strip_prefix('<')?.strip_suffix('>')?;
        if let Some(name) = tag.strip_prefix('/') {
            parser.open.last().filter(|element| is_written(&element.name, name))?;
            parser.end();
        } else if !(open == 0 && tag.starts_with("?xml ") && tag.ends_with('?')) {
            start(&mut parser, tag)?;
        }
    }
    parser.root.filter(|_| text[at..].trim_ascii().is_empty())
}

fn start<'a>(parser: &mut Parser<'a>, tag: &'a str) -> Option<()> {
    let source = tag.strip_suffix('/').unwrap_or(tag);
    let name_length = source.bytes().position(|byte| byte <= b' ').unwrap_or(source.len());
    // After an odd number of quotes, the bracket that was taken for the tag's end is inside a value.
    if source[name_length..].bytes().fold(false, |is_odd, byte| is_odd ^ (byte == b'"')) {
        return None;
    }
    parser.start(source, name_length).ok()?;
    if source.len() < tag.len() {
        parser.end();
    }
    Some(())
}

fn is_written(name: &Name, written: &str) -> bool {
    match name.prefix.is_empty() {
        true => name.local == written,
        false => written.split_once(':') == Some((&name.prefix, &name.local)),
    }
}

/// XML 1.0 section 2.11.
fn with_line_feeds(text: &str) -> Cow<'_, str> {
    match text {
        "\r\n" => "\n".into(),
        _ if text.contains('\r') => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        _ => text.into(),
    }
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use crate::xml::parse::{Bounds, parse_within};

    const DOCUMENT: &str = "<?xml version=\"1.0\"?>\r\n<a xmlns=\"urn:a\" xmlns:p=\"urn:p\">\r\n\
        <b c=\"d e\" p:f=\"\">some\r\n text</b><p:g/> <p:h><i /></p:h></a>\r\n";

    #[test]
    fn whatever_it_takes_the_full_parser_reads_the_same() {
        const BYTES: &[u8] = b"<<>>//\"\"'&?!:= \r\n\t\0a-]";
        let (mut random, mut taken) = (StdRng::seed_from_u64(1), 0);
        for round in 0..40_000 {
            let mut text = DOCUMENT.to_owned();
            for _ in 0..round % 4 {
                let (at, byte) = (random.random_range(0..text.len()), BYTES[random.random_range(0..BYTES.len())]);
                match random.random_bool(0.7) {
                    true => text.insert(at, byte.into()),
                    false => drop(text.remove(at)),
                }
            }
            if let Some(plain) = super::parse(&text, "urn:a") {
                assert_eq!(Some(plain), parse_within(&text, "urn:a", Bounds::RECEIVED).ok(), "{text:?}");
                taken += 1;
            }
        }
        assert!((12_000..30_000).contains(&taken), "it took {taken}");
    }
}
