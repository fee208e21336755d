//! Addresses as operators write them.

use std::fmt;
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::str::FromStr;

use serde::{Deserialize, Deserializer};

use crate::message::syntax;

/// What carries SIP messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Transport {
    /// UDP.
    Udp,
    /// TCP.
    Tcp,
    /// TLS over TCP. It needs the cargo feature `tls`.
    Tls,
}

impl Transport {
    pub(crate) fn named(name: &str) -> Option<Self> {
        [Self::Udp, Self::Tcp, Self::Tls].into_iter().find(|transport| transport.via_name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn via_name(self) -> &'static str {
        match self {
            Self::Udp => "UDP",
            Self::Tcp => "TCP",
            Self::Tls => "TLS",
        }
    }

    pub(crate) fn default_port(transport: Option<Self>) -> u16 {
        if transport == Some(Self::Tls) { 5061 } else { 5060 }
    }
}

impl fmt::Display for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.via_name().to_ascii_lowercase())
    }
}

/// Why a text is not an [`Address`] or an [`IpRange`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{text:?} is not an address: {cause}")]
pub struct AddressError {
    text: String,
    cause: &'static str,
}

/// `[udp:|tcp:|tls:]HOST[:PORT]`, where the host is an IPv4 address, an IPv6 address in brackets, or a name.
///
/// ```
/// let address: shall_runtime::Address = "tls:[::1]".parse()?;
/// assert_eq!(address.port(), 5061);
/// # Ok::<(), shall_runtime::AddressError>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Address {
    transport: Option<Transport>,
    host: String,
    pub(crate) port: Option<u16>,
}

impl Address {
    /// The address of this socket.
    pub fn new(transport: Transport, address: SocketAddr) -> Self {
        Self { transport: Some(transport), ..address.into() }
    }

    /// The transport, if the address pins one.
    pub fn transport(&self) -> Option<Transport> {
        self.transport
    }

    /// The host, with brackets around an IPv6 address.
    pub fn host(&self) -> &str {
        &self.host
    }

    /// The port: by default 5060, or 5061 for TLS.
    pub fn port(&self) -> u16 {
        self.port.unwrap_or(Transport::default_port(self.transport))
    }

    /// The same with its port spelt out, so that no SRV record counts.
    pub(crate) fn with_port(&self) -> Self {
        Self { port: Some(self.port()), ..self.clone() }
    }

    /// The host and the port, unless the host is a name.
    pub fn socket_addr(&self) -> Option<SocketAddr> {
        Some(SocketAddr::new(self.host.trim_matches(['[', ']']).parse().ok()?, self.port()))
    }
}

impl From<SocketAddr> for Address {
    fn from(address: SocketAddr) -> Self {
        let host = if address.is_ipv6() { format!("[{}]", address.ip()) } else { address.ip().to_string() };
        Self { transport: None, host, port: Some(address.port()) }
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let error = |cause| AddressError { text: text.to_owned(), cause };
        if text.contains(char::is_whitespace) {
            return Err(error("it holds a space"));
        }
        let prefixed = text.split_once(':').and_then(|(prefix, rest)| Some((Some(Transport::named(prefix)?), rest)));
        let (transport, rest) = prefixed.unwrap_or((None, text));
        let (host, port) = syntax::host_and_port(rest);
        let is_label = |label: &str| !label.is_empty() && label.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'-');
        let is_host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(inner) => inner.parse::<Ipv6Addr>().is_ok(),
            None if host.contains(':') => {
                return Err(error("the prefix must be udp:, tcp: or tls:, and an IPv6 address needs brackets"));
            }
            None if host.bytes().all(|b| b.is_ascii_digit() || b == b'.') => host.parse::<IpAddr>().is_ok(),
            None => host.split('.').all(is_label),
        };
        if !is_host {
            return Err(error("the host is neither an IP address nor a name"));
        }
        let port = port.map(str::parse).transpose().map_err(|_| error("the port must be a number up to 65535"))?;
        Ok(Self { transport, host: host.to_ascii_lowercase(), port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.transport.map_or(Ok(()), |transport| write!(f, "{transport}:"))?;
        f.write_str(&self.host)?;
        self.port.map_or(Ok(()), |port| write!(f, ":{port}"))
    }
}

impl<'de> Deserialize<'de> for Address {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}

/// One IP address, or a range such as `10.0.0.0/8`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct IpRange {
    base: IpAddr,
    /// How many of the last bits may differ.
    free_bits: u32,
}

fn width(address: IpAddr) -> u32 {
    if address.is_ipv4() { 32 } else { 128 }
}

impl IpRange {
    pub(crate) fn loopback() -> Vec<Self> {
        vec![Self { base: [127, 0, 0, 0].into(), free_bits: 24 }, IpAddr::from(Ipv6Addr::LOCALHOST).into()]
    }

    /// Whether the address lies in the range.
    pub fn contains(&self, address: IpAddr) -> bool {
        let difference = match (self.base, address.to_canonical()) {
            (IpAddr::V4(base), IpAddr::V4(address)) => u128::from(base.to_bits() ^ address.to_bits()),
            (IpAddr::V6(base), IpAddr::V6(address)) => base.to_bits() ^ address.to_bits(),
            _ => return false,
        };
        difference.unbounded_shr(self.free_bits) == 0
    }
}

impl From<IpAddr> for IpRange {
    fn from(address: IpAddr) -> Self {
        Self { base: address.to_canonical(), free_bits: 0 }
    }
}

impl FromStr for IpRange {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        let error = |cause| AddressError { text: text.to_owned(), cause };
        let (base, length) = text.split_once('/').map_or((text, None), |(base, length)| (base, Some(length)));
        let base = base.trim_matches(['[', ']']).parse::<IpAddr>();
        let base = base.map_err(|_| error("write an IP address, or a range such as 10.0.0.0/8"))?;
        let Some(length) = length else { return Ok(base.into()) };
        let free_bits = length.parse().ok().and_then(|length| width(base).checked_sub(length));
        Ok(Self { base, free_bits: free_bits.ok_or_else(|| error("the prefix length does not fit the address"))? })
    }
}

impl fmt::Display for IpRange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.base, width(self.base) - self.free_bits)
    }
}

impl<'de> Deserialize<'de> for IpRange {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
