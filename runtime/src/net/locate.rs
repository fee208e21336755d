//! From a configured address to the servers behind it (RFC 3263 4).

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use tokio::net::lookup_host;
use tokio::time::Instant;

use super::{Address, Hop, Transport};

/// A name is looked up again when its records expire, but within these bounds.
const SHORTEST_LIFE: Duration = Duration::from_secs(1);
const LONGEST_LIFE: Duration = Duration::from_secs(30);
const MOST_TARGETS: usize = 32;
/// The kind of error when DNS says neither what a name's NAPTR or SRV records are, nor that it has none.
pub(super) const UNANSWERED: io::ErrorKind = io::ErrorKind::Interrupted;

/// One server behind an address.
#[derive(Debug, Clone)]
pub(crate) struct Target {
    pub(crate) hop: Hop,
    /// The server's own name, by which a Record-Route may name it.
    pub(crate) host: Arc<str>,
    /// Lower ones are tried first, and equal ones share the load by weight (RFC 2782).
    pub(crate) priority: u32,
    pub(crate) weight: u16,
}

pub(crate) struct Located {
    /// Never empty, and in the order of priority.
    pub(crate) targets: Vec<Target>,
    pub(crate) until: Instant,
}

/// What an SRV record says, or an address that needs none.
pub(super) struct Server {
    pub(super) transport: Option<Transport>,
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) priority: u16,
    pub(super) weight: u16,
}

/// What this endpoint can send with.
pub(crate) struct Reach {
    /// The addresses of its UDP sockets.
    pub(crate) udp: Vec<SocketAddr>,
    #[cfg_attr(not(feature = "dns"), expect(dead_code))]
    pub(crate) tls: bool,
    pub(crate) prefers_v6: bool,
}

impl Reach {
    pub(crate) fn covers(&self, hop: &Hop) -> bool {
        hop.transport != Some(Transport::Udp) || self.udp.iter().any(|local| local.is_ipv4() == hop.address.is_ipv4())
    }
}

pub(crate) struct Locator {
    pub(crate) reach: Reach,
    #[cfg(feature = "dns")]
    dns: super::dns::Dns,
}

impl Locator {
    #[cfg_attr(not(feature = "dns"), expect(unused_variables))]
    pub(crate) fn new(reach: Reach, name_servers: &[SocketAddr]) -> Self {
        Self {
            reach,
            #[cfg(feature = "dns")]
            dns: super::dns::Dns::new(name_servers),
        }
    }

    /// For the start, when there are no earlier targets to keep: if NAPTR or SRV look-ups fail, the name's own
    /// addresses stand in.
    pub(crate) async fn locate_at_start(&self, address: &Address) -> io::Result<Located> {
        match self.locate(address).await {
            Err(error) if error.kind() == UNANSWERED => {
                tracing::warn!(%address, %error, "using the name's own addresses");
                self.locate(&address.with_port()).await
            }
            located => located,
        }
    }

    pub(crate) async fn locate(&self, address: &Address) -> io::Result<Located> {
        let (now, mut targets) = (Instant::now(), Vec::new());
        let mut until = now + LONGEST_LIFE;
        let name: Option<Arc<str>> = address.socket_addr().is_none().then(|| address.host().into());
        let mut failure = io::Error::other("the name has no address that can be reached");
        for Server { transport, host, port, priority, weight } in self.servers(address, &mut until).await? {
            let found = match address.socket_addr() {
                Some(literal) => Ok(vec![literal]),
                None => self.addresses(&host, port, &mut until).await,
            };
            let host: Arc<str> = host.trim_end_matches('.').into();
            for address in found.map_err(|error| failure = error).unwrap_or_default() {
                let priority = 2 * u32::from(priority) + u32::from(address.is_ipv6() != self.reach.prefers_v6);
                let hop = Hop { transport, address, name: name.clone() };
                targets.push(Target { hop, host: host.clone(), priority, weight });
            }
        }
        targets.retain(|target| name.is_none() || self.reach.covers(&target.hop));
        // DNS shuffles its answers, and the same records are to give the same list.
        targets.sort_by_key(|target| (target.priority, target.hop.address));
        targets.truncate(MOST_TARGETS);
        if targets.is_empty() { Err(failure) } else { Ok(Located { targets, until: until.max(now + SHORTEST_LIFE) }) }
    }

    #[cfg_attr(not(feature = "dns"), expect(unused_variables))]
    async fn servers(&self, address: &Address, until: &mut Instant) -> io::Result<Vec<Server>> {
        #[cfg(feature = "dns")]
        if address.port.is_none()
            && address.socket_addr().is_none()
            && let Some(servers) = self.dns.servers(address, &self.reach, until).await?
        {
            return Ok(servers);
        }
        let (transport, host, port) = (address.transport(), address.host().into(), address.port());
        Ok(vec![Server { transport, host, port, priority: 0, weight: 0 }])
    }

    #[cfg_attr(not(feature = "dns"), expect(unused_variables))]
    async fn addresses(&self, host: &str, port: u16, until: &mut Instant) -> io::Result<Vec<SocketAddr>> {
        #[cfg(feature = "dns")]
        if self.dns.has_own_servers() {
            return self.dns.addresses(host, port, until).await;
        }
        // The system's resolver also knows the names that are not in DNS.
        Ok(lookup_host((host, port)).await?.collect())
    }
}
