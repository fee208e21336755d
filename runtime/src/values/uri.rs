//! URIs that compare as RFC 3261 19.1.4 says.

use std::fmt::{self, Write};
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use bytes::Bytes;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Parameters that keep two SIP URIs apart even when only one has them.
const SIGNIFICANT_PARAMETERS: [&str; 5] = ["maddr", "method", "transport", "ttl", "user"];

/// A URI of any scheme. It is cheap to clone, and safe to put in any header.
///
/// SIP URIs are equal when RFC 3261 19.1.4 says so, and `tel:` URIs when RFC 3966 does. A `tel:` URI
/// need not hold a valid number, because deployed identities often do not. The default is empty.
#[derive(Clone, Default)]
pub struct Uri {
    text: Arc<str>,
    /// Absent when the text is its own key, as it nearly always is.
    key: Option<Arc<str>>,
}

/// Why a text is not a URI.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not a URI: {cause}")]
pub struct UriError {
    text: String,
    cause: String,
}

impl Uri {
    /// The URI as it was written.
    pub fn as_str(&self) -> &str {
        &self.text
    }

    /// A normal form that equal URIs share, for use as a database key.
    pub fn key(&self) -> &str {
        self.key.as_deref().unwrap_or(&self.text)
    }
}

impl FromStr for Uri {
    type Err = UriError;

    fn from_str(text: &str) -> Result<Self, UriError> {
        let key = key_of(text).map_err(|cause| UriError { text: text.chars().take(80).collect(), cause })?;
        Ok(Self { text: text.into(), key: key.filter(|key| key != text).map(Arc::from) })
    }
}

fn key_of(text: &str) -> Result<Option<String>, String> {
    if is_plain_sip(text) {
        return Ok(None);
    }
    if let Some(bad) = text.chars().find(|c| !c.is_ascii_graphic() || matches!(c, '<' | '>' | '"')) {
        return Err(format!("it holds {bad:?}"));
    }
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    let Some((scheme, rest)) = text.split_once(':').filter(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty())
    else {
        return Err("it needs a scheme, such as sip:, and something after it".into());
    };
    let scheme = scheme.to_ascii_lowercase();
    let rest = match scheme.as_str() {
        "sip" | "sips" => sip_key(text, rest)?,
        "tel" => tel_key(rest),
        _ => unescape(rest),
    };
    Ok(Some(format!("{scheme}:{rest}")))
}

/// `sip:user@host.name`, already in normal form, which spares most URIs the full parser.
fn is_plain_sip(text: &str) -> bool {
    let Some(rest) = text.as_bytes().strip_prefix(b"sip:") else { return false };
    let user = rest.iter().take_while(|b| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_' | b'.' | b'+')).count();
    let is_label = |label: &[u8]| {
        label.first().is_some_and(u8::is_ascii_lowercase)
            && !label.ends_with(b"-")
            && label.iter().all(|&b| b.is_ascii_lowercase() || b.is_ascii_digit() || b == b'-')
    };
    user > 0 && rest[user..].strip_prefix(b"@").is_some_and(|host| host.split(|&b| b == b'.').all(is_label))
}

fn parse_sip(text: &str) -> Result<sipx_sip::Uri, String> {
    sipx_sip::Uri::parse(Bytes::copy_from_slice(text.as_bytes())).map_err(|error| error.to_string())
}

fn sip_key(text: &str, rest: &str) -> Result<String, String> {
    let parsed = parse_sip(text)?;
    let (mut key, rest) = match rest.split_once('@') {
        Some((user, rest)) => (unescape(user) + "@", rest),
        None => (String::new(), rest),
    };
    key.extend(parsed.host().map(|host| host.to_string().to_ascii_lowercase()));
    key.extend(parsed.port().map(|port| format!(":{port}")));
    let (rest, headers) = rest.split_once('?').unwrap_or((rest, ""));
    for parameter in sorted(rest.split(';').skip(1)) {
        if SIGNIFICANT_PARAMETERS.contains(&parameter.split('=').next().unwrap_or_default()) {
            key = key + ";" + &parameter;
        }
    }
    if !headers.is_empty() {
        key = key + "?" + &sorted(headers.split('&')).join("&");
    }
    Ok(key)
}

fn tel_key(rest: &str) -> String {
    let mut parts = rest.split(';');
    let mut number = parts.next().unwrap_or_default().to_ascii_lowercase();
    // Separators are only decoration in a real number: `tel:crew-1` is not `tel:crew1`.
    if number.bytes().all(|b| b.is_ascii_hexdigit() || b"+*#-.()".contains(&b)) {
        number.retain(|c| !"-.()".contains(c));
    }
    sorted(parts).iter().fold(number, |key, parameter| key + ";" + parameter)
}

fn sorted<'a>(parts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut parts: Vec<_> = parts.map(|part| unescape(part).to_ascii_lowercase()).collect();
    parts.sort();
    parts
}

