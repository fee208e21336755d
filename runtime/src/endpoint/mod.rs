//! The handle that a program holds on its running services.

mod builder;
mod routes;
mod start;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

pub use builder::EndpointBuilder;

use crate::engine::{Hosted, Shared};
use crate::state::StoreError;
use crate::support::Engine;
use crate::{Address, Load, Service, StartError, Statistics, Uri};

/// Hosts services on SIP sockets.
///
/// Clones are handles on the same endpoint. Dropping the last one stops it at once, as a crash would; see
/// [`shutdown`](Self::shutdown).
///
/// ```no_run
/// # async fn run(service: shall_runtime::Service) -> Result<(), Box<dyn std::error::Error>> {
/// let endpoint = shall_runtime::Endpoint::builder()
///     .listen("udp:127.0.0.1:5060".parse()?)
///     .next_hop("127.0.0.1:5070".parse()?)
///     .service(service)
///     .start()
///     .await?;
/// endpoint.shutdown().await;
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct Endpoint(Arc<Running>);

struct Running(Arc<Shared>);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.stop();
    }
}

impl Endpoint {
    /// Begins to describe an endpoint.
    pub fn builder() -> EndpointBuilder {
        EndpointBuilder::default()
    }

    fn shared(&self) -> &Arc<Shared> {
        &self.0.0
    }

    /// What it listens on, in the order given, with the ports that it was granted.
    pub fn local_addresses(&self) -> Vec<Address> {
        self.shared()
            .settings
            .listeners
            .iter()
            .map(|listener| Address::new(listener.transport, listener.local))
            .collect()
    }

    /// Puts a service in the place of the one with its name, or adds it. After an error nothing has changed.
    ///
    /// Running procedures finish with the old one. Dialogs, timers and state carry over, and `on start` does not run.
    pub fn replace(&self, service: impl Into<Service>) -> Result<(), StartError> {
        let service = service.into();
        let old = self.shared().with(|core| {
            let mut services = core.hosted.services().to_vec();
            match services.iter_mut().find(|old| old.name() == service.name()) {
                Some(old) => *old = service,
                None => services.push(service),
            }
            Hosted::new(services).map(|new| std::mem::replace(&mut core.hosted, new))
        });
        // Outside the lock, since the old host may be large.
        old.map(drop)
    }

    /// Reads these certificates, for the connections that open from now on. After an error nothing has changed.
    #[cfg(feature = "tls")]
    pub fn replace_tls(&self, tls: &crate::Tls) -> Result<(), StartError> {
        self.shared().settings.tls.replace(tls).map_err(StartError::new)
    }

    /// Logs the steps of the requests from or to these identities, and of all that they lead to in this endpoint.
    ///
    /// The events have the target `shall::steps` and the level INFO. The list replaces the last one.
    pub fn trace_identities(&self, identities: Vec<Uri>) {
        self.shared().with(|core| core.traced = identities);
    }

    /// For a store that other processes share; call it now and then. It takes over the durable timers of a process that
    /// has died, and renews what a [`RememberingStore`](crate::state::RememberingStore) knows.
    pub async fn catch_up(&self) -> Result<(), StoreError> {
        self.shared().adopt_timers(false).await?;
        self.shared().store.refresh().await
    }

    /// What it holds now, and has counted since it started.
    pub fn statistics(&self) -> Statistics {
        let transient_values = self.shared().transient.count();
        Statistics { transient_values, ..self.shared().with(|core| core.statistics()) }
    }

    /// Its measure of congestion.
    pub fn load(&self) -> Load {
        self.shared().settings.load.clone()
    }

    /// Answers new requests with 503, ends the calls, and lets the work in hand finish for up to
    /// [`shutdown_time`](crate::Limits::shutdown_time). When it returns, the sockets are closed and no procedure runs.
    pub async fn shutdown(&self) {
        let shared = self.shared();
        let drained = async {
            while !shared.with(|core| core.wind_down()) {
                tokio::time::sleep(Duration::from_millis(10)).await;
            }
        };
        if !shared.has_stopped() && tokio::time::timeout(shared.settings.limits.shutdown_time, drained).await.is_err() {
            let Statistics { transactions, procedures, .. } = self.statistics();
            tracing::warn!(transactions, procedures, "shutting down with work unfinished");
            shared.with(|core| core.refuse_unanswered());
            if !shared.with(|core| core.links.is_flushed()) {
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
        if let Some(mut tasks) = shared.stop() {
            tasks.shutdown().await;
        }
    }
}

#[doc(hidden)]
impl<'a> From<&'a Endpoint> for Engine<'a> {
    fn from(endpoint: &'a Endpoint) -> Self {
        Self(endpoint.shared())
    }
}

impl fmt::Debug for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Endpoint").field(&self.local_addresses()).finish()
    }
}
