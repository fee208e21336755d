//! The servers and clients of a scenario.

use std::collections::{BTreeMap, HashMap};
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, bail};
use mcx::config::Source;
use mcx::device::{Notice, Profile};
use mcx::host::Congestion;
use mcx::serve::Loaded;
use parking_lot::Mutex;
use shall_runtime::sim::Network;
use shall_runtime::{Address, Endpoint, EndpointBuilder, HostResult, Transport, Uri, async_trait};
use tokio::sync::mpsc::Receiver;
use toml::Value;

use crate::media::{Account, TestMedia};
use crate::scenario::Scenario;
use crate::store::FallibleStore;
use crate::transcript::Recorder;

/// Where the scenario plays the IMS core and all behind it.
pub const PEER: SocketAddr = SocketAddr::new(std::net::IpAddr::V4(Ipv4Addr::LOCALHOST), 5070);

/// A server or a client.
pub struct Party {
    pub name: String,
    pub address: SocketAddr,
    pub endpoint: Option<Endpoint>,
    pub store: FallibleStore,
    pub congested: Arc<AtomicBool>,
    pub shown: Option<Receiver<Notice>>,
    pub media: Arc<Mutex<Account>>,
    role: Role,
}

enum Role {
    Server(Box<Loaded>),
    Client(Profile),
}

pub struct Stage {
    pub network: Network,
    /// The servers come first.
    pub parties: Vec<Party>,
    hosts: HashMap<Uri, SocketAddr>,
    recorder: Arc<Recorder>,
}

/// The tokens that a scenario declares valid.
struct Tokens(BTreeMap<String, Uri>);

#[async_trait]
impl mcvideo::host::Tokens for Tokens {
    async fn token_user(&self, token: &str) -> HostResult<Option<Uri>> {
        Ok(self.0.get(token).cloned())
    }
}

#[async_trait]
impl mcdata::host::Tokens for Tokens {
    async fn token_user(&self, token: &str) -> HostResult<Option<Uri>> {
        Ok(self.0.get(token).cloned())
    }
}

fn udp(address: SocketAddr) -> Address {
    Address::new(Transport::Udp, address)
}

fn expanded(scenario: &Scenario, mut value: Value) -> anyhow::Result<Value> {
    scenario.names.expand(&mut value, &|_| bail!("only a step can refer to a message"))?;
    Ok(value)
}

impl Party {
    fn new(scenario: &Scenario, name: &str, number: u8, description: &Value, is_server: bool) -> anyhow::Result<Self> {
        let (address, congested) = (SocketAddr::from(([127, 0, 1, number], 5060)), Arc::<AtomicBool>::default());
        let mut description: toml::Table = expanded(scenario, description.clone())?.try_into()?;
        let media = Arc::default();
        let role = if is_server {
            description.insert("listen".into(), vec![udp(address).to_string()].into());
            description.insert("next-hop".into(), udp(PEER).to_string().into());
            let flag = congested.clone();
            let source = Source { path: crate::folder().join("worlds").join(name), text: description.to_string() };
            let mut loaded = Loaded::new(&source, &(Arc::new(move || flag.load(Relaxed)) as Congestion))?;
            use_test_host(&mut loaded, scenario, &media)?;
            Role::Server(Box::new(loaded))
        } else {
            Role::Client(description.try_into()?)
        };
        Ok(Self {
            name: name.into(),
            address,
            endpoint: None,
            store: FallibleStore::default(),
            congested,
            shown: None,
            media,
            role,
        })
    }

    /// The endpoint's statistics, with the account of the test host's media plane.
    pub fn gauges(&self) -> anyhow::Result<serde_json::Value> {
        let statistics = self.endpoint.as_ref().context("it is not running")?.statistics();
        let mut gauges: serde_json::Map<_, _> = serde_json::from_value(serde_json::to_value(statistics)?)?;
        gauges.extend(serde_json::from_value::<serde_json::Map<_, _>>(serde_json::to_value(&*self.media.lock())?)?);
        Ok(gauges.into())
    }

