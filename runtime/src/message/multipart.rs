//! Multipart bodies (RFC 2046 5.1).

use bytes::Bytes;
use memchr::memmem;

use super::parse::is_filler;
use super::{Field, ParseError, Part, Text, encoding, surplus, syntax};

const MOST_PARTS: usize = 64;
const DEEPEST_NESTING: usize = 4;

/// The headers that describe one part, and go wherever it is copied.
pub(super) const PART_HEADERS: [&str; 5] =
    ["Content-Disposition", "Content-ID", "Content-Encoding", "Content-Language", "Content-Transfer-Encoding"];

/// Collects the parts of one message.
pub(super) struct Reader<'a> {
    pub(super) parts: &'a mut Vec<Part>,
    /// How many more bytes may be inflated.
    pub(super) room: usize,
}

impl Reader<'_> {
    /// Adds `body`: whole, or part by part if it is a plain collection.
    pub(super) fn read(
        &mut self,
        content_type: Text,
        mut fields: Vec<Field>,
        body: Bytes,
        depth: usize,
    ) -> Result<(), ParseError> {
        let malformed = |cause| Err(ParseError::malformed(cause));
        let body = match encoding::decode(&mut fields, body, &mut self.room) {
            Err(error) if error.status != 413 && surplus::is_optional(&fields) => return Ok(()),
            body => body?,
        };
        let media_type = syntax::bare(&content_type);
        if !["multipart/mixed", "multipart/related"].iter().any(|known| known.eq_ignore_ascii_case(media_type)) {
            if self.parts.len() == MOST_PARTS {
                return malformed("the multipart body has more than 64 parts");
            }
            self.parts.push(Part::received(content_type, fields, body));
            return Ok(());
        }
        if depth == DEEPEST_NESTING {
            return malformed("multipart bodies are nested more than 4 deep");
        }
        let boundary = syntax::parameter(&content_type, "boundary").map(syntax::unquote).unwrap_or_default();
        if boundary.is_empty() || boundary.len() > 200 {
            return malformed("the multipart body has no usable boundary parameter");
        }
        let delimiter = ["--", &boundary].concat();
        let mut start = None;
        for at in memmem::find_iter(&body, &delimiter).filter(|&at| at == 0 || body[at - 1] == b'\n') {
            let rest = &body[at + delimiter.len()..];
            let closes = rest.starts_with(b"--") && rest.get(2).is_none_or(|byte| is_filler(*byte));
            let padding = rest.iter().take_while(|byte| b" \t\r".contains(byte)).count();
            if !closes && rest.get(padding) != Some(&b'\n') {
                continue;
            }
            if let Some(start) = start {
                let line_end = if body[..at].ends_with(b"\r\n") { 2 } else { 1 };
                self.read_part(body.slice(start..(at - line_end).max(start)), depth)?;
            }
            if closes {
                return Ok(());
            }
            start = Some(at + delimiter.len() + padding + 1);
        }
        malformed("the multipart body lacks its closing boundary")
    }

    fn read_part(&mut self, part: Bytes, depth: usize) -> Result<(), ParseError> {
        let (mut content_type, mut fields, mut at) = (Text::from("text/plain"), Vec::new(), 0);
        while at < part.len() {
            let start = at;
            let is_blank = matches!(part[start..], [b'\n', ..] | [b'\r', b'\n', ..]);
            let mut ends = memchr::memchr_iter(b'\n', &part[start..]).map(|end| start + end + 1);
            at = ends.find(|&next| is_blank || !matches!(part.get(next), Some(b' ' | b'\t'))).unwrap_or(part.len());
            if is_blank {
                break;
            }
            let line = String::from_utf8_lossy(&part[start..at]);
            let malformed = || ParseError::malformed("a part of the multipart body has a malformed header");
            let (name, value) = line.split_once(':').ok_or_else(malformed)?;
            let name = syntax::long_name(name.trim_ascii());
            let value = || Text::copy_of(&syntax::one_line(value.trim_ascii()));
            if name.eq_ignore_ascii_case("Content-Type") {
                content_type = value();
            } else if let Some(name) = PART_HEADERS.iter().find(|known| known.eq_ignore_ascii_case(name)) {
                fields.push(Field::new(name, value()));
            }
        }
        self.read(content_type, fields, part.slice(at..), depth + 1)
    }
}

/// A boundary that occurs in none of the parts.
pub(super) fn boundary(parts: &[Part]) -> String {
    use std::hash::{DefaultHasher, Hash, Hasher};

    let (mut boundary, mut hasher) = ("boundary".to_owned(), DefaultHasher::new());
    while parts.iter().any(|part| memmem::find(part.bytes(), ["--", &boundary].concat().as_bytes()).is_some()) {
        // Drawn from the content, so that no content can hold a long run of the candidates.
        parts.iter().for_each(|part| part.bytes().hash(&mut hasher));
        boundary = format!("b{:016x}", hasher.finish());
    }
    boundary
}

/// Gives the body to `put`, piece by piece.
pub(super) fn write(parts: &[Part], boundary: &str, mut put: impl FnMut(&[u8])) {
    for part in parts {
        for piece in ["--", boundary, "\r\nContent-Type: ", &part.content_type(), "\r\n"] {
            put(piece.as_bytes());
        }
        for piece in part.fields().iter().flat_map(|field| [&*field.name, ": ", &*field.value, "\r\n"]) {
            put(piece.as_bytes());
        }
        for piece in [b"\r\n", part.bytes(), b"\r\n"] {
            put(piece);
        }
    }
    for piece in ["--", boundary, "--\r\n"] {
        put(piece.as_bytes());
    }
}
