//! The normal form of a URI.

use std::fmt::Write;

use bytes::Bytes;

/// Parameters of a SIP URI that say how to reach an identity, and not which one it is.
const OF_THE_WAY: [&str; 4] = ["maddr", "method", "transport", "ttl"];
/// Parameters that are part of a telephone number. The others describe the caller or the route.
const OF_THE_NUMBER: [&str; 3] = ["ext", "isub", "phone-context"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rules {
    Identity,
    /// RFC 3261 19.1.4 and RFC 3966 4 to the letter.
    Strict,
}

/// The key, or nothing if the text is plainly its own, or why the text is no URI.
pub(super) fn of(text: &str, rules: Rules) -> Result<Option<String>, String> {
    if is_plain_sip(text) {
        return Ok(None);
    }
    if let Some(bad) = text.chars().find(|c| !c.is_ascii_graphic() || matches!(c, '<' | '>' | '"')) {
        return Err(format!("it holds {bad:?}"));
    }
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|c: char| c.is_ascii_alphabetic())
            && scheme.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-.".contains(&b))
    };
    let Some((scheme, rest)) = text.split_once(':').filter(|(scheme, rest)| is_scheme(scheme) && !rest.is_empty())
    else {
        return Err("it needs a scheme, such as sip:, and something after it".into());
    };
    let scheme = scheme.to_ascii_lowercase();
    Ok(Some(match scheme.as_str() {
        "sip" | "sips" => sip_key(text, &scheme, rest, rules)?,
        "tel" => tel_key(rest, rules),
        _ => format!("{scheme}:{}", unescape(rest)),
    }))
}

/// Whether two SIP URIs give different values to a parameter that counts only when both have it.
pub(super) fn parameters_clash(one: &str, other: &str) -> bool {
    if !one.contains(';') || !other.contains(';') || one == other {
        return false;
    }
    let (ours, theirs) = (SipParts::of(one).parameters, SipParts::of(other).parameters);
    let mut counted = ours.iter().filter(|own| !OF_THE_WAY.contains(&name(own)));
    counted.any(|own| !theirs.contains(own) && theirs.iter().any(|their| name(their) == name(own)))
}

/// `sip:user@host.name`, already in normal form, which spares most URIs the full parser.
fn is_plain_sip(text: &str) -> bool {
    let Some(rest) = text.as_bytes().strip_prefix(b"sip:") else { return false };
    let user = rest.iter().take_while(|b| b.is_ascii_alphanumeric() || matches!(b, b'-' | b'_' | b'.' | b'+')).count();
    let is_label = |label: &[u8]| {
        label.first().is_some_and(u8::is_ascii_lowercase)
            && !label.ends_with(b"-")
            && label.iter().all(|&b| b.is_ascii_lowercase() || b.is_ascii_digit() || b == b'-')
    };
    user > 0 && rest[user..].strip_prefix(b"@").is_some_and(|host| host.split(|&b| b == b'.').all(is_label))
}

struct SipParts<'a> {
    user: Option<&'a str>,
    parameters: Vec<String>,
    headers: &'a str,
}

impl<'a> SipParts<'a> {
    fn of(text: &'a str) -> Self {
        let (user, rest) = text.split_once('@').map_or((None, text), |(user, rest)| (Some(user), rest));
        let (rest, headers) = rest.split_once('?').unwrap_or((rest, ""));
        Self { user, parameters: sorted(rest.split(';').skip(1)), headers }
    }

    /// The telephone number that it stands for. A local one without its context belongs to the host.
    fn subscriber(&self) -> Option<String> {
        let user = self.user.filter(|_| self.parameters.iter().any(|parameter| parameter == "user=phone"))?;
        let user = unescape(user).replace("%2B", "+").replace("%23", "#");
        let mut parts = user.split(';');
        let number = parts.next().filter(|number| is_number(number))?;
        let is_whole = number.starts_with('+') || parts.any(|part| name(part).eq_ignore_ascii_case("phone-context"));
        is_whole.then_some(user)
    }
}

fn sip_key(text: &str, scheme: &str, rest: &str, rules: Rules) -> Result<String, String> {
    let parsed = sipx_sip::Uri::parse(Bytes::copy_from_slice(text.as_bytes())).map_err(|error| error.to_string())?;
    let parts = SipParts::of(rest);
    if let Some(subscriber) = parts.subscriber().filter(|_| rules == Rules::Identity) {
        return Ok(tel_key(&subscriber, rules));
    }
    let mut key = format!("{scheme}:");
    key.extend(parts.user.map(|user| unescape(user) + "@"));
    key.extend(parsed.host().map(|host| host.to_string().to_ascii_lowercase()));
    key.extend(parsed.port().map(|port| format!(":{port}")));
    let counts = |parameter: &&String| match rules {
        Rules::Identity => name(parameter) == "user" && *parameter != "user=ip",
        Rules::Strict => name(parameter) == "user" || OF_THE_WAY.contains(&name(parameter)),
    };
    key.extend(parts.parameters.iter().filter(counts).flat_map(|parameter| [";", parameter]));
    if !parts.headers.is_empty() {
        key = key + "?" + &sorted(parts.headers.split('&')).join("&");
    }
    Ok(key)
}

fn tel_key(rest: &str, rules: Rules) -> String {
    let mut parts = rest.split(';');
    let number = parts.next().unwrap_or_default().to_ascii_lowercase();
    let mut parameters = sorted(parts);
    if rules == Rules::Identity && is_number(&number) {
        parameters.retain(|parameter| OF_THE_NUMBER.contains(&name(parameter)));
        for parameter in &mut parameters {
            if let Some((name, value)) =
                parameter.split_once('=').filter(|(name, value)| *name == "ext" || value.starts_with('+'))
            {
                *parameter = format!("{name}={}", without_separators(value));
            }
        }
    }
    parameters.iter().fold(format!("tel:{}", without_separators(&number)), |key, parameter| key + ";" + parameter)
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|b| b.is_ascii_hexdigit() || b"+*#-.()".contains(&b))
}

/// Separators are only decoration in a real number: `tel:crew-1` is not `tel:crew1`.
fn without_separators(text: &str) -> String {
    if is_number(text) { text.replace(['-', '.', '(', ')'], "") } else { text.to_owned() }
}

fn name(parameter: &str) -> &str {
    parameter.split('=').next().unwrap_or_default()
}

fn sorted<'a>(parts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut parts: Vec<_> = parts.map(|part| unescape(part).to_ascii_lowercase()).collect();
    parts.sort();
    parts
}

/// Decodes the escapes of unreserved characters, and puts the others in upper case.
fn unescape(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let escape = piece.split_at_checked(2).filter(|(hex, _)| hex.bytes().all(|b| b.is_ascii_hexdigit()));
        let _ = match escape.and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) if byte.is_ascii_alphanumeric() || b"-_.!~*'()".contains(&byte) => {
                write!(plain, "{}{rest}", char::from(byte))
            }
            Some((byte, rest)) => write!(plain, "%{byte:02X}{rest}"),
            None => write!(plain, "%{piece}"),
        };
    }
    plain
}
