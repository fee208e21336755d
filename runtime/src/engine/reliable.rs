//! Responses to an INVITE that are repeated until an ACK or a PRACK (RFC 3262) comes.

use std::time::Duration;

use bytes::Bytes;
use rand::RngExt;
use tokio::time::Instant;

use super::cause::Reliability;
use super::links::Author;
use super::timers::{PATIENCE, T1, T2, Timer, TimerId};
use super::{Core, DialogId, ServerKey};
use crate::Message;
use crate::net::Link;
use crate::trace::Place;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Repeated {
    Provisional(ServerKey),
    Success(DialogId),
    Failure(ServerKey),
}

pub(super) struct Repeat {
    /// The CSeq or RSeq number that the acknowledgement must name.
    sequence: u32,
    link: Link,
    wire: Bytes,
    author: Author,
    interval: Duration,
    give_up: Instant,
    timer: TimerId,
}

impl Core {
    pub(super) fn start_repeating(&mut self, what: Repeated, sequence: u32, link: Link, wire: Bytes, author: Author) {
        self.stop_repeating(&what);
        let (timer, give_up) = (self.timers.start(T1, Timer::Repeat(what.clone())), Instant::now() + PATIENCE);
        self.repeats.insert(what, Repeat { sequence, link, wire, author, interval: T1, give_up, timer });
    }

    pub(super) fn stop_repeating(&mut self, what: &Repeated) {
        self.timers.stop(self.repeats.remove(what).map(|repeat| repeat.timer));
    }

    fn acknowledge(&mut self, what: &Repeated, sequence: u32) -> bool {
        let matches = self.repeats.get(what).is_some_and(|repeat| repeat.sequence == sequence);
        if matches {
            self.stop_repeating(what);
        }
        matches
    }

    pub(super) fn repeat_timer(&mut self, what: Repeated) {
        let (Some(mut repeat), now) = (self.repeats.remove(&what), Instant::now()) else { return };
        if now >= repeat.give_up {
            return match what {
                Repeated::Provisional(key) => self.respond_for_function(key, self.refusal(504, "no PRACK came")),
                Repeated::Success(dialog) => self.ack_is_settled(&dialog, false),
                Repeated::Failure(_) => {}
            };
        }
        if repeat.link != Link::InProcess {
            self.retransmit(repeat.link, &repeat.wire, &repeat.author);
        }
        let longest = if matches!(what, Repeated::Provisional(_)) { PATIENCE } else { T2 };
        repeat.interval = (repeat.interval * 2).min(longest);
        repeat.timer = self.timers.start_at((now + repeat.interval).min(repeat.give_up), Timer::Repeat(what.clone()));
        self.repeats.insert(what, repeat);
    }

    pub(super) fn receive_ack(&mut self, key: ServerKey, ack: &Message) {
        let in_dialog = self.dialogs.get(&ack.dialog).is_some_and(|dialog| dialog.peering.matches(ack));
        if !self.acknowledge(&Repeated::Failure(key), ack.sequence())
            && in_dialog
            && self.acknowledge(&Repeated::Success(ack.dialog()), ack.sequence())
        {
            self.take_answer(ack);
            self.ack_is_settled(&ack.dialog, true);
        }
    }

    /// A procedure can give none to a request other than INVITE (RFC 4320).
    pub(super) fn respond_provisionally(&mut self, key: ServerKey, mut response: Message, place: Option<Place>) {
        let Some(server) = self.servers.get_mut(&key).filter(|server| server.request.is("INVITE")) else { return };
        let is_wanted = response.lists("Require", "100rel") && server.request.supports("100rel");
        let is_reliable = response.status > 100 && (is_wanted || server.request.lists("Require", "100rel"));
        if is_reliable && server.cause.awaits_prack() {
            return server.behind_prack.push_back((response, place));
        }
        let Some(mut server) = self.servers.remove(&key) else { return };
        response.require("100rel", is_reliable);
        response.remove_header("RSeq");
        if is_reliable {
            server.last_rseq =
                if server.last_rseq == 0 { self.random.random_range(1..1 << 30) } else { server.last_rseq + 1 };
            response.push("RSeq", server.last_rseq.to_string());
            server.cause.progress().reliability = Reliability::Unacknowledged;
            self.settle_offer(&server, &mut response);
        }
        if response.status > 100 {
            self.add_contact(&server, &mut response);
        }
        let wire = self.send_provisional(&mut server, response, place);
        if is_reliable {
            let author = Author { function: server.function.clone(), place };
            self.start_repeating(Repeated::Provisional(key), server.last_rseq, server.link, wire, author);
        }
        self.servers.insert(key, server);
    }

    /// `invite` is the unanswered INVITE in the PRACK's dialog.
    pub(super) fn receive_prack(&mut self, key: ServerKey, prack: &Message, invite: Option<ServerKey>) {
        let mut numbers =
            prack.header("RAck").unwrap_or_default().split_ascii_whitespace().map(|word| word.parse().ok());
        let (rseq, cseq) = (numbers.next().flatten(), numbers.next().flatten());
        let invite =
            invite.filter(|invite| self.servers.get(invite).is_some_and(|it| Some(it.request.sequence()) == cseq));
        let invite = invite.zip(rseq).filter(|&(invite, rseq)| self.acknowledge(&Repeated::Provisional(invite), rseq));
        let response = if invite.is_some() { self.accept_prack(prack) } else { Message::response(481) };
        self.respond_for_function(key, response);
        let Some((invite, server)) = invite.and_then(|(key, _)| Some((key, self.servers.get_mut(&key)?))) else {
            return;
        };
        server.cause.settle_prack(true);
        for (response, place) in std::mem::take(&mut server.behind_prack) {
            self.respond(invite, response, place);
        }
    }
}
