//! What generated services run on: SIP, XML bodies, stored state and a simulated network.
//!
//! A generated crate makes a [`Service`], and an [`Endpoint`] hosts it.

mod endpoint;
mod engine;
mod message;
mod net;
pub mod state;
#[doc(hidden)]
pub mod support;
pub mod trace;
mod values;
pub mod xml;

pub use async_trait::async_trait;
pub use endpoint::{Endpoint, EndpointBuilder};
pub use engine::{EventError, Service, Statistics, Traffic};
pub use message::{Message, ParseError, Part};
#[cfg(feature = "tls")]
pub use net::tls::Tls;
pub use net::{Address, AddressError, IpRange, Transport, sim};
pub use support::{HostError, HostResult};
pub use values::{Body, BodyError, DialogId, Ims, Limits, Load, StartError, Time, Uri, UriError};
