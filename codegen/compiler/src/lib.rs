//! The `shall` compiler: from a standard's numbered procedures and XML schemas to Rust.
//!
//! Programs use [`build()`] from a build script. The hidden modules serve the `shall` command and `shall-macros`,
//! which are released with this crate, and are no interface for other programs.

mod build;
#[doc(hidden)]
pub mod change;
mod check;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod diff;
#[doc(hidden)]
pub mod emit;
mod lints;
#[doc(hidden)]
pub mod look_alike;
#[doc(hidden)]
pub mod model;
#[doc(hidden)]
pub mod names;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod parallel;
#[doc(hidden)]
pub mod rules;
#[doc(hidden)]
pub mod schema;
#[doc(hidden)]
pub mod source;
mod spec;
#[doc(hidden)]
pub mod syntax;
#[doc(hidden)]
pub mod twin;

#[doc(hidden)]
pub use build::Modules;
pub use build::build;
#[doc(hidden)]
pub use spec::Spec;
