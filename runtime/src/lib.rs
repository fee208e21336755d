//! What generated services run on: SIP, XML bodies, stored state and a simulated network.
//!
//! A generated crate makes a [`Service`], and an [`Endpoint`] hosts it.

mod body;
mod endpoint;
mod engine;
mod message;
mod net;
pub mod sim;
pub mod state;
#[doc(hidden)]
pub mod support;
mod time;
pub mod trace;
mod uri;
pub mod xml;

pub use async_trait::async_trait;
pub use body::{Body, BodyError};
pub use endpoint::{Endpoint, EndpointBuilder, Limits, Load, StartError, Statistics, Traffic};
pub use engine::DialogId;
pub use message::{Message, ParseError, Part};
#[cfg(feature = "tls")]
pub use net::tls::Tls;
pub use net::{Address, AddressError, IpRange, Transport};
pub use support::{EventError, HostError, HostResult, Service};
pub use time::Time;
pub use uri::{Uri, UriError};
