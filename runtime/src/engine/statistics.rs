//! What an endpoint counts.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::Message;
use crate::message::parse::known_method;

/// An endpoint's gauges, and its counters since it started.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Statistics {
    /// Requests without a final response, received and sent.
    pub transactions: usize,
    /// Transactions that are over, and remembered for 32 s in case of a retransmission.
    pub finished_transactions: usize,
    /// Dialogs in memory, early ones included. Kept ones are in the store.
    pub dialogs: usize,
    /// Open TCP and TLS connections.
    pub connections: usize,
    /// The specs' timers that are running.
    pub timers: usize,
    /// The values in the specs' transient states.
    pub transient_values: usize,
    /// Running procedures.
    pub procedures: usize,
    /// Counts the messages from the network.
    pub received: Traffic,
    /// Counts the messages to the network.
    pub sent: Traffic,
    /// Counts the received messages that could not be answered, or answered nothing that was still asked.
    pub dropped: u64,
    /// Counts the requests and connections that were refused at a limit or during a shutdown.
    pub shed: u64,
    /// Counts the messages that a socket would not take, or that found its queue full.
    pub unsent: u64,
    /// Counts the times that a stored record could not be read.
    pub unreadable_records: u64,
    /// Counts the requests from the network that have had a final response, by service, method and status.
    ///
    /// The service is empty where no function is addressed, an unusual method is `other`, and an unusual status is the
    /// first of its class. So a peer cannot make this grow.
    #[serde(skip)]
    pub answered: BTreeMap<(&'static str, &'static str, u16), u64>,
}

/// Counts the messages in one direction. Those between the functions of one endpoint are left out.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// Requests by method. Unusual methods count as `other`.
    pub requests: BTreeMap<&'static str, u64>,
    /// Responses by class, from `1xx` to `6xx`.
    pub responses: BTreeMap<&'static str, u64>,
    /// Repeated messages, which the other counts leave out.
    pub retransmissions: u64,
}

impl Traffic {
    pub(crate) fn count(&mut self, message: &Message) {
        const CLASSES: [&str; 6] = ["1xx", "2xx", "3xx", "4xx", "5xx", "6xx"];
        let count = match usize::from(message.status / 100).checked_sub(1).and_then(|class| CLASSES.get(class)) {
            Some(class) => self.responses.entry(class),
            None => self.requests.entry(known_method(message.method()).unwrap_or("other")),
        };
        *count.or_default() += 1;
    }
}
