//! Where responses and results wait for their procedure.

use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Weak};

use crate::values::Mailbox;
use crate::{DialogId, Message};

/// A mailbox, and how many last items it still expects. Writers hold it weakly, so nothing waits for a reader who left.
pub(super) struct Expected<T> {
    mailbox: Arc<Mailbox<T>>,
    unfinished: usize,
}

impl<T> Default for Expected<T> {
    fn default() -> Self {
        Self { mailbox: Arc::default(), unfinished: 0 }
    }
}

impl<T> Expected<T> {
    pub(super) fn one_more(&mut self) -> Weak<Mailbox<T>> {
        self.unfinished += 1;
        Arc::downgrade(&self.mailbox)
    }

    pub(super) async fn next(&mut self, is_last: impl FnOnce(&T) -> bool) -> Option<T> {
        if self.unfinished == 0 {
            return None;
        }
        let item = self.mailbox.take().await;
        self.unfinished -= usize::from(is_last(&item));
        Some(item)
    }
}

/// The requests sent under one name.
#[derive(Default)]
pub struct Sent {
    pub(super) responses: Expected<Message>,
    /// The failures that the wait for a 2xx has left for a later wait.
    pub(super) failures: VecDeque<Message>,
    /// Those whose final response no step has had, by dialog and in the order sent, if the steps ask about them.
    pub(super) outstanding: Option<BTreeMap<(DialogId, usize), Arc<Message>>>,
    count: usize,
}

impl Sent {
    /// Keeps each request until it is answered.
    pub fn followed() -> Self {
        Self { outstanding: Some(BTreeMap::new()), ..Self::default() }
    }

    /// The requests whose final response no step has had yet, in the order sent.
    pub fn outstanding(&self) -> Vec<Message> {
        let mut requests: Vec<_> = self.outstanding.iter().flatten().collect();
        requests.sort_by_key(|((_, order), _)| *order);
        requests.into_iter().map(|(_, request)| (**request).clone()).collect()
    }

    pub(super) fn follow(&mut self, request: &Message) {
        self.count += 1;
        let key = (request.dialog(), self.count);
        self.outstanding.iter_mut().for_each(|kept| _ = kept.insert(key.clone(), Arc::new(request.clone())));
    }

    /// Gives a response its request.
    pub(super) fn pair(&mut self, response: &mut Message) {
        let Some(kept) = &mut self.outstanding else { return };
        let of_dialog = kept.range((response.dialog(), 0)..=(response.dialog(), usize::MAX)).next();
        let Some((key, request)) = of_dialog.map(|(key, request)| (key.clone(), request.clone())) else { return };
        response.request = Some(request);
        if response.status >= 200 {
            kept.remove(&key);
        }
    }
}

/// What ends one wait for a response or a timer.
pub enum Awaited {
    /// The time has come.
    Expiry,
    /// A response has come first.
    Response(Message),
}

/// The procedures started under one name. Dropping it cancels none of them.
pub struct Pool<T>(pub(super) Expected<Option<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Expected::default())
    }
}
