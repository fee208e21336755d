//! `mcx serve` and `mcx check-config`.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, bail};
use shall_runtime::state::{FileStore, MemoryStore, PostgresStore, RememberingStore, Store};
use shall_runtime::{Endpoint, EndpointBuilder, Load, Tls, Uri};

use crate::audit::Audit;
use crate::config::{Config, Source, StoreLocation};
use crate::host::{Congestion, Services};
use crate::overview::Node;
use crate::signals::{Signal, Signals};
use crate::withdrawal::Withdrawal;
use crate::{http, listing, logging, takeover};

/// In a debug build the procedures of a call need more than the usual 2 MB. Only what is used takes memory.
const STACK_SIZE: usize = 8 << 20;

/// A configuration with all that it names.
pub struct Loaded {
    pub config: Config,
    pub services: Services,
}

impl Loaded {
    pub fn new(source: &Source, congestion: &Congestion) -> anyhow::Result<Self> {
        let mut config = Config::parse(source)?;
        Ok(Self { services: Services::new(&mut config, source, congestion)?, config })
    }

    fn read(path: &Path, load: &Load) -> anyhow::Result<Self> {
        let load = load.clone();
        Self::new(&Source::read(path)?, &(Arc::new(move || load.is_congested()) as Congestion))
    }

    /// An endpoint that lacks only its store.
    pub fn endpoint(&self) -> anyhow::Result<EndpointBuilder> {
        let config = &self.config;
        let mut builder = Endpoint::builder().limits(config.limits.clone()).tls(self.tls()?);
        builder = builder.application_server(config.ims.clone());
        builder = config.name_servers.iter().map(|server| server.0).fold(builder, EndpointBuilder::name_server);
        builder = config.listen.get_ref().iter().cloned().fold(builder, EndpointBuilder::listen);
        builder = config.next_hop.iter().cloned().fold(builder, EndpointBuilder::next_hop);
        builder = config.advertise.iter().cloned().fold(builder, EndpointBuilder::advertise);
        builder = config.trusted.iter().cloned().fold(builder, EndpointBuilder::trusted);
        builder =
            config.routes.iter().fold(builder, |builder, (target, address)| builder.route(target, address.clone()));
        Ok(self.services.for_endpoint().fold(builder, EndpointBuilder::service))
    }

    fn tls(&self) -> anyhow::Result<Tls> {
        let Some(files) = &self.config.tls else { return Ok(Tls::new()) };
        let tls = match (&files.certificate, &files.key) {
            (Some(certificate), Some(key)) => Tls::new().identity(certificate, key),
            (None, None) => Tls::new(),
            _ => bail!("[tls] needs both `certificate` and `key`, or neither"),
        };
        Ok(files
            .client_authorities
            .iter()
            .fold(files.authorities.iter().fold(tls, Tls::authorities), Tls::client_authorities))
    }

    /// The users to trace, with their fixed public identities.
    fn traced(&self) -> Vec<Uri> {
        let users = &self.config.log.trace_users;
        let known =
            self.services.directories().flat_map(|(_, directory)| users.iter().filter_map(|user| directory.user(user)));
        known.filter_map(|user| user.public_identity.clone()).chain(users.iter().cloned()).collect()
    }

    fn doubts(&self) -> Vec<String> {
        let mut doubts: Vec<_> = self.services.directories().flat_map(|(_, directory)| directory.doubts()).collect();
        doubts.extend(self.services.verifier.iter().flat_map(|verifier| verifier.passed_over()).cloned());
        if self.config.next_hop.is_none() && self.config.routes.is_empty() {
            doubts.push("there is no `next-hop` and no route, so no request can leave this server".into());
        }
        doubts
    }
}

/// With `lists`, it prints the users, groups and areas in place of their numbers.
pub fn check(path: &Path, lists: bool) -> anyhow::Result<()> {
    let loaded = Loaded::read(path, &Load::new())?;
    tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?
        .block_on(loaded.endpoint()?.check())
        .with_context(|| path.display().to_string())?;
    if let StoreLocation::Postgres(url) = &loaded.config.store {
        url.check_files().with_context(|| path.display().to_string())?;
    }
    loaded.doubts().iter().for_each(|doubt| eprintln!("warning: {doubt}"));
    if lists {
        print!("{}", listing::of(&loaded.services)?);
        return Ok(());
    }
    for (service, directory) in loaded.services.directories() {
        let (users, groups) = directory.size();
        println!("{service}: {} functions, {users} users, {groups} groups", directory.functions.len());
    }
    Ok(())
}

