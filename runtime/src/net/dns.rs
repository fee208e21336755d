//! NAPTR, SRV and address records.

use std::io;
use std::net::SocketAddr;
use std::sync::OnceLock;
use std::time::Duration;

use hickory_resolver::TokioResolver;
use hickory_resolver::config::{LookupIpStrategy, NameServerConfig, ResolverConfig};
use hickory_resolver::net::runtime::TokioRuntimeProvider;
use hickory_resolver::proto::rr::{RData, RecordType};
use tokio::time::Instant;

use super::locate::{Reach, Server, UNANSWERED};
use super::{Address, Transport};

const QUERY_TIME: Duration = Duration::from_secs(2);

/// Each transport's NAPTR service and SRV prefix, in the order in which they are tried when there is no NAPTR record.
const SERVICES: [(Transport, &str, &str); 3] = [
    (Transport::Tls, "SIPS+D2T", "_sips._tcp"),
    (Transport::Udp, "SIP+D2U", "_sip._udp"),
    (Transport::Tcp, "SIP+D2T", "_sip._tcp"),
];

pub(super) struct Dns {
    /// Empty for those of the system.
    name_servers: Vec<SocketAddr>,
    resolver: OnceLock<Option<TokioResolver>>,
}

impl Dns {
    pub(super) fn new(name_servers: &[SocketAddr]) -> Self {
        Self { name_servers: name_servers.into(), resolver: OnceLock::new() }
    }

    pub(super) fn has_own_servers(&self) -> bool {
        !self.name_servers.is_empty()
    }

    fn resolver(&self) -> Option<&TokioResolver> {
        let build = || {
            let mut builder = if self.has_own_servers() {
                let config = ResolverConfig::from_name_servers(self.name_servers.iter().map(name_server).collect());
                TokioResolver::builder_with_config(config, TokioRuntimeProvider::default())
            } else {
                TokioResolver::builder_tokio()?
            };
            let options = builder.options_mut();
            (options.timeout, options.attempts, options.ip_strategy) = (QUERY_TIME, 1, LookupIpStrategy::Ipv4AndIpv6);
            builder.build()
        };
        let warn = |error: &_| tracing::warn!(%error, "there is no DNS resolver, so no NAPTR or SRV record is read");
        self.resolver.get_or_init(|| build().inspect_err(warn).ok()).as_ref()
    }

    /// A failure is an error, and not an absence of records, so that an outage of DNS does not move the traffic.
    async fn records(&self, name: &str, kind: RecordType, until: &mut Instant) -> io::Result<Vec<RData>> {
        let Some(resolver) = self.resolver() else { return Ok(Vec::new()) };
        match resolver.lookup(name, kind).await {
            Ok(found) => {
                *until = (*until).min(found.valid_until().into());
                Ok(found.answers().iter().map(|record| record.data.clone()).collect())
            }
            Err(error) if error.is_no_records_found() => Ok(Vec::new()),
            Err(error) => Err(io::Error::new(UNANSWERED, format!("the {kind} look-up of {name} failed: {error}"))),
        }
    }

    /// The servers that SRV records give for a name, if it has any for a transport that we have.
    pub(super) async fn servers(
        &self,
        address: &Address,
        reach: &Reach,
        until: &mut Instant,
    ) -> io::Result<Option<Vec<Server>>> {
        let is_usable = |transport| match address.transport() {
            Some(pinned) => transport == pinned,
            None => {
                (transport != Transport::Tls || reach.tls) && (transport != Transport::Udp || !reach.udp.is_empty())
            }
        };
        let usable: Vec<_> = SERVICES.into_iter().filter(|(transport, ..)| is_usable(*transport)).collect();
        let mut pointers = Vec::new();
        if address.transport().is_none() {
            for record in self.records(address.host(), RecordType::NAPTR, until).await? {
                if let RData::NAPTR(naptr) = record
                    && naptr.flags.eq_ignore_ascii_case(b"s")
                    && let Some((transport, ..)) =
                        usable.iter().find(|(_, service, _)| naptr.services.eq_ignore_ascii_case(service.as_bytes()))
                {
                    pointers.push(((naptr.order, naptr.preference), *transport, naptr.replacement.to_ascii()));
                }
            }
        }
        pointers.sort_by_key(|(rank, ..)| *rank);
        let mut names: Vec<_> = pointers.into_iter().map(|(_, transport, name)| (transport, name)).collect();
        if names.is_empty() {
            names.extend(
                usable.iter().map(|(transport, _, prefix)| (*transport, format!("{prefix}.{}", address.host()))),
            );
        }
        let mut servers = None;
        for (transport, name) in names {
            // A large request still leaves UDP for TCP, unless the address pins it (RFC 3261 18.1.1).
            let transport = Some(transport).filter(|found| *found != Transport::Udp).or(address.transport());
            for record in self.records(&name, RecordType::SRV, until).await? {
                let RData::SRV(srv) = record else { continue };
                let (host, port, priority, weight) = (srv.target.to_ascii(), srv.port, srv.priority, srv.weight);
                // The root says that there is no such service.
                let server = (!srv.target.is_root()).then_some(Server { transport, host, port, priority, weight });
                servers.get_or_insert_with(Vec::new).extend(server);
            }
            if servers.as_ref().is_some_and(|servers| !servers.is_empty()) {
                break;
            }
        }
        Ok(servers)
    }

    pub(super) async fn addresses(&self, host: &str, port: u16, until: &mut Instant) -> io::Result<Vec<SocketAddr>> {
        let resolver = self.resolver().ok_or_else(|| io::Error::other("there is no DNS resolver"))?;
        let found = resolver.lookup_ip(host).await.map_err(io::Error::other)?;
        *until = (*until).min(found.valid_until().into());
        Ok(found.iter().map(|ip| SocketAddr::new(ip, port)).collect())
    }
}

fn name_server(address: &SocketAddr) -> NameServerConfig {
    let mut server = NameServerConfig::udp_and_tcp(address.ip());
    server.connections.iter_mut().for_each(|connection| connection.port = address.port());
    server
}
