//! When the dialog of a subscription (RFC 6665) ends.

use std::time::Duration;

use super::dialog::{Stage, Usage};
use super::timers::{PATIENCE, Timer};
use super::{Core, DialogId};
use crate::message::syntax;
use crate::values::seconds;
use crate::{Message, Time};

pub(super) fn terminates(request: &Message) -> bool {
    request.is("NOTIFY") && request.lists("Subscription-State", "terminated")
}

/// Whether the request's dialog is worth looking for in the store.
pub(super) fn may_be_kept(request: &Message) -> bool {
    (request.is("NOTIFY") || request.is("SUBSCRIBE")) && request.dialog != DialogId::default()
}

/// The end of a subscription that lasts this many seconds more, with time for its last NOTIFY to arrive.
fn expiry(now: Time, duration: i64) -> Time {
    now + seconds(duration) + PATIENCE
}

pub(super) fn notified_expiry(notify: &Message, now: Time) -> Option<Time> {
    let duration = syntax::parameter(notify.header("Subscription-State")?, "expires")?;
    Some(expiry(now, syntax::number(duration)?))
}

impl Core {
    /// Our SUBSCRIBE has a 2xx.
    pub(super) fn note_subscribed(&mut self, request: &Message, response: &mut Message) {
        let duration = response.number("Expires").or(request.number("Expires")).unwrap_or(3600);
        let (id, expires) = (&request.dialog, expiry(self.settings.now(), duration));
        if !request.for_dialog {
            response.hold = Some(self.hold(id));
        }
        let Some(dialog) = self.dialogs.get_mut(id) else { return self.extend_kept_dialog(id, expires) };
        if dialog.usage == Usage::Subscriber {
            if !request.for_dialog {
                dialog.stage = Stage::Confirmed;
                dialog.peering.learn(response);
            }
            dialog.was_notified |= self.held.get(id).is_some_and(|held| !held.is_empty());
            dialog.peering.expires = Some(expires);
            self.watch_subscription(id);
        }
    }

    pub(super) fn note_notification(&mut self, notify: &Message) {
        if let Some(dialog) = self.dialogs.get_mut(&notify.dialog) {
            dialog.was_notified = true;
            dialog.peering.expires = notified_expiry(notify, self.settings.now()).or(dialog.peering.expires);
            self.watch_subscription(&notify.dialog);
        }
    }

    pub(super) fn watch_subscription(&mut self, id: &DialogId) {
        let Some(dialog) = self.dialogs.get_mut(id).filter(|dialog| dialog.usage == Usage::Subscriber) else { return };
        let left: Option<Duration> = dialog.peering.expires.map(|expires| expires - self.settings.now());
        let left = left.filter(|_| dialog.was_notified).unwrap_or(PATIENCE);
        self.timers.restart(&mut dialog.timer, left, Timer::Subscription(id.clone()));
    }
}
