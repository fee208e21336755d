//! Messages as bytes.

use super::{Field, Message, multipart};

impl Message {
    /// The message as it goes on the wire.
    pub fn to_bytes(&self) -> Vec<u8> {
        let boundary = if self.parts.len() > 1 { multipart::boundary(&self.parts) } else { String::new() };
        let mut length = 0;
        self.write_body(&boundary, |piece| length += piece.len());
        let head: usize = self.fields.iter().map(|field| field.name.len() + field.value.len() + 4).sum();
        let mut out = Vec::with_capacity(self.uri.as_str().len() + head + length + 160);

        match self.status {
            0 => line(&mut out, &[self.method(), " ", self.uri.as_str(), " SIP/2.0"]),
            status => line(&mut out, &["SIP/2.0 ", &status.to_string(), " ", reason(status)]),
        }
        for field in self.fields.iter().filter(|field| !field.is_any(&["Content-Type", "Content-Length"])) {
            header(&mut out, field);
        }
        match self.parts.as_slice() {
            [] => {}
            [part] => {
                let own = part.fields().iter().filter(|field| !self.has_header(&field.name));
                own.for_each(|field| header(&mut out, field));
                line(&mut out, &["Content-Type: ", &part.content_type()]);
            }
            _ => line(&mut out, &["Content-Type: multipart/mixed;boundary=", &boundary]),
        }
        line(&mut out, &["Content-Length: ", &length.to_string(), "\r\n"]);
        self.write_body(&boundary, |piece| out.extend_from_slice(piece));
        out
    }

    fn write_body(&self, boundary: &str, mut put: impl FnMut(&[u8])) {
        match self.parts.as_slice() {
            [] => {}
            [part] => put(part.bytes()),
            parts => multipart::write(parts, boundary, put),
        }
    }

    /// The usual reason phrase for the status; empty for a request.
    pub fn reason(&self) -> &'static str {
        reason(self.status)
    }

    /// The status, or the first of its class if it has no reason phrase of its own (RFC 3261 8.1.3.2).
    pub(crate) fn known_status(&self) -> u16 {
        let first = self.status / 100 * 100;
        if self.reason() == reason(first + 99) { first } else { self.status }
    }
}

fn header(out: &mut Vec<u8>, field: &Field) {
    out.extend_from_slice(field.name.as_bytes());
    out.extend_from_slice(b": ");
    out.extend_from_slice(field.value.as_bytes());
    out.extend_from_slice(b"\r\n");
}

fn line(out: &mut Vec<u8>, pieces: &[&str]) {
    pieces.iter().for_each(|piece| out.extend_from_slice(piece.as_bytes()));
    out.extend_from_slice(b"\r\n");
}

fn reason(status: u16) -> &'static str {
    match status {
        0 => "",
        100 => "Trying",
        180 => "Ringing",
        181 => "Call Is Being Forwarded",
        182 => "Queued",
        183 => "Session Progress",
        202 => "Accepted",
        301 => "Moved Permanently",
        302 => "Moved Temporarily",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        406 => "Not Acceptable",
        408 => "Request Timeout",
        410 => "Gone",
        412 => "Conditional Request Failed",
        413 => "Request Entity Too Large",
        415 => "Unsupported Media Type",
        417 => "Unknown Resource-Priority",
        420 => "Bad Extension",
        421 => "Extension Required",
        422 => "Session Interval Too Small",
        423 => "Interval Too Brief",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        482 => "Loop Detected",
        483 => "Too Many Hops",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        489 => "Bad Event",
        491 => "Request Pending",
        500 => "Server Internal Error",
        501 => "Not Implemented",
        502 => "Bad Gateway",
        503 => "Service Unavailable",
        504 => "Server Time-out",
        505 => "Version Not Supported",
        513 => "Message Too Large",
        600 => "Busy Everywhere",
        603 => "Decline",
        _ => match status / 100 {
            1 => "Progress",
            2 => "OK",
            3 => "Redirection",
            4 => "Request Failure",
            5 => "Server Failure",
            _ => "Global Failure",
        },
    }
}
