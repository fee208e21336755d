//! Text to tokens, tokens to a tree of lines, lines to a syntax tree.
//!
//! The tree of lines keeps every comment and knows no grammar, so the formatter and change files work on any file.

pub mod ast;
pub mod format;
pub mod lines;
pub(crate) mod misreading;
mod parser;
pub mod token;

pub use parser::parse;
pub(crate) use parser::parse_twin;
