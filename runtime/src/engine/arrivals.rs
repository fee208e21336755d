//! The engine as the sockets see it.

use std::net::SocketAddr;

use bytes::Bytes;

use super::{Shared, answer};
use crate::message::{CONTENT_CODINGS, ParseError, parse};
use crate::net::stream::Queue;
use crate::net::{Arrivals, Handshakes, Link};
use crate::{Limits, Load, Message};

impl Arrivals for Shared {
    fn limits(&self) -> &Limits {
        &self.settings.limits
    }

    fn load(&self) -> &Load {
        &self.settings.load
    }

    fn handshakes(&self) -> &Handshakes {
        &self.settings.tls
    }

    fn trusts(&self, link: Link) -> bool {
        self.settings.trusts(link)
    }

    fn run(&self, task: impl Future<Output = ()> + Send + 'static) {
        self.spawn(task);
    }

    fn admit_connection(&self, peer: SocketAddr, secure: bool) -> Option<(Link, Queue)> {
        self.with(|core| core.admit_connection(peer, secure))
    }

    fn connection_ended(&self, link: Link, was_open: bool) {
        self.with(|core| core.connection_ended(link, was_open));
    }

    fn forget_connection(&self, link: Link) {
        self.with(|core| core.links.forget(link));
    }

    fn send_bytes(&self, link: Link, bytes: &'static [u8]) {
        let _ = self.with(|core| core.send_bytes(link, &Bytes::from_static(bytes)));
    }

    fn reroute_response(&self, link: Link, response: &Bytes) {
        let _ = self.with(|core| core.way_back(link, response).map(|link| core.send_bytes(link, response)));
    }

    fn receive(&self, bytes: Bytes, link: Link) {
        let limit = self.settings.limits.message_size;
        let parsed = if bytes.len() > limit {
            Err(ParseError::too_large(limit))
        } else {
            parse::from_network(bytes.clone(), limit)
        };
        match parsed {
            Ok(message) => self.with(|core| core.receive(message, link)),
            Err(_) if bytes.iter().copied().all(parse::is_filler) => {}
            Err(error) => self.receive_malformed(&bytes, &error, link),
        }
    }

    fn receive_malformed(&self, bytes: &[u8], error: &ParseError, link: Link) {
        let request = parse::salvage(bytes).filter(|request| !request.is("ACK"));
        self.with(|core| match request {
            Some(request) => {
                core.note_arrival(&request, link, None, false);
                let trusted = core.settings.trusts(link);
                let mut response =
                    if trusted { core.refusal(error.status, &error.to_string()) } else { Message::response(403) };
                if response.status == 415 {
                    response.push("Accept-Encoding", CONTENT_CODINGS);
                }
                core.refuse(&request, answer::link_back(&request, link), None, response);
            }
            None => {
                core.counters.dropped += 1;
                tracing::debug!(peer = link.peer().map(tracing::field::display), %error, "dropped a malformed message");
            }
        });
    }
}
