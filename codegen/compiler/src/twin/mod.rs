//! Twins: clauses that follow a clause of another service, and say only how they differ from it.
//!
//! A twin is written out as text before anything else reads it, so later stages see an ordinary clause. What must name
//! a real file asks [`Twin::origin`]. A change works on the written-out text, and `carry` then fits the twins to it.

mod carry;
mod draft;
mod errata;
mod file;
mod fold;
mod format;
mod library;
mod mirror;
mod orders;
mod origin;
mod pairing;
mod parse;
mod refit;
mod renames;
mod written;

pub use fold::fold;
pub use format::format;
pub use mirror::Mirrored;
pub(crate) use origin::{relocate, with_file};
pub use parse::{RULE, is_twin_file};
pub use renames::Renames;
pub(crate) use written::Twins;
pub use written::{Twin, written_out};
