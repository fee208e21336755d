//! The parties of a scenario, running on the simulated network.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, anyhow};
use shall_interpreter::Probe;
use shall_runtime::sim::Network;
use shall_runtime::state::RememberingStore;
use shall_runtime::{Address, Endpoint, EndpointBuilder, Service, Transport, Uri};

use super::cast::{Cast, Party};
use super::host::Host;
use super::store::FallibleStore;
use crate::wire::peer::PEER;
use crate::wire::recorder::{Detail, Recorder};

/// How long a party may take to start, on the paused clock.
const START_TIME: Duration = Duration::from_secs(600);

/// What runs the steps.
pub trait Backend: Sync {
    /// The party's services, in their order. Each must put its duties to the host in the same position first.
    fn services(&self, party: &Party, hosts: &[Arc<Host>], probe: &Arc<Probe>) -> anyhow::Result<Vec<Service>>;

    /// Whether it answers from this party's description with a host of its own.
    fn has_own_host(&self, _party: &Party) -> bool {
        false
    }
}

pub struct Interpreter;

impl Backend for Interpreter {
    fn services(&self, party: &Party, hosts: &[Arc<Host>], probe: &Arc<Probe>) -> anyhow::Result<Vec<Service>> {
        let services = party.services.iter().zip(hosts).map(|(hosted, host)| {
            hosted.program.service(hosted.identities.clone(), hosted.policies.clone(), host.clone(), probe.clone())
        });
        Ok(services.collect())
    }
}

/// A party in one play.
pub struct Actor<'a> {
    pub party: &'a Party,
    pub store: FallibleStore,
    pub hosts: Vec<Arc<Host>>,
    endpoint: Option<Endpoint>,
    services: Vec<Service>,
}

pub struct Stage<'a> {
    pub network: Network,
    pub actors: Vec<Actor<'a>>,
    addresses: HashMap<Uri, SocketAddr>,
    recorder: Arc<Recorder>,
}

/// Returns when every task is idle, since only then does the paused clock move.
pub async fn settle() {
    tokio::time::sleep(Duration::from_millis(1)).await;
}

fn udp(address: SocketAddr) -> Address {
    Address::new(Transport::Udp, address)
}

impl Actor<'_> {
    pub fn endpoint(&self) -> anyhow::Result<&Endpoint> {
        self.endpoint.as_ref().with_context(|| format!("`{}` is not running", self.party.name))
    }

    pub fn host(&self, service: &str) -> anyhow::Result<&Host> {
        let host = self.hosts.iter().find(|host| host.program.model.about.name == service);
        // A client has one service, which a step need not name.
        let host = host.or(self.hosts.first().filter(|_| self.party.is_client));
        Ok(host.with_context(|| format!("`{}` does not host {service}", self.party.name))?)
    }

    /// The endpoint's statistics, with those of the names that its hosts keep account of.
    pub fn gauges<'n>(
        &self,
        names: impl IntoIterator<Item = &'n str>,
        service: &str,
    ) -> anyhow::Result<serde_json::Value> {
        let mut gauges = serde_json::to_value(self.endpoint()?.statistics())?;
        for name in names {
            if gauges.get(name).is_none() {
                let gauge = self.host(service)?.gauge(name).with_context(|| format!("there is no gauge `{name}`"))?;
                gauges[name] = gauge.map_err(|error| anyhow!("the gauge `{name}` cannot be read: {error}"))?;
            }
        }
        Ok(gauges)
    }

    fn builder(&self) -> EndpointBuilder {
        let Party { address, sockets, is_client, .. } = self.party;
        let mut builder = Endpoint::builder().listen(udp(*address)).next_hop(udp(PEER)).limits(sockets.limits.clone());
        builder = if *is_client { builder.without_ims_core() } else { builder.application_server(sockets.ims.clone()) };
        builder = sockets.advertise.iter().cloned().fold(builder, EndpointBuilder::advertise);
        builder = sockets.trusted.iter().cloned().fold(builder, EndpointBuilder::trusted);
        builder = sockets.routes.iter().fold(builder, |builder, (target, to)| builder.route(target, to.clone()));
        let store = RememberingStore::new(self.store.clone());
        self.services.iter().cloned().fold(builder.store(store), EndpointBuilder::service)
    }
}

impl<'a> Stage<'a> {
    pub async fn new(
        cast: &'a Cast,
        seed: u64,
        backend: &dyn Backend,
        probe: &Arc<Probe>,
        recorder: Arc<Recorder>,
    ) -> anyhow::Result<Self> {
        let (mut actors, mut addresses) = (Vec::new(), HashMap::new());
        for party in &cast.parties {
            let host = |hosted| Arc::new(Host::new(hosted, backend.has_own_host(party), probe, recorder.clone()));
            let hosts: Vec<_> = party.services.iter().map(host).collect();
            let services = backend.services(party, &hosts, probe);
            let services = services.with_context(|| format!("in the description of `{}`", party.name))?;
            let identities = party.services.iter().flat_map(|hosted| &hosted.identities);
            addresses.extend(identities.map(|(_, identity)| (identity.clone(), party.address)));
            actors.push(Actor { party, store: FallibleStore::new(recorder.clone()), hosts, endpoint: None, services });
        }
        let mut stage = Self { network: Network::new(seed), actors, addresses, recorder };
        for actor in 0..stage.actors.len() {
            stage.start(actor).await?;
        }
        Ok(stage)
    }

    /// Starts a party. If it is running, it first stops as in a crash, and keeps only its store.
    pub async fn start(&mut self, actor: usize) -> anyhow::Result<()> {
        let actor = &mut self.actors[actor];
        if actor.endpoint.take().is_some() {
            settle().await;
            actor.hosts.iter().for_each(|host| host.reset());
        }
        let mut builder = actor.builder().network(&self.network);
        builder = self.addresses.iter().fold(builder, |builder, (identity, at)| builder.route(identity, udp(*at)));
        if self.recorder.detail > Detail::Verdict {
            builder = builder.observer(self.recorder.clone());
        }
        let started = tokio::time::timeout(START_TIME, builder.start()).await;
        let name = &actor.party.name;
        let started = started.map_err(|_| anyhow!("an `on start` procedure of `{name}` waits for ever"))?;
        actor.endpoint = Some(started.with_context(|| format!("`{name}` cannot start"))?);
        Ok(())
    }

    /// The party of this name, or else the one named `main`.
    pub fn find(&self, name: Option<&str>) -> anyhow::Result<usize> {
        let name = name.unwrap_or("main");
        let position = self.actors.iter().position(|actor| actor.party.name == name);
        position.with_context(|| format!("there is no server or client `{name}`"))
    }

    pub fn host_of(&self, identity: &str) -> Option<SocketAddr> {
        self.addresses.get(&identity.parse().ok()?).copied()
    }
}
