//! What generated services run on: SIP, XML bodies, stored state and a simulated network.

mod body;
pub mod state;
mod time;
mod uri;
pub mod xml;

pub use async_trait::async_trait;
pub use body::{Body, BodyError};
pub use time::Time;
pub use uri::{Uri, UriError};
