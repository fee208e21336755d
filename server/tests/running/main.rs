//! Tests of a running `mcx serve`, through SIP on loopback.

mod core;
mod crash;
mod documents;
mod process;
mod requests;
