//! How much an endpoint takes on.

use std::time::Duration;

use serde::Deserialize;

use super::serde_seconds;

/// The bounds on what an endpoint holds and how long it waits. It deserialises from kebab-case keys, with times in
/// seconds.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The bytes of one received message: 512 KiB. A larger request gets 513.
    pub message_size: usize,
    /// Open TCP and TLS connections: 1,000. A new one beyond that is closed.
    pub connections: usize,
    /// The bytes that wait to be sent on one connection or UDP socket: 32 MiB. Beyond that a request fails with 503.
    pub send_queue: usize,
    /// Requests without a final response, received and sent: 200,000. Beyond that a request gets 503.
    pub transactions: usize,
    /// Final responses kept for retransmitted requests: 500,000. Beyond that the oldest is forgotten early.
    pub finished_transactions: usize,
    /// Dialogs in memory: 500,000. Beyond that a new INVITE or SUBSCRIBE gets 503.
    pub dialogs: usize,
    /// Running procedures: 100,000. Beyond that a request from the network gets 503.
    pub procedures: usize,
    /// To open a connection, its TLS handshake included: 4 s.
    #[serde(with = "serde_seconds")]
    pub connect_time: Duration,
    /// For a target of a host name to send any response, before a request goes to the next one: 5 s.
    #[serde(with = "serde_seconds")]
    pub failover_time: Duration,
    /// For a message that has begun to arrive whole, for a peer to take what we write, and for a connection to bring
    /// any response to it: 10 s.
    #[serde(with = "serde_seconds")]
    pub stall_time: Duration,
    /// For a connection to carry nothing before it is closed: 30 min.
    #[serde(with = "serde_seconds")]
    pub idle_time: Duration,
    /// For our INVITE to ring before it is cancelled: 3 min.
    #[serde(with = "serde_seconds")]
    pub ringing_time: Duration,
    /// The session interval of a call that agreed on none: 30 min. The peer is checked at half of it.
    #[serde(with = "serde_seconds")]
    pub session_time: Duration,
    /// For the work in hand to finish at a shutdown: 5 s.
    #[serde(with = "serde_seconds")]
    pub shutdown_time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            message_size: 512 << 10,
            connections: 1_000,
            send_queue: 32 << 20,
            transactions: 200_000,
            finished_transactions: 500_000,
            dialogs: 500_000,
            procedures: 100_000,
            connect_time: Duration::from_secs(4),
            failover_time: Duration::from_secs(5),
            stall_time: Duration::from_secs(10),
            idle_time: Duration::from_secs(1800),
            ringing_time: Duration::from_secs(180),
            session_time: Duration::from_secs(1800),
            shutdown_time: Duration::from_secs(5),
        }
    }
}
