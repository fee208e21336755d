//! All the deadlines of an endpoint, and the one task that waits for the earliest.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

use serde_json::{Map, Value};
use tokio::sync::mpsc;
use tokio::time::{Instant, timeout_at};

use super::client::ClientKey;
use super::durable::Claim;
use super::reliable::Repeated;
use super::{Core, DialogId, EventKind, Notice, RunningEvent, ServerKey, Shared};
use crate::Message;
use crate::net::Link;
use crate::values::after;

pub(super) const T1: Duration = Duration::from_millis(500);
pub(super) const T2: Duration = Duration::from_secs(4);
/// 64 × T1, after which a transaction gives up.
pub(super) const PATIENCE: Duration = Duration::from_secs(32);

/// A timer that a spec declares.
#[derive(Clone)]
pub(crate) struct SpecTimer {
    pub(crate) key: String,
    pub(crate) service: &'static str,
    pub(crate) name: &'static str,
    pub(crate) arguments: Map<String, Value>,
    pub(crate) traced: bool,
    /// Present if it is durable.
    pub(crate) claim: Option<Claim>,
}

pub(super) enum Timer {
    Client(ClientKey),
    ForgetInvite(u64),
    ForgetAnswers,
    Trying,
    InviteExpiry(ServerKey),
    Held(ServerKey),
    Retired(Link),
    Repeat(Repeated),
    Session(DialogId),
    Subscription(DialogId),
    Spec(Box<SpecTimer>),
}

/// A deadline and a serial number.
pub(super) type TimerId = (Instant, u64);

#[derive(Default)]
pub(super) struct Timers {
    queue: BTreeMap<TimerId, Timer>,
    serial: u64,
    spec: HashMap<String, TimerId>,
    /// When the task will next look. Stopping a timer leaves this be, so most timers cost no wake-up.
    alarm: Option<Instant>,
    is_alarm_late: bool,
}

impl Timers {
    pub(super) fn start_at(&mut self, deadline: Instant, timer: Timer) -> TimerId {
        self.serial += 1;
        self.queue.insert((deadline, self.serial), timer);
        if self.alarm.is_none_or(|alarm| deadline < alarm) {
            (self.alarm, self.is_alarm_late) = (Some(deadline), true);
        }
        (deadline, self.serial)
    }

    pub(super) fn start(&mut self, delay: Duration, timer: Timer) -> TimerId {
        self.start_at(after(Instant::now(), delay), timer)
    }

    pub(super) fn restart(&mut self, slot: &mut Option<TimerId>, delay: Duration, timer: Timer) {
        self.stop(slot.take());
        *slot = Some(self.start(delay, timer));
    }

    pub(super) fn stop(&mut self, id: Option<TimerId>) {
        id.and_then(|id| self.queue.remove(&id));
    }

    pub(super) fn needs_waking(&mut self) -> bool {
        std::mem::take(&mut self.is_alarm_late)
    }

    pub(super) fn spec_timers(&self) -> usize {
        self.spec.len()
    }
}

pub(super) async fn run(shared: Arc<Shared>, mut notices: mpsc::UnboundedReceiver<Notice>) {
    loop {
        let notice = match shared.with(Core::fire_timers) {
            Some(alarm) => timeout_at(alarm, notices.recv()).await.ok().flatten(),
            None => notices.recv().await,
        };
        match notice {
            Some(Notice::HoldDropped { dialog, delivered }) => shared.with(|core| core.release(&dialog, delivered)),
            Some(Notice::CauseDropped(dialog)) => shared.with(|core| core.forget_dropped_causes(&dialog)),
            Some(Notice::EarlierDeadline) | None => {}
        }
    }
}

impl Core {
    /// Fires what is due, a bounded amount at a time, and gives the next deadline.
    fn fire_timers(&mut self) -> Option<Instant> {
        let now = Instant::now();
        for _ in 0..256 {
            let Some(due) = self.timers.queue.first_entry().filter(|first| first.key().0 <= now) else { break };
            match due.remove() {
                Timer::Client(key) => self.client_timer(key),
                Timer::ForgetInvite(branch) => drop(self.invited.remove(&branch)),
                Timer::ForgetAnswers => self.forget_answers(now),
                Timer::Trying => self.trying_timer(now),
                Timer::InviteExpiry(key) => self.respond_for_function(key, Message::response(487)),
                Timer::Held(key) => self.held_timer(key),
                Timer::Retired(link) if self.links.is_silent_since(link, now) => self.links.forget(link),
                Timer::Retired(_) => {}
                Timer::Repeat(what) => self.repeat_timer(what),
                Timer::Session(dialog) => self.session_timer(&dialog),
                Timer::Subscription(dialog) => drop(self.remove_dialog(&dialog)),
                Timer::Spec(timer) => self.spec_timer(*timer),
            }
        }
        self.timers.alarm = self.timers.queue.first_key_value().map(|((deadline, _), _)| *deadline);
        self.timers.is_alarm_late = false;
        self.timers.alarm
    }

    pub(crate) fn start_spec_timer(&mut self, timer: SpecTimer, delay: Duration) {
        self.stop_spec_timer(&timer.key);
        let key = timer.key.clone();
        let id = self.timers.start(delay, Timer::Spec(Box::new(timer)));
        self.timers.spec.insert(key, id);
    }

    pub(crate) fn stop_spec_timer(&mut self, key: &str) {
        let id = self.timers.spec.remove(key);
        self.timers.stop(id);
    }

    /// Whether the timer runs here, other than to stand in for another process.
    pub(super) fn runs_own_timer(&self, key: &str) -> bool {
        let timer = self.timers.spec.get(key).and_then(|id| self.timers.queue.get(id));
        matches!(timer, Some(Timer::Spec(timer)) if !matches!(timer.claim, Some(Claim::Standby(_))))
    }

    fn spec_timer(&mut self, timer: SpecTimer) {
        self.timers.spec.remove(&timer.key);
        match (timer.claim, self.shared.upgrade()) {
            (None, _) => drop(self.run_timer(timer)),
            (Some(claim), Some(shared)) if !self.is_closing() => {
                shared.spawn_procedure(shared.clone().fire_durable_timer(timer, claim));
            }
            // It is in the store for the next process.
            (Some(_), _) => {}
        }
    }

    pub(super) fn run_timer(&self, timer: SpecTimer) -> Option<RunningEvent> {
        let trigger =
            self.hosted.service(timer.service).and_then(|service| service.event(timer.name, EventKind::Timer));
        let running = trigger.and_then(|trigger| self.run_event(trigger, timer.arguments, timer.traced));
        if running.is_none() {
            tracing::warn!(service = timer.service, timer = timer.name, "no hosted function takes this timer");
        }
        running
    }
}
