//! The parts of the `mcx` command, which the project's own tests share. They are no interface for other programs.
//!
//! `mcx` supplies facts and sockets. Every decision about a message is in the generated crates.

#![doc(hidden)]

pub mod client;
pub mod config;
pub mod demo;
pub mod device;
pub mod directory;
mod documents;
pub mod geography;
pub mod host;
mod http;
mod ladder;
mod listing;
mod logging;
mod sdp;
pub mod serve;
mod signals;
mod takeover;
pub mod tokens;
