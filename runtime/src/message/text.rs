//! Text that is cheap to copy from one message to another.

use std::fmt;
use std::ops::{Deref, Range};
use std::sync::Arc;

/// A constant, or a stretch of a buffer that all the fields of a parsed message share.
#[derive(Clone)]
pub(crate) enum Text {
    Static(&'static str),
    Shared(Arc<str>, Range<usize>),
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        match self {
            Self::Static(text) => text,
            Self::Shared(buffer, range) => &buffer[range.clone()],
        }
    }
}

impl Default for Text {
    fn default() -> Self {
        Self::Static("")
    }
}

impl From<&'static str> for Text {
    fn from(text: &'static str) -> Self {
        Self::Static(text)
    }
}

impl From<String> for Text {
    fn from(text: String) -> Self {
        Self::copy_of(&text)
    }
}

impl Text {
    pub(crate) fn copy_of(text: &str) -> Self {
        Self::Shared(text.into(), 0..text.len())
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&**self, f)
    }
}

/// One header line. The name is never a compact form, and the value holds no line break.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub(crate) name: Text,
    pub(crate) value: Text,
}

impl Field {
    pub(crate) fn new(name: &'static str, value: impl Into<Text>) -> Self {
        Self { name: name.into(), value: value.into() }
    }

    /// Every look-up runs this on each field, and the length nearly always settles it.
    #[inline]
    pub(crate) fn is(&self, name: &str) -> bool {
        let length = match &self.name {
            Text::Static(own) => own.len(),
            Text::Shared(_, range) => range.end - range.start,
        };
        length == name.len() && self.is_spelt(name)
    }

    fn is_spelt(&self, name: &str) -> bool {
        self.name.bytes().zip(name.bytes()).all(|(own, other)| own == other || own.eq_ignore_ascii_case(&other))
    }

    #[inline]
    pub(crate) fn is_any(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.is(name))
    }
}
