//! The SIP runtime, driven through a small hand-written service.

mod calls;
mod chaos;
mod charsets;
mod messages;
mod peer;
mod procedures;
mod records;
mod script;
mod sessions;
mod sockets;
mod subscriptions;
#[cfg(feature = "tls")]
mod tls;
mod transactions;
