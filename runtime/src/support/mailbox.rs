//! Where responses and results wait for their procedure.

use std::collections::VecDeque;
use std::sync::{Arc, Weak};

use crate::Message;
use crate::values::Mailbox;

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
pub struct Sent(pub(super) Expected<Message>, pub(super) VecDeque<Message>);

/// The procedures started under one name. Dropping it cancels none of them.
pub struct Pool<T>(pub(super) Expected<Option<T>>);

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Self(Expected::default())
    }
}
