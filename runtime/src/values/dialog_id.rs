//! What identifies a dialog.

use std::fmt;

use rand::RngExt;
use rand::rngs::StdRng;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Names a dialog by our tag in it. The default names none.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DialogId(u64);

impl DialogId {
    pub(crate) fn random(random: &mut StdRng) -> Self {
        Self(random.random_range(1..=u64::MAX))
    }

    pub(crate) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// A tag that is not of our making names no dialog.
    pub(crate) fn from_tag(tag: &str) -> Self {
        Self(u64::from_str_radix(tag, 16).ok().filter(|_| tag.len() == 16).unwrap_or(0))
    }
}

impl fmt::Display for DialogId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}

impl fmt::Debug for DialogId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "DialogId({self})")
    }
}

impl Serialize for DialogId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for DialogId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bits = u64::from_str_radix(&String::deserialize(deserializer)?, 16);
        bits.map(Self).map_err(|_| serde::de::Error::custom("a dialog is 16 hexadecimal digits"))
    }
}