    fn identities(&self) -> Vec<Uri> {
        match &self.role {
            Role::Server(loaded) => {
                loaded.services.directories().flat_map(|(_, directory)| directory.functions.values().cloned()).collect()
            }
            Role::Client(profile) => vec![profile.identity.clone()],
        }
    }

    fn builder(&mut self, hosts: &HashMap<Uri, SocketAddr>) -> anyhow::Result<EndpointBuilder> {
        let builder = match &self.role {
            Role::Server(loaded) => loaded.endpoint()?,
            Role::Client(profile) => {
                let (builder, shown) = mcx::client::endpoint(profile, udp(self.address), udp(PEER));
                self.shown = Some(shown);
                builder
            }
        };
        Ok(hosts
            .iter()
            .fold(builder.store(self.store.clone()), |builder, (identity, host)| builder.route(identity, udp(*host))))
    }
}

/// Replaces the duties that `mcx` answers from outside its configuration.
fn use_test_host(loaded: &mut Loaded, scenario: &Scenario, account: &Arc<Mutex<Account>>) -> anyhow::Result<()> {
    let tokens = Arc::new(Tokens(expanded(scenario, scenario.tokens.clone().into())?.try_into()?));
    if let Some((service, facts)) = &mut loaded.services.mcvideo {
        let setup = expanded(scenario, scenario.media.clone().into())?.try_into()?;
        let media = Arc::new(TestMedia { facts: facts.clone(), setup, account: account.clone() });
        service.host = service.host.clone().with_tokens(tokens.clone()).with_media(media.clone()).with_keys(media);
    }
    if let Some((service, _)) = &mut loaded.services.mcdata {
        service.host = service.host.clone().with_tokens(tokens);
    }
    Ok(())
}

impl Stage {
    pub async fn new(scenario: &Scenario, recorder: Arc<Recorder>) -> anyhow::Result<Self> {
        let described = scenario
            .servers
            .iter()
            .map(|server| (server, true))
            .chain(scenario.clients.iter().map(|client| (client, false)));
        // `false` in a scenario takes one of its world's parties away.
        let present = described.filter(|((_, description), _)| description.as_bool() != Some(false));
        let party = |(number, ((name, description), is_server)): (u8, ((&String, &Value), bool))| {
            Party::new(scenario, name, number, description, is_server)
                .with_context(|| format!("in the description of `{name}`"))
        };
        let parties = (1..=u8::MAX).zip(present).map(party).collect::<anyhow::Result<Vec<_>>>()?;
        let hosts = parties
            .iter()
            .flat_map(|party| party.identities().into_iter().map(|identity| (identity, party.address)))
            .collect();
        let mut stage = Self { network: Network::new(scenario.network.seed), parties, hosts, recorder };
        for party in 0..stage.parties.len() {
            stage.start(party).await?;
        }
        Ok(stage)
    }

    /// Starts a party. If it is running, it first stops as in a crash, and keeps only its store.
    pub async fn start(&mut self, party: usize) -> anyhow::Result<()> {
        let party = &mut self.parties[party];
        if party.endpoint.take().is_some() {
            crate::player::settle().await;
            *party.media.lock() = Account::default();
        }
        party.endpoint =
            Some(party.builder(&self.hosts)?.network(&self.network).observer(self.recorder.clone()).start().await?);
        Ok(())
    }

    /// The party of this name, or else the one named `main`.
    pub fn find(&self, name: Option<&str>) -> anyhow::Result<usize> {
        let name = name.unwrap_or("main");
        self.parties
            .iter()
            .position(|party| party.name == name)
            .with_context(|| format!("there is no server or client `{name}`"))
    }

    pub fn host_of(&self, identity: &str) -> Option<SocketAddr> {
        self.hosts.get(&identity.parse().ok()?).copied()
    }
}
