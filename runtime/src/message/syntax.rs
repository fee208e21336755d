//! The pieces of a header value, found without allocating. URIs are left to [`crate::Uri`], which takes more than
//! the grammar does.

use std::borrow::Cow;
use std::fmt::Write;

/// The long form of a header's name.
pub(crate) fn long_name(name: &str) -> &str {
    let &[letter] = name.as_bytes() else { return name };
    match letter.to_ascii_lowercase() {
        b'a' => "Accept-Contact",
        b'b' => "Referred-By",
        b'c' => "Content-Type",
        b'd' => "Request-Disposition",
        b'e' => "Content-Encoding",
        b'f' => "From",
        b'i' => "Call-ID",
        b'j' => "Reject-Contact",
        b'k' => "Supported",
        b'l' => "Content-Length",
        b'm' => "Contact",
        b'o' => "Event",
        b'r' => "Refer-To",
        b's' => "Subject",
        b't' => "To",
        b'u' => "Allow-Events",
        b'v' => "Via",
        b'x' => "Session-Expires",
        b'y' => "Identity",
        _ => name,
    }
}

/// Where `wanted` first stands outside quotes and angle brackets.
fn find_outside(text: &str, wanted: u8) -> Option<usize> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    loop {
        at += memchr::memchr3(wanted, b'<', b'"', &bytes[at..])?;
        match bytes[at] {
            byte if byte == wanted => return Some(at),
            b'<' => at += memchr::memchr(b'>', &bytes[at..])?,
            _ => loop {
                at += 1;
                match bytes.get(at)? {
                    b'"' => break,
                    b'\\' => at += 1,
                    _ => {}
                }
            },
        }
        at += 1;
    }
}

/// The trimmed pieces between separators that stand outside quotes and angle brackets.
pub(crate) fn split(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let end = find_outside(text, separator);
        rest = end.map(|end| &text[end + 1..]);
        Some(text[..end.unwrap_or(text.len())].trim_ascii())
    })
}

/// The first value of a line, and the rest of the line from its comma on.
pub(crate) fn split_first(line: &str) -> (&str, &str) {
    line.split_at(find_outside(line, b',').unwrap_or(line.len()))
}

/// A value less its parameters.
pub(crate) fn bare(value: &str) -> &str {
    split(value, b';').next().unwrap_or_default()
}

pub(crate) fn name_and_value(parameter: &str) -> (&str, &str) {
    let Some(at) = parameter.bytes().position(|byte| byte == b'=') else { return (parameter, "") };
    (parameter[..at].trim_ascii(), parameter[at + 1..].trim_ascii())
}

/// A parameter as it was written; empty for a bare name.
pub(crate) fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    // Some headers, such as P-Charging-Vector, start with a parameter.
    let pieces = split(value, b';').enumerate().filter(|(index, piece)| *index > 0 || piece.contains('='));
    pieces.map(|(_, piece)| name_and_value(piece)).find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|found| found.1)
}

/// `value` with this parameter last, in place of any of the same name. `written` is empty for a bare name.
pub(crate) fn with_parameter(value: &str, name: &str, written: &str) -> String {
    let mut changed = String::with_capacity(value.len() + name.len() + written.len() + 2);
    changed.push_str(bare(value));
    for piece in split(value, b';').skip(1).filter(|piece| !name_and_value(piece).0.eq_ignore_ascii_case(name)) {
        changed.extend([";", piece]);
    }
    changed.extend([";", name, if written.is_empty() { "" } else { "=" }, written]);
    changed
}

/// The URI of a name-addr or an addr-spec.
pub(crate) fn address(value: &str) -> &str {
    let value = bare(value);
    match find_outside(value, b'<') {
        Some(start) => value[start + 1..].split('>').next().unwrap_or_default().trim_ascii(),
        None => value,
    }
}

/// A whole number of decimal digits, saturating.
pub(crate) fn number(text: &str) -> Option<i64> {
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().unwrap_or(i64::MAX))
}

pub(crate) fn is_token_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"-.!%*_+`'~".contains(&byte)
}

pub(crate) fn is_token(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(is_token_byte)
}

/// `text` with a space for each character that could end or hide part of a line.
pub(crate) fn one_line(text: &str) -> Cow<'_, str> {
    let is_printable = text.bytes().fold(true, |printable, byte| printable & matches!(byte, b' '..=b'~'));
    if !is_printable && text.contains(char::is_control) {
        text.replace(char::is_control, " ").into()
    } else {
        text.into()
    }
}

pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", one_line(text).replace('\\', "\\\\").replace('"', "\\\""))
}

pub(crate) fn unquote(text: &str) -> Cow<'_, str> {
    let Some(inner) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else { return text.into() };
    let mut characters = inner.chars();
    std::iter::from_fn(|| characters.next().and_then(|c| if c == '\\' { characters.next() } else { Some(c) })).collect()
}

/// Escapes all but letters, digits and `-._`.
pub(crate) fn percent_encode(text: &str) -> String {
    text.bytes().fold(String::new(), |mut encoded, byte| {
        if byte.is_ascii_alphanumeric() || b"-._".contains(&byte) {
            encoded.push(byte.into());
        } else {
            let _ = write!(encoded, "%{byte:02X}");
        }
        encoded
    })
}

pub(crate) fn percent_decode(text: &str) -> String {
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    let (mut decoded, mut rest) = (Vec::with_capacity(text.len()), text.as_bytes());
    while let Some((&byte, after)) = rest.split_first() {
        if let [b'%', high, low, after @ ..] = rest
            && let (Some(high), Some(low)) = (digit(high), digit(low))
        {
            decoded.push((high * 16 + low) as u8);
            rest = after;
        } else {
            decoded.push(byte);
            rest = after;
        }
    }
    String::from_utf8_lossy(&decoded).into_owned()
}

/// The parts of a SIP URI that say where it leads.
pub(crate) struct SipUri<'a> {
    pub(crate) secure: bool,
    pub(crate) user: &'a str,
    /// The host and the port.
    pub(crate) authority: &'a str,
    from_authority: &'a str,
}

impl<'a> SipUri<'a> {
    pub(crate) fn of(uri: &'a str) -> Option<Self> {
        let (scheme, rest) = uri.split_once(':')?;
        let secure = scheme.eq_ignore_ascii_case("sips");
        let (user, rest) = rest.split_once('@').unwrap_or(("", rest));
        let from_authority = rest.split('?').next()?;
        let uri = Self { secure, user, authority: bare(from_authority), from_authority };
        (secure || scheme.eq_ignore_ascii_case("sip")).then_some(uri)
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<&'a str> {
        parameter(self.from_authority, name)
    }
}

/// Splits `host[:port]`. An IPv6 host keeps its brackets.
pub(crate) fn host_and_port(authority: &str) -> (&str, Option<&str>) {
    match authority.rsplit_once(':') {
        Some((host, port)) if !port.contains(']') => (host.trim_ascii(), Some(port.trim_ascii())),
        _ => (authority, None),
    }
}

/// The `host[:port]` of a Via value.
pub(crate) fn sent_by(via: &str) -> Option<&str> {
    let from_transport = bare(via).splitn(3, '/').nth(2)?.trim_ascii_start();
    from_transport.split_once([' ', '\t']).map(|(_, sent_by)| sent_by.trim_ascii())
}
