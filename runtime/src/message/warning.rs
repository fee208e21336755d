//! The Warning header (RFC 3261 20.43).

use super::{Message, syntax};

pub(crate) fn warning_header(host: &str, text: &str) -> String {
    format!("399 {host} {}", syntax::quote(text))
}

/// A response of the runtime's own, with a Warning that names the cause.
pub(crate) fn refusal(status: u16, host: &str, cause: &str) -> Message {
    let mut response = Message::response(status.into());
    response.push("Warning", warning_header(host, &cause[..cause.floor_char_boundary(300)]));
    response
}
