//! Content that a schema does not describe.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::parse::{Bounds, parse_within};
use super::tree::{Element, Name};
use super::writer::{Plan, Writer};

/// The attributes and child elements of one element that its schema does not describe, kept so that a copy loses
/// nothing. It is cheap to clone. The default is empty.
///
/// It is displayed and serialised as the XML of an `<unknown>` element that holds them.
#[derive(Clone, Default, PartialEq)]
pub struct Unknown(Option<Arc<Element<'static>>>);

impl Unknown {
    /// Whether there is no such content.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    pub(super) fn keep(mut element: Element, own_namespace: &str) -> Self {
        element.name = Name::default();
        let is_empty = element.attributes.is_empty() && element.children.is_empty() && element.text.is_empty();
        Self((!is_empty).then(|| Arc::new(element.into_owned(own_namespace))))
    }

    pub(super) fn kept(&self) -> Option<&Element<'static>> {
        self.0.as_deref()
    }
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Writer::new("", Plan::default());
        out.enclose("", "unknown", "".into(), |out| {
            out.unknown_attributes(self);
            out.unknown_elements(self);
        });
        f.write_str(&out.xml)
    }
}

impl fmt::Debug for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Unknown {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Unknown {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let xml = String::deserialize(deserializer)?;
        Ok(Self::keep(parse_within(&xml, "", Bounds::OWN).map_err(serde::de::Error::custom)?, ""))
    }
}
