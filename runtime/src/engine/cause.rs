//! What procedures share with the transactions that they act for.

use std::pin::pin;
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, MutexGuard};
use tokio::sync::Notify;

use super::{Core, DialogId, Notice, Notices, charging};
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
    /// The charging identifier, which those requests share.
    pub(super) icid: Option<Text>,
    progress: Mutex<Progress>,
    prack_settled: Notify,
    listed_under: Option<(DialogId, Notices)>,
}

#[derive(Default)]
pub(super) struct Progress {
    pub(super) reliability: Reliability,
    pub(super) cancelled: bool,
    /// The branches of the INVITEs sent so far.
    pub(super) invites: Vec<u64>,
}

/// Where the request's last reliable provisional response stands (RFC 3262 3).
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Reliability {
    #[default]
    NoneSent,
    Unacknowledged,
    Acknowledged,
    /// The request got its final response first.
    Abandoned,
}

impl Cause {
    pub(crate) fn of_event(traced: bool) -> Arc<Self> {
        let mut cause = Self::default();
        (cause.traced, cause.max_forwards) = (traced, MAX_FORWARDS);
        Arc::new(cause)
    }

    /// The same request, less its cancellation.
    pub(crate) fn detached(&self) -> Arc<Self> {
        Arc::new(Self {
            call_id: self.call_id.clone(),
            icid: self.icid.clone(),
            progress: Mutex::default(),
            prack_settled: Notify::new(),
            listed_under: None,
            ..*self
        })
    }

    pub(super) fn progress(&self) -> MutexGuard<'_, Progress> {
        self.progress.lock()
    }

    pub(crate) fn sent_reliably(&self) -> bool {
        self.progress().reliability != Reliability::NoneSent
    }

    pub(crate) fn prack_received(&self) -> bool {
        self.progress().reliability == Reliability::Acknowledged
    }

    pub(super) fn awaits_prack(&self) -> bool {
        self.progress().reliability == Reliability::Unacknowledged
    }

    pub(crate) async fn await_prack(&self) {
        let mut settled = pin!(self.prack_settled.notified());
        settled.as_mut().enable();
        if self.awaits_prack() {
            settled.await;
        }
    }

    pub(super) fn settle_prack(&self, has_come: bool) {
        if self.awaits_prack() {
            self.progress().reliability = if has_come { Reliability::Acknowledged } else { Reliability::Abandoned };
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
        let mut cause = Cause {
            call_id,
            traced: self.is_traced(request),
            in_dialog: request.for_dialog,
            max_forwards: hops,
            icid: charging::icid(request).map(Text::copy_of),
            progress: Mutex::default(),
            prack_settled: Notify::new(),
            listed_under: None,
        };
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
