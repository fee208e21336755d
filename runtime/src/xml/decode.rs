//! From a body's bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::parse::line_after;
use super::tree::excerpt;
use crate::BodyError;

/// Reads a body that is plain UTF-8 text.
pub fn read_text(bytes: &[u8]) -> Result<String, BodyError> {
    let text = str::from_utf8(bytes);
    text.map(str::to_owned).map_err(|error| BodyError::new(format!("byte {} is not UTF-8", error.valid_up_to())))
}

/// Decodes a document as its byte-order mark or its declaration says.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, BodyError> {
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(found), _) => found,
        (None, [1..=255, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, ..]) => (UTF_16BE, 0),
        (None, _) => (declared_encoding(bytes)?, 0),
    };
    encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]).ok_or_else(|| {
        let (lossy, _) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let line = line_after(lossy.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default());
        BodyError::new(format!("the XML is not valid {}{line}", encoding.name()))
    })
}

fn declared_encoding(bytes: &[u8]) -> Result<&'static Encoding, BodyError> {
    let label = bytes.trim_ascii_start().strip_prefix(b"<?xml").and_then(|rest| {
        let declaration = &rest[..memchr::memchr(b'>', rest)?];
        let start = declaration.windows(8).position(|word| word == b"encoding")?;
        declaration[start..].split(|byte| matches!(byte, b'"' | b'\'')).nth(1)
    });
    match label {
        None | Some(b"UTF-8") => Ok(UTF_8),
        // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
        Some(label) => Encoding::for_label_no_replacement(label).map(Encoding::output_encoding).ok_or_else(|| {
            BodyError::new(format!("the XML encoding \"{}\" is unknown", excerpt(&String::from_utf8_lossy(label))))
        }),
    }
}
