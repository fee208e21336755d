//! URIs that compare by the identity that they name.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::uri_key::{self, Rules};

/// A URI of any scheme. It is cheap to clone, and safe to put in any header.
///
/// URIs are equal when they name the same identity. That is as RFC 3261 19.1.4 and RFC 3966 say, except that
/// parameters which only say how to get there, such as `transport`, or describe a number, such as `cpc`, do not count,
/// and that a SIP URI with `user=phone` is the `tel:` URI of its number (TS 24.229 4.2). A `tel:` URI need not hold a
/// valid number, because deployed identities often do not. The default is empty.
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

    /// The key that told more spellings apart, which a store may still hold, if that is another.
    pub(crate) fn strict_key(&self) -> Option<String> {
        let strict = self.text.contains(';').then(|| uri_key::of(&self.text, Rules::Strict).ok()?)??;
        (strict != self.key()).then_some(strict)
    }
}

impl FromStr for Uri {
    type Err = UriError;

    fn from_str(text: &str) -> Result<Self, UriError> {
        let key = uri_key::of(text, Rules::Identity)
            .map_err(|cause| UriError { text: text.chars().take(80).collect(), cause })?;
        Ok(Self { text: text.into(), key: key.filter(|key| key != text).map(Arc::from) })
    }
}

impl PartialEq for Uri {
    fn eq(&self, other: &Self) -> bool {
        self.key() == other.key()
            && !(self.key().starts_with("sip") && uri_key::parameters_clash(&self.text, &other.text))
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
            ("sip:ann@mc.example", "sip:ann@mc.example;transport=udp;maddr=192.0.2.1;ttl=1;user=ip"),
            ("sip:ann@mc.example;transport=tcp;shift=late", "sip:ann@mc.example;shift=late;transport=udp"),
            ("tel:+15550100", "sip:+1-555-0100@ims.example;user=phone"),
            ("tel:+15550100", "sips:%2B15550100;cpc=police@ims.example:5061;User=Phone;transport=tcp"),
            ("tel:+15550100;cpc=ordinary", "tel:+15550100;oli=0;verstat=No-TN-Validation;npdi"),
            ("tel:100;phone-context=+1-555", "sip:100;phone-context=+1555@ims.example;user=phone"),
            ("tel:+15550100;ext=1-2", "tel:+15550100;cpc=test;EXT=12"),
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
            ("tel:crew;unit=1", "tel:crew;unit=2"),
            ("tel:+15550100", "tel:+15550100;ext=1"),
            ("tel:+15550100", "sip:+15550100@ims.example"),
            ("tel:100;phone-context=a.example", "tel:100;phone-context=b.example"),
            ("sip:100@a.example;user=phone", "sip:100@b.example;user=phone"),
        ] {
            assert_ne!(uri(a), uri(b));
        }
    }

    #[test]
    fn the_strict_key_is_the_one_that_stores_of_version_1_hold() {
        for (text, strict) in [
            ("sip:ann@MC.example;Transport=TCP;shift=late", Some("sip:ann@mc.example;transport=tcp")),
            ("sip:+1-555@ims.example;user=phone", Some("sip:+1-555@ims.example;user=phone")),
            ("tel:+1-555;oli=0;cpc=test", Some("tel:+1555;cpc=test;oli=0")),
            ("sip:ann@mc.example;shift=late", None),
            ("tel:+1-555", None),
        ] {
            assert_eq!(uri(text).strict_key().as_deref(), strict);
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
