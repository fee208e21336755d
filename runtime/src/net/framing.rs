//! Finds the messages in a byte stream.

use bytes::{Buf, Bytes, BytesMut};
use memchr::memmem;

use crate::message::{ParseError, parse, syntax};

pub(super) enum Frame {
    Message(Bytes),
    /// Two line ends, which ask for one back (RFC 5626 3.5.1).
    Ping,
    /// The head of a message that is passed over.
    Refused(Bytes, ParseError),
    /// The same, where the start of the next message cannot be found.
    Broken(Bytes, ParseError),
}

#[derive(Default)]
pub(super) struct Framer {
    pub(super) buffer: BytesMut,
    /// How much of the buffer is known to hold no end of a head.
    searched: usize,
    /// The size of the message at the front, once its head is in.
    size: Option<usize>,
    /// How much of a refused body is still to come.
    skip: usize,
    line_ends: u8,
}

impl Framer {
    pub(super) fn is_mid_message(&self) -> bool {
        self.skip > 0 || !self.buffer.is_empty()
    }

    pub(super) fn next(&mut self, limit: usize) -> Option<Frame> {
        let skipped = self.skip.min(self.buffer.len());
        self.buffer.advance(skipped);
        self.skip -= skipped;
        while let Some(&byte) = self.buffer.first().filter(|byte| parse::is_filler(**byte)) {
            self.buffer.advance(1);
            self.line_ends += u8::from(byte == b'\n');
            if self.line_ends == 2 {
                self.line_ends = 0;
                return Some(Frame::Ping);
            }
        }
        if self.size.is_none() {
            let Some(found) = memmem::find(&self.buffer[self.searched..], b"\r\n\r\n") else {
                self.searched = self.buffer.len().saturating_sub(3);
                return (self.buffer.len() > limit)
                    .then(|| Frame::Broken(self.take(limit), ParseError::too_large(limit)));
            };
            let head = self.searched + found + 4;
            let Some(body) = content_length(&self.buffer[..head]) else {
                return Some(Frame::Broken(
                    self.take(head),
                    ParseError::malformed("Content-Length is missing or malformed"),
                ));
            };
            if head.saturating_add(body) > limit {
                self.skip = body;
                return Some(Frame::Refused(self.take(head), ParseError::too_large(limit)));
            }
            self.size = Some(head + body);
        }
        self.size.filter(|&size| size <= self.buffer.len()).map(|size| Frame::Message(self.take(size)))
    }

    /// A copy, so that a message that is kept does not pin the whole buffer.
    fn take(&mut self, size: usize) -> Bytes {
        let bytes = Bytes::copy_from_slice(&self.buffer[..size]);
        self.buffer.advance(size);
        (self.searched, self.size, self.line_ends) = (0, None, 0);
        bytes
    }
}

fn content_length(head: &[u8]) -> Option<usize> {
    let mut values = parse::loose_headers(head).filter(|(name, _)| name.eq_ignore_ascii_case("Content-Length"));
    let length = syntax::number(values.next()?.1)?;
    values.next().is_none().then(|| length.try_into().unwrap_or(usize::MAX))
}

/// The messages in a stream that arrives in these pieces, up to where it breaks.
#[cfg(feature = "fuzzing")]
pub fn frames<'a>(pieces: impl Iterator<Item = &'a [u8]>, limit: usize) -> Vec<Vec<u8>> {
    let (mut framer, mut messages) = (Framer::default(), Vec::new());
    for piece in pieces {
        framer.buffer.extend_from_slice(piece);
        while let Some(frame) = framer.next(limit) {
            match frame {
                Frame::Message(bytes) => messages.push(bytes.to_vec()),
                Frame::Broken(..) => return messages,
                Frame::Ping | Frame::Refused(..) => {}
            }
        }
    }
    messages
}
