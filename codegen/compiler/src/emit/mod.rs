//! From the checked model to Rust.

pub mod bodies;
