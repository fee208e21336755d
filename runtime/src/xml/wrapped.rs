//! Values that sit in a child element, and may be encrypted.

use std::mem::take;

use serde::{Deserialize, Serialize};

use super::codec::{Content, Reader, Tag, Value, Writer};
use super::unknown::Unknown;
use crate::BodyError;

/// A value held in a child element, as in `<urgent type="Normal"><flag>true</flag></urgent>`.
///
/// One that cannot be read, because it is encrypted for example, is kept whole and written back as it came.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Wrapped<T> {
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<T>,
    #[serde(rename = "#unknown", default, skip_serializing_if = "Unknown::is_empty")]
    unknown: Unknown,
}

impl<T> Wrapped<T> {
    /// The value, unless it cannot be read.
    pub fn value(&self) -> Option<&T> {
        self.value.as_ref()
    }

    #[doc(hidden)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Wrapped<U> {
        Wrapped { value: self.value.map(convert), unknown: self.unknown }
    }
}

impl<T> From<T> for Wrapped<T> {
    fn from(value: T) -> Self {
        Self { value: Some(value), unknown: Unknown::default() }
    }
}

impl<T: Default> Default for Wrapped<T> {
    fn default() -> Self {
        T::default().into()
    }
}

impl<T: Value> Content for Wrapped<T> {
    fn read(element: &mut Reader) -> Result<Self, BodyError> {
        let readable_when = element.tag.wrapper.and_then(|wrapper| wrapper.readable_when);
        let mark = readable_when.and_then(|(name, value)| Some((element.find_attribute(&name.into())?, value)));
        let is_readable =
            mark.is_none_or(|(index, value)| element.element.attributes[index].value.trim_ascii() == value);
        if is_readable && let Some(value) = element.take_value()? {
            if let Some((index, _)) = mark {
                element.element.attributes.remove(index);
            }
            return Ok(Self { value: Some(value), unknown: element.rest()? });
        }
        if readable_when.is_none() {
            return Err(element.error("holds elements where a value belongs"));
        }
        // A writer that is short of room leaves out the last attributes, and this one must stay.
        if let Some((index, _)) = mark {
            element.element.attributes[..=index].rotate_right(1);
        }
        Ok(Self { value: None, unknown: Unknown::keep(take(&mut element.element), element.namespace) })
    }

    fn write(&self, out: &mut Writer) {
        out.unknown_attributes(&self.unknown);
        if let (Some(value), Some(wrapper)) = (&self.value, out.tag.wrapper) {
            if let Some((name, readable)) = wrapper.readable_when {
                out.push_attribute("", name, readable);
            }
            out.element(Tag { namespace: out.tag.namespace, ..wrapper.name.into() }, value);
        }
        out.unknown_elements(&self.unknown);
    }
}
