//! Watching an endpoint's steps and messages.

use std::net::SocketAddr;
use std::sync::Arc;

use crate::{Message, Transport, Uri};

/// Is told what an endpoint does, as it happens. An endpoint without one pays nothing for this.
///
/// The endpoint waits for each call, so an observer must be quick, and must not call the endpoint.
pub trait Observer: Send + Sync + 'static {
    /// A procedure has reached a step.
    fn step(&self, _step: &Step<'_>) {}

    /// A message is sent or received. One between two functions of the endpoint is told twice, once as each.
    fn message(&self, _transfer: &Transfer<'_>) {}

    /// A request from the network gets its final response. `response` is also told to [`message`](Self::message).
    fn answer(&self, _request: &Message, _response: &Transfer<'_>) {}
}

impl<O: Observer + ?Sized> Observer for Arc<O> {
    fn step(&self, step: &Step<'_>) {
        (**self).step(step);
    }

    fn message(&self, transfer: &Transfer<'_>) {
        (**self).message(transfer);
    }

    fn answer(&self, request: &Message, response: &Transfer<'_>) {
        (**self).answer(request, response);
    }
}

/// A function that an endpoint hosts.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Function<'a> {
    /// The name of its service.
    pub service: &'static str,
    /// Its name in the spec.
    pub name: &'static str,
    /// Its public service identity.
    pub identity: &'a Uri,
}

/// A place in a spec.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The number of the clause.
    pub clause: &'static str,
    /// The step within it.
    pub step: &'static str,
}

/// A step that a procedure has reached.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Step<'a> {
    /// Who runs it.
    pub function: Function<'a>,
    /// Which step it is.
    pub place: Place,
    /// The Call-ID of the request that led to it; empty after an event or a timer.
    pub call_id: &'a str,
}

/// Which way a message goes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// From the function.
    Sent,
    /// To the function.
    Received,
}

/// A message on its way.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Transfer<'a> {
    /// Whether it is sent or received.
    pub direction: Direction,
    /// The message. Its top Via and its CSeq tell its transaction.
    pub message: &'a Message,
    /// The function that sends or receives it, unless it concerns none.
    pub function: Option<Function<'a>>,
    /// The other side, unless that is a function of the same endpoint.
    pub peer: Option<SocketAddr>,
    /// What carries it, with the same exception.
    pub transport: Option<Transport>,
    /// The step that sent it. Absent if it is received, or is the runtime's own, as an ACK is.
    pub place: Option<Place>,
    /// Whether it repeats an earlier message.
    pub retransmission: bool,
}
