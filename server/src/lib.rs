//! The parts of the `mcx` command, which the project's own tests share. They are no interface for other programs.
//!
//! `mcx` supplies facts and sockets. Every decision about a message is in the generated crates.

#![doc(hidden)]

mod audit;
pub mod client;
mod clock;
pub mod config;
pub mod demo;
pub mod device;
pub mod directory;
pub mod documents;
mod events;
pub mod host;
mod http;
mod indexes;
mod ladder;
mod listing;
mod logging;
mod namesake;
mod overview;
pub mod serve;
mod signals;
mod takeover;
pub mod tokens;
mod withdrawal;

pub use shall_formats::geography;
use shall_formats::sdp;
