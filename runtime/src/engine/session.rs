//! Session timers (RFC 4028). They follow what is on the wire, so a silent peer is found out whatever the spec set.

use std::time::Duration;

use rand::RngExt;
use tokio::time::Instant;

use super::client::Client;
use super::dialog::{Stage, Usage};
use super::invite::Cancellation;
use super::server::Server;
use super::timers::{PATIENCE, Timer};
use super::{Core, DialogId, Outgoing, Purpose, answer};
use crate::Message;
use crate::message::syntax;
use crate::net::Link;
use crate::values::after;

/// The shortest interval that the RFC allows, in seconds.
const MIN_SE: u32 = 90;
/// Each proxy on the path may have a higher minimum than the one before it.
const MOST_RAISES: u8 = 3;

#[derive(Default)]
pub(super) struct Session {
    /// The agreed interval in seconds. Without one, we refresh only to see that the peer is still there.
    interval: Option<u32>,
    peer_refreshes: bool,
    expires: Option<Instant>,
    min_se: u32,
    peer_allows_update: bool,
}

impl Session {
    /// Once a minimum is known, every later refresh names it and keeps to it (RFC 4028 7.4).
    pub(super) fn respect_minimum(&self, request: &mut Message) {
        if refreshes_session(request) && self.min_se > 0 {
            demand_at_least(request, self.min_se);
        }
    }
}

fn demand_at_least(request: &mut Message, least: u32) {
    let least = least.max(seconds(request, "Min-SE").unwrap_or(0));
    request.put("Min-SE", least.to_string());
    if seconds(request, "Session-Expires").is_some_and(|interval| interval < least) {
        let old = request.text("Session-Expires").unwrap_or_default();
        request.put("Session-Expires", format!("{least}{}", old.find(';').map_or("", |at| &old[at..])));
    }
}

fn seconds(message: &Message, name: &str) -> Option<u32> {
    message.number(name).map(|seconds| seconds.try_into().unwrap_or(u32::MAX))
}

/// Whether Session-Expires names the server side of its transaction as the refresher, if it names one.
fn names_uas(message: &Message) -> Option<bool> {
    syntax::parameter(message.header("Session-Expires")?, "refresher").map(|side| side.eq_ignore_ascii_case("uas"))
}

fn refreshes_session(request: &Message) -> bool {
    request.is("INVITE") || request.is("UPDATE")
}

/// A 422, if the request asks for too short an interval and its sender can understand the refusal.
pub(super) fn objection(request: &Message) -> Option<Message> {
    (refreshes_session(request) && seconds(request, "Session-Expires")? < MIN_SE && request.supports("timer")).then(
        || {
            let mut response = Message::response(422);
            response.push("Min-SE", MIN_SE.to_string());
            response
        },
    )
}

impl Core {
    /// Corrects our 2xx to what RFC 4028 9 allows, and supervises the session by it.
    pub(super) fn settle_session(&mut self, server: &Server, response: &mut Message) {
        let request = &server.request;
        if !refreshes_session(request) || server.link == Link::InProcess {
            return;
        }
        let floor = seconds(request, "Min-SE").unwrap_or(0).max(MIN_SE);
        let asked = [request, &*response].into_iter().filter_map(|side| seconds(side, "Session-Expires"));
        let interval = asked.min().map(|interval| interval.max(floor));
        let is_understood = request.supports("timer");
        let we_refresh = !is_understood || names_uas(request).or(names_uas(response)).unwrap_or(false);
        match interval {
            Some(interval) => {
                response
                    .put("Session-Expires", format!("{interval};refresher={}", if we_refresh { "uas" } else { "uac" }));
            }
            None => response.remove_header("Session-Expires"),
        }
        response.require("timer", is_understood && interval.is_some());
        if let Some(function) =
            server.function.as_ref().filter(|_| request.is("INVITE") && !response.has_header("Allow"))
        {
            response.push("Allow", answer::allow(function));
        }
        self.supervise(&request.dialog, interval, we_refresh, response, request);
    }

    /// Supervises the session by the peer's 2xx to our request.
    pub(super) fn adopt_session(&mut self, request: &Message, response: &Message) {
        if refreshes_session(request) {
            let interval = seconds(response, "Session-Expires").or(seconds(request, "Session-Expires"));
            self.supervise(&request.dialog, interval, names_uas(response) != Some(true), request, response);
        }
    }

