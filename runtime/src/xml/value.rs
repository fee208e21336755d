//! XML Schema's simple types.

use std::borrow::Cow;

use super::codec::{Content, Reader, Writer};
use super::tree::excerpt;
use crate::{BodyError, Uri};

/// What an attribute or an element's text can hold.
pub trait Value: Sized {
    /// Reads a text that has no space around it.
    fn parse(text: &str) -> Result<Self, String>;

    /// The text to write, not yet escaped.
    fn text(&self) -> Cow<'_, str>;

    /// What to compare with a schema's bounds.
    fn number(&self) -> Option<i64> {
        None
    }
}

impl<T: Value> Content for T {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        element.take_value()?.ok_or_else(|| element.error("holds elements where a value belongs"))
    }

    fn write(&self, out: &mut Writer) {
        out.text(self);
    }
}

pub(super) fn not_a(kind: &str, text: &str) -> String {
    format!("\"{}\" is not a {kind}", excerpt(text))
}

impl Value for String {
    fn parse(text: &str) -> Result<Self, String> {
        Ok(text.to_owned())
    }

    fn text(&self) -> Cow<'_, str> {
        self.into()
    }
}

impl Value for bool {
    fn parse(text: &str) -> Result<Self, String> {
        match text {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err(not_a("boolean", text)),
        }
    }

    fn text(&self) -> Cow<'_, str> {
        if *self { "true" } else { "false" }.into()
    }
}

impl Value for i64 {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|_| not_a("whole number of 64 bits", text))
    }

    fn text(&self) -> Cow<'_, str> {
        self.to_string().into()
    }

    fn number(&self) -> Option<i64> {
        Some(*self)
    }
}

impl Value for Uri {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse::<Uri>().map_err(|error| error.to_string())
    }

    fn text(&self) -> Cow<'_, str> {
        self.as_str().into()
    }
}
