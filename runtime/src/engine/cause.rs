//! What procedures share with the transactions that they act for.

use std::pin::pin;
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::Notify;

use super::{Core, DialogId, Notice, Notices};
use crate::Message;
use crate::message::{Hold, Text};

pub(super) const MAX_FORWARDS: u8 = 70;

/// A request or an event, on whose behalf a procedure and all that it starts send their requests.
#[derive(Default)]
pub(crate) struct Cause {
    pub(crate) call_id: Text,
    pub(crate) traced: bool,
    pub(crate) in_dialog: bool,
    /// For the requests that it leads to.
    pub(super) max_forwards: u8,
    progress: Mutex<Progress>,
    prack_settled: Notify,
    listed_under: Option<(DialogId, Notices)>,
}

#[derive(Default)]
pub(crate) struct Progress {
    pub(crate) sent_reliably: bool,
    pub(crate) prack_received: bool,
    pub(super) awaits_prack: bool,
    pub(super) cancelled: bool,
    /// The branches of the INVITEs sent so far.
    pub(super) invites: Vec<u64>,
}

impl Cause {
    fn new(call_id: Text, traced: bool, in_dialog: bool, max_forwards: u8) -> Self {
        let (progress, prack_settled) = Default::default();
        Self { call_id, traced, in_dialog, max_forwards, progress, prack_settled, listed_under: None }
    }

    pub(crate) fn of_event(traced: bool) -> Arc<Self> {
        Arc::new(Self::new(Text::default(), traced, false, MAX_FORWARDS))
    }

    /// The same request, less its cancellation.
    pub(crate) fn detached(&self) -> Arc<Self> {
        Arc::new(Self::new(self.call_id.clone(), self.traced, self.in_dialog, self.max_forwards))
    }

    pub(crate) fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock()
    }

    pub(crate) async fn await_prack(&self) {
        let mut settled = pin!(self.prack_settled.notified());
        settled.as_mut().enable();
        if self.progress().awaits_prack {
            settled.await;
        }
    }

    pub(super) fn stop_awaiting_prack(&self) {
        if std::mem::take(&mut self.progress().awaits_prack) {
            self.prack_settled.notify_waiters();
        }
    }
}

impl Drop for Cause {
    fn drop(&mut self) {
        if let Some((dialog, notices)) = self.listed_under.take() {
            let _ = notices.send(Notice::CauseDropped(dialog));
        }
    }
}

impl Core {
    pub(super) fn cause_of(&mut self, request: &Message) -> Arc<Cause> {
        let call_id = request.field("Call-ID").map(|field| field.value.clone()).unwrap_or_default();
        let hops = request.number("Max-Forwards").map_or(MAX_FORWARDS, |hops| (hops - 1).clamp(0, 255) as u8);
        let mut cause = Cause::new(call_id, self.is_traced(request), request.for_dialog, hops);
        if !request.forms_dialog() && !request.is("INVITE") {
            return Arc::new(cause);
        }
        cause.listed_under = Some((request.dialog(), self.notices.clone()));
        let cause = Arc::new(cause);
        self.causes.entry(request.dialog()).or_default().push(Arc::downgrade(&cause));
        cause
    }

    /// The request that began a dialog, and the re-INVITEs in it, while something still acts for them.
    pub(super) fn causes_in(&self, dialog: &DialogId) -> Vec<Arc<Cause>> {
        self.causes.get(dialog).into_iter().flatten().filter_map(Weak::upgrade).collect()
    }

    pub(super) fn forget_dropped_causes(&mut self, dialog: &DialogId) {
        let Some(causes) = self.causes.get_mut(dialog) else { return };
        causes.retain(|cause| cause.strong_count() > 0);
        if causes.is_empty() {
            self.causes.remove(dialog);
        }
    }

    fn is_traced(&self, request: &Message) -> bool {
        let parties = ["From", "To", "P-Asserted-Identity"].into_iter().flat_map(|name| request.uris(name));
        request.traced
            || !self.traced.is_empty()
                && (self.traced.contains(&request.uri) || { parties }.any(|party| self.traced.contains(&party)))
    }

    /// Keeps a dialog's requests waiting for as long as a procedure has the 2xx that made it.
    pub(super) fn hold(&self, dialog: &DialogId) -> Arc<Hold> {
        let (dialog, notices) = (dialog.clone(), self.notices.clone());
        Hold::new(move |delivered| drop(notices.send(Notice::HoldDropped { dialog, delivered })))
    }
}