    fn supervise(&mut self, id: &DialogId, interval: Option<u32>, we_refresh: bool, ours: &Message, theirs: &Message) {
        let Some(dialog) = self.dialogs.get_mut(id) else { return };
        if dialog.peering.in_process || dialog.usage != Usage::Call || dialog.stage == Stage::Ending {
            return;
        }
        let session = &mut dialog.session;
        session.peer_allows_update |= theirs.is("UPDATE") || theirs.lists("Allow", "UPDATE");
        session.min_se =
            [ours, theirs].iter().filter_map(|side| seconds(side, "Min-SE")).fold(session.min_se, u32::max);
        session.interval = interval.map(|interval| interval.max(MIN_SE));
        session.peer_refreshes = interval.is_some() && !we_refresh;
        self.restart_session(id);
    }

    fn restart_session(&mut self, id: &DialogId) {
        let Some(dialog) = self.dialogs.get_mut(id) else { return };
        let agreed = dialog.session.interval.map(|seconds| Duration::from_secs(seconds.into()));
        let interval = agreed.unwrap_or(self.settings.limits.session_time).max(Duration::from_secs(MIN_SE.into()));
        let lifetime = interval - PATIENCE.min(interval / 3);
        dialog.session.expires = Some(after(Instant::now(), lifetime));
        let delay = if dialog.session.peer_refreshes { lifetime } else { interval / 2 };
        self.timers.restart(&mut dialog.timer, delay, Timer::Session(id.clone()));
    }

    pub(super) fn session_timer(&mut self, id: &DialogId) {
        let Some(dialog) = self.dialogs.get_mut(id) else { return };
        let session = &dialog.session;
        if session.expires.is_some_and(|expires| Instant::now() >= expires) {
            return self.lose_call(id, true);
        }
        if dialog.stage != Stage::Confirmed || dialog.is_negotiating() {
            return self.timers.restart(&mut dialog.timer, Duration::from_secs(2), Timer::Session(id.clone()));
        }
        let mut request = Message::request_in(if session.peer_allows_update { "UPDATE" } else { "INVITE" }, id);
        request.parts.extend(dialog.media.ours.clone().filter(|_| !session.peer_allows_update));
        request.push("Supported", "timer");
        if let Some(interval) = session.interval {
            request.push("Session-Expires", format!("{interval};refresher=uac"));
        }
        let function = dialog.function.clone();
        self.send_next_in_dialog(Outgoing { request, function, purpose: Purpose::SessionRefresh });
    }

    pub(super) fn refresh_failed(&mut self, id: &DialogId, status: u16, is_unreachable: bool) {
        let Some(dialog) = self.dialogs.get_mut(id).filter(|dialog| dialog.stage == Stage::Confirmed) else { return };
        let session = &mut dialog.session;
        let left = session.expires.map_or(Duration::ZERO, |expires| expires.saturating_duration_since(Instant::now()));
        let delay = match status {
            405 | 501 if std::mem::take(&mut session.peer_allows_update) => Duration::ZERO,
            491 => Duration::from_millis(self.random.random_range(2100..4000)),
            // Any refusal from the peer itself shows that it is still there.
            _ if session.interval.is_none() && !is_unreachable && status != 503 => return self.restart_session(id),
            _ if left > PATIENCE => left / 2,
            _ => left,
        };
        self.timers.restart(&mut dialog.timer, delay, Timer::Session(id.clone()));
    }

    /// Sends the request again after a 422, with the interval that is demanded. Gives whether it did.
    pub(super) fn retry_with_longer_session(&mut self, refused: &Client, response: &Message) -> bool {
        let request = &refused.outgoing.request;
        let least = seconds(response, "Min-SE").filter(|_| response.status == 422 && refreshes_session(request));
        let (Some(least), Some(dialog)) = (least, self.dialogs.get_mut(&request.dialog)) else { return false };
        dialog.session.min_se = dialog.session.min_se.max(least);
        let is_met = seconds(request, "Session-Expires").min(seconds(request, "Min-SE")) >= Some(least);
        if is_met || refused.attempts.with_longer_session == MOST_RAISES || refused.cancellation != Cancellation::None {
            return false;
        }
        let mut request = request.clone();
        if !request.has_header("Session-Expires") {
            request.push("Session-Expires", least.to_string());
        }
        demand_at_least(&mut request, least);
        dialog.peering.local_cseq = dialog.peering.local_cseq.saturating_add(1);
        request.put("CSeq", format!("{} {}", dialog.peering.local_cseq, request.method()));
        let (key, mut client) = (self.new_client_key(), refused.successor(request, refused.way.clone()));
        client.attempts.with_longer_session += 1;
        self.launch(key, client);
        true
    }
}
