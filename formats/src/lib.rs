//! What `mcx` and the scenarios' host both compute, and the spec language cannot. It is no interface for other programs.

#![doc(hidden)]

pub mod documents;
pub mod geography;
pub mod position;
pub mod sdp;
