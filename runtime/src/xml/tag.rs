//! How generated code names an element or an attribute.

use std::any::Any;
use std::ops::RangeInclusive;

/// A name, and what the schema adds to it. A bare element name is in the root's namespace.
#[derive(Clone, Copy, Default)]
pub struct Tag {
    pub(super) namespace: Option<&'static str>,
    pub(super) name: &'static str,
    pub(super) wrapper: Option<&'static Wrapper>,
    pub(super) range: Option<(i64, i64)>,
    pub(super) ty: Option<&'static (dyn Any + Sync)>,
}

impl Tag {
    /// Names an element whose type is known only at run time. Its reader gets the type from `Reader::ty`.
    pub fn of_type(self, ty: &'static (dyn Any + Sync)) -> Self {
        Self { ty: Some(ty), ..self }
    }
}

impl From<&'static str> for Tag {
    #[inline]
    fn from(name: &'static str) -> Self {
        Self { namespace: None, name, wrapper: None, range: None, ty: None }
    }
}

impl From<(&'static str, &'static str)> for Tag {
    #[inline]
    fn from((namespace, name): (&'static str, &'static str)) -> Self {
        Self { namespace: Some(namespace), ..name.into() }
    }
}

/// Names a number that must lie in `range`.
pub fn within(tag: impl Into<Tag>, range: RangeInclusive<i64>) -> Tag {
    Tag { range: Some(range.into_inner()), ..tag.into() }
}

/// The child element that holds a wrapped value.
pub struct Wrapper {
    /// Its local name.
    pub name: &'static str,
    /// The outer element's attribute, and its value, that mark the value as readable.
    pub readable_when: Option<(&'static str, &'static str)>,
}

impl Wrapper {
    /// Names an element whose value is in this wrapper.
    pub fn inside(&'static self, tag: impl Into<Tag>) -> Tag {
        Tag { wrapper: Some(self), ..tag.into() }
    }
}
