//! What identifies a server transaction, and those that are Completed, Confirmed or Accepted (RFC 3261 17.2, RFC 6026).
//!
//! Of these only the key and the final response's bytes are kept. While that is repeated it is also in `reliable`.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use bytes::Bytes;
use tokio::time::Instant;

use super::timers::{PATIENCE, Timer};
use super::{Core, DialogId};
use crate::Message;
use crate::message::syntax;

/// Old answers are forgotten in batches.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// Two secret hashes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct ServerKey {
    /// Of what the sender chose, which stays the same on every path.
    request: u64,
    /// Of that and the top Via.
    path: u64,
}

impl ServerKey {
    pub(super) fn tag(self) -> DialogId {
        DialogId::from_bits(self.path)
    }
}

pub(super) struct Answered {
    secret: [u64; 2],
    responses: HashMap<ServerKey, Box<[u8]>>,
    by_age: VecDeque<(Instant, ServerKey)>,
    /// The path by which each request outside a dialog first came, answered or not.
    first_paths: HashMap<u64, u64>,
}

impl Answered {
    pub(super) fn new(secret: [u64; 2]) -> Self {
        Self { secret, responses: HashMap::new(), by_age: VecDeque::new(), first_paths: HashMap::new() }
    }

    pub(super) fn len(&self) -> usize {
        self.responses.len()
    }

    pub(super) fn has(&self, key: ServerKey) -> bool {
        self.responses.contains_key(&key)
    }

    pub(super) fn response(&self, key: ServerKey) -> Option<Bytes> {
        self.responses.get(&key).map(|response| Bytes::copy_from_slice(response))
    }

    /// More than the branch is part of it, so that peers whose branches are not unique are told apart too.
    pub(super) fn key(&self, request: &Message, method: &str) -> ServerKey {
        let (via, mut hasher) = (request.top_via(), DefaultHasher::new());
        let method = if method == "ACK" { "INVITE" } else { method };
        (self.secret, request.call_id(), request.tag("From"), request.sequence(), method).hash(&mut hasher);
        let request = hasher.finish();
        (syntax::parameter(via, "branch"), syntax::sent_by(via)).hash(&mut hasher);
        ServerKey { request, path: hasher.finish() }
    }

    /// Whether the same request has come by another path (RFC 3261 8.2.2.2).
    pub(super) fn is_merged(&self, key: ServerKey) -> bool {
        self.first_paths.get(&key.request).is_some_and(|first| *first != key.path)
    }

    pub(super) fn note_path(&mut self, key: ServerKey) {
        self.first_paths.insert(key.request, key.path);
    }

    pub(super) fn forget_path(&mut self, key: ServerKey) {
        if self.first_paths.get(&key.request) == Some(&key.path) {
            self.first_paths.remove(&key.request);
        }
    }

    fn forget_oldest(&mut self) {
        if let Some((_, key)) = self.by_age.pop_front() {
            self.responses.remove(&key);
            self.forget_path(key);
        }
    }
}

impl Core {
    /// Answers over connections are kept too, because a request may be sent again when its connection breaks.
    pub(super) fn remember_answer(&mut self, key: ServerKey, wire: &[u8]) {
        if self.answered.by_age.is_empty() {
            self.timers.start(PATIENCE, Timer::ForgetAnswers);
        }
        if self.answered.len() >= self.settings.limits.finished_transactions {
            self.answered.forget_oldest();
        }
        self.answered.responses.insert(key, wire.into());
        self.answered.by_age.push_back((Instant::now() + PATIENCE, key));
    }

    pub(super) fn forget_answers(&mut self, now: Instant) {
        let answered = &mut self.answered;
        while answered.by_age.front().is_some_and(|(until, _)| *until <= now) {
            answered.forget_oldest();
        }
        match answered.by_age.front() {
            Some((until, _)) => drop(self.timers.start_at((*until).max(now + SWEEP_INTERVAL), Timer::ForgetAnswers)),
            // Gives back the room that a burst took.
            None => {
                (answered.responses, answered.by_age) = Default::default();
                answered.first_paths.shrink_to_fit();
            }
        }
    }
}
