//! Where responses and results wait for their procedure.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::Message;

/// A queue with one reader. Unlike a channel it allocates next to nothing, and there is one for every request sent.
pub(crate) struct Mailbox<T> {
    items: Mutex<VecDeque<T>>,
    arrived: Notify,
}

impl<T> Default for Mailbox<T> {
    fn default() -> Self {
        Self { items: Mutex::default(), arrived: Notify::new() }
    }
}

impl<T> Mailbox<T> {
    pub(crate) fn put(&self, item: T) {
        self.items.lock().push_back(item);
        self.arrived.notify_one();
    }

    pub(crate) fn try_take(&self) -> Option<T> {
        self.items.lock().pop_front()
    }

    pub(crate) async fn take(&self) -> T {
        loop {
            if let Some(item) = self.try_take() {
                return item;
            }
            self.arrived.notified().await;
        }
    }
}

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

/// The requests sent under one name, and the failures that the wait for a 2xx has left for a later wait.
#[derive(Default)]
pub struct Sent(pub(super) Expected<Message>, pub(super) std::collections::VecDeque<Message>);

/// The procedures started under one name. Dropping it cancels none of them.
pub struct Pool<T>(pub(super) Expected<Option<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Expected::default())
    }
}
