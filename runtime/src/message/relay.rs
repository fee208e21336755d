//! What may be passed on of another's response.
//!
//! Some statuses and headers speak of the server that sent them, or of the request that we sent it. From us they would
//! tell our own peer something false: a 503, that it must send us nothing for a while (RFC 3261 21.5.4).

use super::Message;

/// Headers that explain any status.
const EXPLAINING: [&str; 3] = ["Warning", "Reason", "Retry-After"];

/// The headers of which a response with this status must have one (RFC 3261 20, RFC 4412, RFC 6665).
fn required_with(status: u16) -> &'static [&'static str] {
    match status {
        300..=302 => &["Contact"],
        415 => &["Accept", "Accept-Encoding", "Accept-Language"],
        417 => &["Accept-Resource-Priority"],
        423 => &["Min-Expires"],
        489 => &["Allow-Events"],
        _ => &[],
    }
}

fn passed_on(received: &Message, in_dialog: bool) -> u16 {
    let lacks_required = || !required_with(received.status).iter().any(|name| received.has_header(name));
    match received.status {
        // The challenge was to us, and our peer cannot meet it.
        401 | 407 | 494 => 403,
        305 | 405 | 412 | 416 | 420 | 421 | 422 | 503 | 505 => 500,
        481 if !in_dialog => 500,
        430 | 439 => 480,
        300..=302 if lacks_required() => 480,
        415 | 423 if lacks_required() => 500,
        status => status,
    }
}

impl Message {
    /// The response that passes `received` on: its status, what explains it, and its bodies other than SDP.
    pub(crate) fn relaying(received: &Message) -> Self {
        let mut response = Self::response(received.status());
        EXPLAINING.into_iter().for_each(|name| response.copy_header(received, name));
        response.parts.extend(received.parts.iter().filter(|part| !part.is("application/sdp")).cloned());
        response
    }

    /// Makes a response that repeats the status of `received` one that we can stand for.
    pub(crate) fn answer_for(&mut self, received: &Message, in_dialog: bool) {
        self.status = passed_on(received, in_dialog);
        if self.status != received.status {
            return self.remove_header("Retry-After");
        }
        for name in required_with(self.status) {
            if !self.has_header(name) {
                self.copy_header(received, name);
            }
        }
    }
}
