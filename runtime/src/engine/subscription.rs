//! The dialog of a subscription (RFC 6665): the order of its notifications, and when it ends.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::io;
use std::time::Duration;

use super::client::Way;
use super::dialog::{Stage, Usage};
use super::timers::{PATIENCE, Timer};
use super::{Core, DialogId, Outgoing};
use crate::message::syntax;
use crate::values::seconds;
use crate::{Message, Time};

const MOST_WAITING_NOTIFICATIONS: usize = 32;

/// Whether this response to a NOTIFY or a refresh ends the subscription (RFC 6665 4.1.2.2, 4.2.2).
pub(super) fn is_ended_by(response: &Message) -> bool {
    response.timed_out || matches!(response.status, 404 | 405 | 408 | 410 | 416 | 480..=485 | 489 | 501 | 604)
}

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
    /// A NOTIFY waits until the one before it is answered. If that one were lost, its retransmission would be refused
    /// as out of order.
    pub(super) fn send_in_subscription(&mut self, outgoing: Outgoing, way: io::Result<Way>) {
        let way = match way {
            Ok(way @ Way::Network { .. }) if outgoing.request.is("NOTIFY") => way,
            way => return self.open_client(outgoing, way),
        };
        match self.notifying.entry(outgoing.request.dialog()) {
            Entry::Vacant(idle) => {
                idle.insert(VecDeque::new());
                self.open_client(outgoing, Ok(way));
            }
            Entry::Occupied(mut busy) => {
                let waiting = busy.get_mut();
                if waiting.len() == MOST_WAITING_NOTIFICATIONS {
                    // As the subscriber would have answered if a later one had overtaken it.
                    waiting.pop_front().inspect(|(oldest, _)| oldest.conclude(500));
                }
                waiting.push_back((outgoing, way));
            }
        }
    }

    pub(super) fn notify_next(&mut self, id: &DialogId, has_ended: bool) {
        match self.notifying.get_mut(id).filter(|_| !has_ended).and_then(VecDeque::pop_front) {
            Some((next, way)) => self.open_client(next, Ok(way)),
            None => self.notifying.remove(id).into_iter().flatten().for_each(|(unsent, _)| unsent.conclude(481)),
        }
    }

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
