//! Undoing a body's Content-Transfer-Encoding and Content-Encoding.

use std::io::Read;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_PAD_INDIFFERENT;
use bytes::Bytes;
use flate2::read::{DeflateDecoder, MultiGzDecoder, ZlibDecoder};

use super::{Field, ParseError, syntax};

/// For Accept-Encoding.
pub(crate) const CONTENT_CODINGS: &str = "gzip, deflate, identity";
pub(super) const ENCODING_HEADERS: [&str; 2] = ["Content-Transfer-Encoding", "Content-Encoding"];
const MOST_CODINGS: usize = 4;

/// Gives the plain bytes, and takes the encodings out of `fields`. What is inflated comes out of `room`.
pub(super) fn decode(fields: &mut Vec<Field>, mut body: Bytes, room: &mut usize) -> Result<Bytes, ParseError> {
    for header in ENCODING_HEADERS {
        let named = fields.iter().filter(|field| field.is(header));
        let codings: Vec<_> = named.flat_map(|field| syntax::split(&field.value, b',')).collect();
        if codings.len() > MOST_CODINGS {
            return Err(ParseError::refused(415, format!("{header} lists more than {MOST_CODINGS} encodings")));
        }
        for coding in codings.into_iter().rev() {
            body = undo(&coding.to_ascii_lowercase(), body, room)?;
        }
    }
    fields.retain(|field| !field.is_any(&ENCODING_HEADERS));
    Ok(body)
}

fn undo(coding: &str, body: Bytes, room: &mut usize) -> Result<Bytes, ParseError> {
    let plain = match coding {
        "" | "identity" | "7bit" | "8bit" | "binary" => return Ok(body),
        "base64" => {
            let packed: Vec<_> = body.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
            STANDARD_PAD_INDIFFERENT.decode(packed).ok()
        }
        "quoted-printable" => quoted_printable::decode(&body, quoted_printable::ParseMode::Robust).ok(),
        "gzip" | "x-gzip" => inflate(MultiGzDecoder::new(&*body), room)?,
        // Some senders leave out the zlib wrapper that RFC 9110 8.4.1.2 asks for.
        "deflate" => match inflate(ZlibDecoder::new(&*body), room)? {
            None => inflate(DeflateDecoder::new(&*body), room)?,
            plain => plain,
        },
        _ => return Err(ParseError::refused(415, format!("the encoding {coding} is not supported"))),
    };
    plain.map(Bytes::from).ok_or_else(|| ParseError::malformed(format!("the body is not valid {coding}")))
}

fn inflate(decoder: impl Read, room: &mut usize) -> Result<Option<Vec<u8>>, ParseError> {
    let mut plain = Vec::new();
    let is_valid = decoder.take((*room as u64).saturating_add(1)).read_to_end(&mut plain).is_ok();
    let too_large = || ParseError::refused(413, "the body is larger than the limit once it is inflated");
    *room = room.checked_sub(plain.len()).ok_or_else(too_large)?;
    Ok(is_valid.then_some(plain))
}
