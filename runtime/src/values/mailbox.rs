//! Where items wait for the one task that reads them.

use std::collections::VecDeque;

use parking_lot::Mutex;
use tokio::sync::Notify;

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
