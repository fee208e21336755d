//! From the configured next hops to routes, and keeping those in step with DNS.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

use super::EndpointBuilder;
use crate::engine::{Destination, Listener, Routes, Shared};
use crate::message::syntax::SipUri;
use crate::net::locate::{Located, Locator, Reach};
use crate::{Address, StartError, Transport, Uri};

const RETRY_INTERVAL: Duration = Duration::from_secs(5);

/// A route whose address is a host name.
pub(super) struct Name {
    locator: Arc<Locator>,
    address: Address,
    route: usize,
    until: Instant,
}

impl Name {
    pub(super) async fn follow(mut self, shared: Arc<Shared>) {
        loop {
            sleep_until(self.until).await;
            self.until = match self.locator.locate(&self.address).await {
                Ok(Located { targets, until }) => {
                    shared.with(|core| core.routes.targets[self.route] = targets);
                    until
                }
                Err(error) => {
                    tracing::warn!(address = %self.address, %error, "could not resolve a host, so its last targets stay");
                    Instant::now() + RETRY_INTERVAL
                }
            };
        }
    }
}

impl EndpointBuilder {
    pub(super) async fn routes(&self, listeners: &[Listener]) -> Result<(Routes, Vec<Name>), StartError> {
        let (locator, mut routes, mut names) = (Arc::new(self.locator(listeners)), Routes::default(), Vec::new());
        let next_hop = self.next_hop.iter().map(|address| Ok((Destination::Any, address)));
        let others = self.routes.iter().map(|(text, address)| Ok((destination(text)?, address)));
        for (destination, address) in next_hop.chain(others).collect::<Result<Vec<_>, StartError>>()? {
            let is_name = address.socket_addr().is_none();
            let unresolved =
                |cause: &dyn std::fmt::Display| StartError::new(format!("cannot resolve {address}: {cause}"));
            if is_name && self.network.is_some() {
                return Err(unresolved(&"a simulated network has no host names"));
            }
            let Located { targets, until } =
                locator.locate_at_start(address).await.map_err(|error| unresolved(&error))?;
            if !targets.iter().all(|target| locator.reach.covers(&target.hop)) {
                return Err(StartError::new(format!("sending to {address} needs a udp: listener of its IP version")));
            }
            if is_name {
                names.push(Name {
                    locator: locator.clone(),
                    address: address.clone(),
                    route: routes.targets.len(),
                    until,
                });
            }
            routes.add(destination, targets);
        }
        Ok((routes, names))
    }

    fn locator(&self, listeners: &[Listener]) -> Locator {
        let udp = listeners.iter().filter(|listener| listener.transport == Transport::Udp);
        let reach = Reach {
            udp: udp.map(|listener| listener.local).collect(),
            #[cfg(feature = "tls")]
            tls: self.tls.can_connect(),
            #[cfg(not(feature = "tls"))]
            tls: false,
            prefers_v6: listeners.first().is_some_and(|listener| listener.local.is_ipv6()),
        };
        Locator::new(reach, &self.name_servers)
    }

    /// The URI of the IMS core in a Route.
    pub(super) fn core(&self) -> Result<Option<Uri>, StartError> {
        let Some((ims, next_hop)) = self.ims.as_ref().filter(|ims| ims.route).zip(self.next_hop.as_ref()) else {
            return Ok(None);
        };
        let mut core = ims.core.as_ref().map_or_else(|| sip_uri(next_hop), Uri::to_string);
        let unfit =
            || StartError::new(format!("the core must be a sip: URI without `orig` or headers, and not {core}"));
        let uri =
            SipUri::of(&core).filter(|uri| uri.parameter("orig").is_none() && !core.contains('?')).ok_or_else(unfit)?;
        if uri.parameter("lr").is_none() {
            core.push_str(";lr");
        }
        core.parse().map(Some).map_err(|error| StartError::new(format!("the core: {error}")))
    }
}

fn sip_uri(address: &Address) -> String {
    let port = address.port.map(|port| format!(":{port}")).unwrap_or_default();
    match address.transport() {
        None | Some(Transport::Udp) => format!("sip:{}{port}", address.host()),
        Some(transport) => format!("sip:{}{port};transport={transport}", address.host()),
    }
}

fn destination(text: &str) -> Result<Destination, StartError> {
    match text.parse::<Address>() {
        Ok(domain) if domain.transport().is_none() && domain.port.is_none() => {
            Ok(Destination::Domain(domain.host().into()))
        }
        _ => text
            .parse()
            .map(Destination::Identity)
            .map_err(|error| StartError::new(format!("a route must be for a domain or an identity, and {error}"))),
    }
}
