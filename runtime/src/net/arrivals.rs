//! What the sockets need of whoever takes their messages.

use std::net::SocketAddr;

use bytes::Bytes;

use super::stream::Queue;
use super::{Handshakes, Link};
use crate::message::ParseError;
use crate::{Limits, Load};

pub(crate) trait Arrivals: Send + Sync + 'static {
    fn limits(&self) -> &Limits;

    fn load(&self) -> &Load;

    fn handshakes(&self) -> &Handshakes;

    fn trusts(&self, link: Link) -> bool;

    /// Starts a task that ends with the endpoint, if not before.
    fn run(&self, task: impl Future<Output = ()> + Send + 'static);

    /// Gives nothing if there is no room for it.
    fn admit_connection(&self, peer: SocketAddr, secure: bool) -> Option<(Link, Queue)>;

    /// Nothing more will come in on this connection.
    fn connection_ended(&self, link: Link, was_open: bool);

    /// Nothing more can be sent on it either.
    fn forget_connection(&self, link: Link);

    /// Sends what is no message, such as the answer to a keep-alive.
    fn send_bytes(&self, link: Link, bytes: &'static [u8]);

    /// Takes back a response that may not have reached the peer, since that has closed the connection.
    fn reroute_response(&self, link: Link, response: &Bytes);

    fn receive(&self, bytes: Bytes, link: Link);

    fn receive_malformed(&self, bytes: &[u8], error: &ParseError, link: Link);
}
