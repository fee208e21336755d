//! Prompts the services to take up what another node has left unfinished in the store that they share.

use std::num::NonZeroU16;
use std::time::Duration;

use shall_runtime::{Endpoint, EventError};

const USUAL_SECONDS: u16 = 30;

pub async fn repeat(endpoint: Endpoint, seconds: Option<NonZeroU16>) {
    loop {
        tokio::time::sleep(Duration::from_secs(seconds.map_or(USUAL_SECONDS, NonZeroU16::get).into())).await;
        let outcomes = [
            mcvideo::events::take_over_originating(&endpoint).await,
            mcvideo::events::take_over_terminating(&endpoint).await,
            mcvideo::events::take_over_controlling(&endpoint).await,
            mcvideo::events::take_over_non_controlling(&endpoint).await,
            mcdata::events::take_over_originating(&endpoint).await,
            mcdata::events::take_over_controlling(&endpoint).await,
        ];
        let mut errors = outcomes.into_iter().filter_map(Result::err);
        if let Some(error) = errors.find(|error| !matches!(error, EventError::NotHosted(_))) {
            tracing::warn!(%error, "could not look for unfinished work");
        }
    }
}
