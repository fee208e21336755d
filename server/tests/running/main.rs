//! Tests of a running `mcx serve`, through SIP on loopback.

mod client;
mod core;
mod crash;
mod documents;
mod operation;
mod process;
mod requests;
mod tokens;
