//! Takes up what another node has left unfinished in the shared store, and renews what this one knows of that store.

use std::num::NonZeroU16;
use std::time::Duration;

use shall_runtime::support::{self, Arguments};
use shall_runtime::{Endpoint, EventError};

const USUAL_SECONDS: u16 = 30;

const EVENTS: [&str; 4] =
    ["take-over-originating", "take-over-terminating", "take-over-controlling", "take-over-non-controlling"];

pub async fn repeat(endpoint: Endpoint, services: Vec<&'static str>, seconds: Option<NonZeroU16>) {
    loop {
        tokio::time::sleep(Duration::from_secs(seconds.map_or(USUAL_SECONDS, NonZeroU16::get).into())).await;
        let mut failure = endpoint.catch_up().await.err().map(|error| EventError::Failed(error.to_string()));
        for (service, event) in services.iter().flat_map(|service| EVENTS.map(|event| (service, event))) {
            let outcome = support::raise::<()>(&endpoint, service, event, Arguments::default()).await;
            failure = failure.or(outcome.err().filter(|error| !matches!(error, EventError::NotHosted(_))));
        }
        if let Some(error) = failure {
            tracing::warn!(%error, "could not look for unfinished work");
        }
    }
}