pub fn run(path: &Path) -> anyhow::Result<()> {
    let load = Load::new();
    let loaded = Loaded::read(path, &load)?;
    let _logs = logging::start(&loaded.config.log);
    let threads = loaded.config.threads.map_or_else(std::thread::available_parallelism, Ok)?.get();
    // With one thread there is no work to steal, and the simpler scheduler is faster.
    let mut runtime = if threads == 1 {
        tokio::runtime::Builder::new_current_thread()
    } else {
        tokio::runtime::Builder::new_multi_thread()
    };
    runtime
        .worker_threads(threads)
        .thread_stack_size(STACK_SIZE)
        .enable_all()
        .build()?
        .block_on(serve(path, loaded, load))
}

async fn serve(path: &Path, loaded: Loaded, load: Load) -> anyhow::Result<()> {
    let mut signals = Signals::new()?;
    let (mut builder, http) = (loaded.endpoint()?, http::bind(loaded.config.http).await?);
    let audit = Audit::start(loaded.config.audit.as_ref().map(|path| path.get_ref().as_path()))?;
    loaded.services.all().for_each(|hosted| hosted.report_to(&audit));
    if loaded.config.audit.is_some() {
        builder = builder.observer(audit.clone());
    }
    let store = open(&loaded.config.store).await?;
    let endpoint = builder.shared_store(store.clone()).load(load.clone()).start().await?;
    announce(&endpoint, &loaded, "ready");
    let site = Arc::new(http::Site::new(Node { endpoint: endpoint.clone(), store, audit: audit.clone() }));
    site.configure(&loaded.config, &loaded.services);
    let http = http.map(|listener| tokio::spawn(http::serve(listener, site.clone())));
    let names: Vec<_> = loaded.services.directories().map(|(name, _)| name).collect();
    let takeover = matches!(loaded.config.store, StoreLocation::Postgres(_))
        .then(|| tokio::spawn(takeover::repeat(endpoint.clone(), names.clone(), loaded.config.takeover_interval)));

    let Loaded { config: running, mut services } = loaded;
    let mut withdrawal = Withdrawal::new(running.limits.ringing_time);
    while signals.next().await == Signal::Reload {
        match reload(path, &running, &names, &endpoint, &audit).await {
            Ok(loaded) => {
                site.configure(&loaded.config, &loaded.services);
                withdrawal.begin(&endpoint, &services, &loaded.services);
                announce(&endpoint, &loaded, "reloaded");
                services = loaded.services;
            }
            Err(error) => {
                tracing::error!(cause = format!("{error:#}"), "the reload failed, and the running configuration stays");
            }
        }
    }
    tracing::info!("shutting down");
    http.iter().for_each(tokio::task::JoinHandle::abort);
    takeover.iter().for_each(tokio::task::JoinHandle::abort);
    drop(withdrawal);
    endpoint.shutdown().await;
    audit.finish().await;
    Ok(())
}

async fn open(location: &StoreLocation) -> anyhow::Result<Arc<dyn Store>> {
    Ok(match location {
        StoreLocation::Memory => Arc::new(MemoryStore::new()),
        StoreLocation::File(path) => Arc::new(FileStore::open(path)?),
        StoreLocation::Postgres(url) => Arc::new(RememberingStore::new(PostgresStore::open((**url).clone()).await?)),
    })
}

async fn reload(
    path: &Path,
    running: &Config,
    services: &[&str],
    endpoint: &Endpoint,
    audit: &Arc<Audit>,
) -> anyhow::Result<Loaded> {
    let (path, load) = (path.to_owned(), endpoint.load());
    let loaded = tokio::task::spawn_blocking(move || Loaded::read(&path, &load)).await??;
    if !loaded.services.directories().map(|(name, _)| name).eq(services.iter().copied()) {
        bail!("adding or removing a service needs a restart");
    }
    // Whatever can fail comes before the first change.
    loaded.services.for_endpoint().fold(Endpoint::builder(), EndpointBuilder::service).check().await?;
    endpoint.replace_tls(&loaded.tls()?)?;
    loaded.services.all().for_each(|hosted| hosted.report_to(audit));
    loaded.services.for_endpoint().try_for_each(|service| endpoint.replace(service))?;
    for key in running.fixed_differences(&loaded.config) {
        tracing::warn!(key, "this change needs a restart");
    }
    Ok(loaded)
}

fn announce(endpoint: &Endpoint, loaded: &Loaded, event: &str) {
    endpoint.trace_identities(loaded.traced());
    loaded.doubts().iter().for_each(|doubt| tracing::warn!("{doubt}"));
    let (users, groups) = loaded
        .services
        .directories()
        .map(|(_, directory)| directory.size())
        .fold((0, 0), |sum, size| (sum.0 + size.0, sum.1 + size.1));
    let listen: Vec<_> = endpoint.local_addresses().iter().map(ToString::to_string).collect();
    tracing::info!(listen = listen.join(" "), users, groups, "{event}");
}