/// Decodes the escapes of unreserved characters, and puts the others in upper case.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let escape = piece.split_at_checked(2).filter(|(hex, _)| hex.bytes().all(|b| b.is_ascii_hexdigit()));
        let _ = match escape.and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) if byte.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&byte) => {
                write!(plain, "{}{rest}", char::from(byte))
            }
            Some((byte, rest)) => write!(plain, "%{byte:02X}{rest}"),
            None => write!(plain, "%{piece}"),
        };
    }
    plain
}

impl PartialEq for Uri {
    fn eq(&self, other: &Self) -> bool {
        if self.key() != other.key() {
            return false;
        }
        // The key leaves out the parameters that count only when both sides have them.
        let may_clash = self.key().starts_with("sip") && self.text.contains(';') && other.text.contains(';');
        !may_clash
            || self.text == other.text
            || matches!((parse_sip(&self.text), parse_sip(&other.text)), (Ok(a), Ok(b)) if a.equivalent(&b))
    }
}

impl Eq for Uri {}

impl Hash for Uri {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text)
    }
}

impl fmt::Debug for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}>", self.text)
    }
}

/// A record may be stored before a step has set its URI. That is null, so that an empty text is still refused.
impl Serialize for Uri {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.text.is_empty() { serializer.serialize_unit() } else { serializer.serialize_str(&self.text) }
    }
}

impl<'de> Deserialize<'de> for Uri {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(UriVisitor)
    }
}

struct UriVisitor;

impl de::Visitor<'_> for UriVisitor {
    type Value = Uri;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a URI")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Uri, E> {
        text.parse().map_err(E::custom)
    }

    fn visit_unit<E: de::Error>(self) -> Result<Uri, E> {
        Ok(Uri::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uri(text: &str) -> Uri {
        text.parse().unwrap()
    }

    #[test]
    fn equal_uris_share_a_key() {
        for (a, b) in [
            ("sip:%61nn@mc.example;transport=TCP", "SIP:ann@MC.Example;Transport=tcp"),
            ("sip:ann@mc.example", "sip:ann@mc.example;shift=late"),
            ("sip:mc.example?a=1&b=2", "sip:mc.example?b=2&a=1"),
            ("tel:+44-20-7946-0000", "tel:+442079460000"),
            ("tel:g101", "TEL:G101"),
        ] {
            assert_eq!(uri(a), uri(b));
            assert_eq!(uri(a).key(), uri(b).key());
        }
    }

    #[test]
    fn different_uris_differ() {
        for (a, b) in [
            ("sip:ann@mc.example", "sip:Ann@mc.example"),
            ("sip:ann@mc.example", "sips:ann@mc.example"),
            ("sip:ann@mc.example", "sip:ann@mc.example:5060"),
            ("sip:ann@mc.example", "sip:ann@mc.example;user=phone"),
            ("sip:ann@mc.example;shift=early", "sip:ann@mc.example;shift=late"),
            ("tel:crew-1", "tel:crew1"),
        ] {
            assert_ne!(uri(a), uri(b));
        }
    }

    #[test]
    fn text_that_could_leave_a_header_is_refused() {
        for (text, cause) in
            [("sip:a@mc.example>\r\nX: y", "holds '>'"), ("ann", "needs a scheme"), ("sip:a b@mc.example", "holds ' '")]
        {
            assert!(text.parse::<Uri>().unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
