//! The types that generated XML bodies are made of.
//!
//! A reader takes a document in any encoding and order, with or without namespaces, and keeps what its schema does
//! not describe. A writer gives UTF-8 in the schema's order. A document is refused if it has a DTD, nests deeper than
//! [`MAX_DEPTH`], has more than 64 attributes on one element or 64 namespace declarations in scope, or uses namespace
//! names so long that writing them out for each element would make it 32 times larger. What the writer gives
//! keeps these bounds, if need be by leaving out content that the schema does not describe.

pub(crate) mod decode;
mod fitting;
mod kept;
mod parse;
mod plain;
mod reader;
mod survey;
mod tag;
mod temporal;
mod tree;
mod unknown;
mod value;
mod wrapped;
mod writer;

pub use temporal::{duration, duration_text};
pub use unknown::Unknown;
pub use wrapped::Wrapped;

/// How deep elements may nest. The root is at depth 1.
pub const MAX_DEPTH: usize = 64;

/// The name of a document's root element, without its prefix. It tells which type can read the document.
pub fn root_name(document: &[u8]) -> Result<String, crate::BodyError> {
    Ok(parse::parse(&decode::decode(document, None)?, "")?.name.local.into_owned())
}

/// The namespace of a document's root element, which is empty if it has none.
pub fn root_namespace(document: &[u8]) -> Result<String, crate::BodyError> {
    Ok(parse::parse(&decode::decode(document, None)?, "")?.name.namespace.into_owned())
}

/// What only generated code calls.
#[doc(hidden)]
pub mod codec {
    pub use super::decode::read_text;
    pub use super::fitting::write;
    pub use super::reader::{Reader, read, read_with_remarks};
    pub use super::tag::{Tag, Wrapper, within};
    pub use super::value::Value;
    pub use super::writer::Writer;
    use crate::BodyError;

    /// What stands between an element's tags, with its attributes.
    pub trait Content: Sized {
        fn read(element: &mut Reader) -> Result<Self, BodyError>;

        fn write(&self, out: &mut Writer);
    }

    /// Tells serde to leave a field out.
    pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
        *value == T::default()
    }
}

#[cfg(test)]
mod tests;
