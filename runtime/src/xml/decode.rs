//! From a body's bytes to text.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::parse::line_after;
use super::tree::excerpt;
use crate::BodyError;

/// Reads a body that is plain UTF-8 text.
pub fn read_text(bytes: &[u8]) -> Result<String, BodyError> {
    let text = str::from_utf8(bytes);
    text.map(str::to_owned).map_err(|error| BodyError::new(format!("byte {} is not UTF-8", error.valid_up_to())))
}

/// Decodes a document as its byte-order mark says, or else `charset`, or else its declaration (RFC 7303 3.2).
pub(crate) fn decode<'a>(bytes: &'a [u8], charset: Option<&str>) -> Result<Cow<'a, str>, BodyError> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(found), _) => found,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        // A document that begins in ASCII is not in UTF-16, whatever is said of it.
        (None, _) => match charset {
            Some(charset) => (named_encoding(charset, bytes)?.output_encoding(), 0),
            None => (declared_encoding(bytes)?, 0),
        },
    };
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        let (lossy, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let line = line_after(lossy.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default());
        BodyError::new(format!("the XML is not valid {}{line}", encoding.name()))
    })
}

/// The encoding of `bytes`, which are said to be in `charset`.
pub(crate) fn named_encoding(charset: &str, bytes: &[u8]) -> Result<&'static Encoding, BodyError> {
    let is = |name: &str| charset.eq_ignore_ascii_case(name);
    match Encoding::for_label_no_replacement(charset.as_bytes()) {
        // The library follows browsers, to which these are windows-1252 and little-endian. RFC 2781 4.3 says big.
        _ if is("us-ascii") || is("ascii") => Ok(UTF_8),
        _ if is("utf-16") => Ok(if matches!(bytes, [1..=255, 0, ..]) { UTF_16LE } else { UTF_16BE }),
        Some(encoding) => Ok(encoding),
        None if bytes.is_ascii() => Ok(UTF_8),
        None => Err(BodyError::new(format!("the charset \"{}\" is unknown", excerpt(charset)))),
    }
}

/// Where the declaration names an encoding.
pub(crate) fn declared_label(bytes: &[u8]) -> Option<Range<usize>> {
    let rest = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes).trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = &rest[..memchr::memchr(b'>', rest)?];
    let name = declaration.windows(8).position(|word| word == b"encoding")?;
    let mut quotes =
        memchr::memchr2_iter(b'"', b'\'', &declaration[name..]).map(|at| bytes.len() - rest.len() + name + at);
    Some(quotes.next()? + 1..quotes.next()?)
}

fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, BodyError> {
    match declared_label(bytes).map(|label| &bytes[label]) {
        None | Some(b"UTF-8") => Ok(UTF_8),
        Some(label) => Encoding::for_label_no_replacement(label).map(Encoding::output_encoding).ok_or_else(|| {
            BodyError::new(format!("the XML encoding \"{}\" is unknown", excerpt(&String::from_utf8_lossy(label))))
        }),
    }
}
