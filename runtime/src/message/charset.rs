//! A typed body is read from UTF-8 and written as UTF-8, whatever it came in. What it says of itself must follow.

use std::borrow::Cow;
use std::ops::Range;

use encoding_rs::Encoding;

use super::syntax;
use crate::BodyError;
use crate::xml::decode::{declared_label, decode, named_encoding};

fn is_xml(media_type: &str) -> bool {
    media_type.rsplit(['/', '+']).next().is_some_and(|suffix| suffix.eq_ignore_ascii_case("xml"))
}

/// Where a body names its own encoding: in an XML declaration, or in SDP's `a=charset` (RFC 4566 6).
fn own_label(media_type: &str, bytes: &[u8]) -> Option<Range<usize>> {
    if is_xml(media_type) {
        return declared_label(bytes);
    }
    const ATTRIBUTE: &[u8] = b"\na=charset:";
    let is_sdp = media_type.eq_ignore_ascii_case("application/sdp");
    let start = is_sdp.then(|| memchr::memmem::find(bytes, ATTRIBUTE))?? + ATTRIBUTE.len();
    Some(start..memchr::memchr2(b'\r', b'\n', &bytes[start..]).map_or(bytes.len(), |length| start + length))
}

/// Makes UTF-8 text say that it is. ASCII that claims a superset of ASCII is right as it stands.
pub(super) fn relabel<'a>(media_type: &str, mut bytes: Cow<'a, [u8]>) -> Cow<'a, [u8]> {
    if let Some(label) = own_label(media_type, &bytes)
        && !bytes[label.clone()].eq_ignore_ascii_case(b"UTF-8")
        && !(bytes.is_ascii() && Encoding::for_label(&bytes[label.clone()]).is_some_and(Encoding::is_ascii_compatible))
        && str::from_utf8(&bytes).is_ok()
    {
        bytes.to_mut().splice(label, *b"UTF-8");
    }
    bytes
}

/// A received body in UTF-8. One that says nothing of its encoding stays as it is, since it may be no text.
pub(super) fn to_utf8<'a>(content_type: &str, bytes: &'a [u8]) -> Result<Cow<'a, [u8]>, BodyError> {
    let media_type = syntax::bare(content_type);
    let charset = syntax::parameter(content_type, "charset").map(syntax::unquote).filter(|name| !name.is_empty());
    let text = if is_xml(media_type) {
        decode(bytes, charset.as_deref())?
    } else {
        let own = || own_label(media_type, bytes).map(|label| String::from_utf8_lossy(bytes[label].trim_ascii()));
        let Some(charset) = charset.or_else(own) else { return Ok(bytes.into()) };
        let (encoding, mark) =
            Encoding::for_bom(bytes).map_or_else(|| named_encoding(&charset, bytes).map(|it| (it, 0)), Ok)?;
        let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
        text.ok_or_else(|| BodyError::new(format!("it is not valid {}", encoding.name())))?
    };
    let text = match text {
        Cow::Borrowed(text) => text.as_bytes().into(),
        Cow::Owned(text) => text.into_bytes().into(),
    };
    Ok(relabel(media_type, text))
}

/// The Content-Type of a typed body. In a multipart body, `text/*` without a charset is ASCII (RFC 2046 4.1.2).
pub(super) fn content_type<'a>(media_type: &'a str, bytes: &[u8]) -> Cow<'a, str> {
    let is_text = media_type.get(..5).is_some_and(|start| start.eq_ignore_ascii_case("text/"));
    if is_text && !bytes.is_ascii() && str::from_utf8(bytes).is_ok() {
        format!("{media_type};charset=UTF-8").into()
    } else {
        media_type.into()
    }
}
