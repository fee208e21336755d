//! The SIP runtime, driven through a small hand-written service.

mod bodies;
mod calls;
mod chaos;
mod charsets;
mod connections;
#[cfg(feature = "dns")]
mod dns;
mod ims;
mod messages;
mod offers;
mod peer;
mod procedures;
mod records;
mod relaying;
mod script;
mod sessions;
mod sockets;
mod subscriptions;
#[cfg(feature = "tls")]
mod tls;
mod transactions;
