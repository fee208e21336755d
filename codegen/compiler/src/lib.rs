//! The `shall` compiler.

#[doc(hidden)]
pub mod emit;
#[doc(hidden)]
pub mod names;
#[doc(hidden)]
pub mod schema;
