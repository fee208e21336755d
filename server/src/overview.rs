//! What is going on, as the services' own events report it.

use std::sync::Arc;
use std::time::Duration;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use shall_runtime::state::Store;
use shall_runtime::support::Arguments;
use shall_runtime::{Endpoint, Time, Uri};

use crate::audit::Audit;
use crate::events;
use crate::geography::Point;

/// A store that hangs must not keep the operator from what is known without it.
const PATIENCE: Duration = Duration::from_secs(2);

pub struct Node {
    pub endpoint: Endpoint,
    pub store: Arc<dyn Store>,
    pub audit: Arc<Audit>,
}

/// A hosted service, with its configured groups.
pub struct Service {
    pub name: &'static str,
    pub groups: Vec<Uri>,
}

pub struct Of<T> {
    pub service: &'static str,
    pub item: T,
}

/// A whole list, or why there is none.
pub type Listing<T> = Result<Vec<Of<T>>, String>;

#[derive(Deserialize)]
pub struct Alert {
    pub group: String,
    pub user: String,
    pub raised: Option<Time>,
    position: Option<Position>,
    #[serde(default)]
    pub untold: Vec<String>,
    #[serde(default)]
    pub refused: Vec<String>,
}

#[derive(Deserialize)]
struct Position {
    longitude: i64,
    latitude: i64,
}

impl Alert {
    pub fn place(&self) -> Option<Point> {
        self.position.as_ref().and_then(|codes| Point::from_codes(codes.longitude, codes.latitude).ok())
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Emergency {
    pub group: String,
    /// False for an imminent peril.
    pub is_emergency: bool,
    pub user: Option<String>,
    pub since: Option<Time>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Call {
    pub kind: String,
    pub group: Option<String>,
    pub caller: Option<String>,
    pub parties: Vec<String>,
    pub since: Time,
    pub in_emergency: Vec<String>,
    pub alerting: Vec<String>,
}

impl Node {
    /// The newest first, as in the other lists.
    pub async fn alerts(&self, services: &[Service]) -> Listing<Alert> {
        let arguments = |service: &Service| Arguments::default().with("groups", &service.groups);
        self.list(services, &["outstanding-alerts"], arguments, |alert: &Alert| alert.raised).await
    }

    pub async fn emergencies(&self, services: &[Service]) -> Listing<Emergency> {
        self.list(services, &["groups-in-emergency"], |_| Arguments::default(), |it: &Emergency| it.since).await
    }

    pub async fn calls(&self, services: &[Service]) -> Listing<Call> {
        let names = ["focus-calls", "served-calls"];
        self.list(services, &names, |_| Arguments::default(), |call: &Call| Some(call.since)).await
    }

    pub async fn store_failure(&self) -> Option<String> {
        patiently(self.store.get("health")).await.err()
    }

    async fn list<T: DeserializeOwned>(
        &self,
        services: &[Service],
        names: &[&str],
        arguments: impl Fn(&Service) -> Arguments,
        began: impl Fn(&T) -> Option<Time>,
    ) -> Listing<T> {
        let mut all = Vec::new();
        for service in services {
            for event in names {
                let items: Vec<T> =
                    patiently(events::raise(&self.endpoint, service.name, event, arguments(service))).await?;
                all.extend(items.into_iter().map(|item| Of { service: service.name, item }));
            }
        }
        all.sort_by_key(|one| std::cmp::Reverse(began(&one.item)));
        Ok(all)
    }
}

async fn patiently<T, E: ToString>(work: impl Future<Output = Result<T, E>>) -> Result<T, String> {
    let outcome = tokio::time::timeout(PATIENCE, work).await;
    outcome.map_err(|_| format!("no answer within {} s", PATIENCE.as_secs()))?.map_err(|cause| cause.to_string())
}
