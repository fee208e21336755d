//! Tests of a running `mcx serve`, through SIP on loopback.

// The cluster test shares these two, and uses other parts of them.
#[allow(dead_code)]
mod core;
#[allow(dead_code)]
mod requests;

mod audit;
#[cfg(unix)]
mod certificates;
mod client;
mod crash;
mod documents;
mod facts;
mod operation;
mod overview;
mod process;
mod records;
mod tokens;
#[cfg(unix)]
mod withdrawal;
