//! Raises a spec's event by its name, so that one piece of code serves every service.

use serde::de::DeserializeOwned;
use shall_runtime::support::{self, Arguments};
use shall_runtime::{Endpoint, EventError};

/// A service that lacks the event, or whose function for it is not hosted here, has nothing to say or to do.
pub async fn raise<T: DeserializeOwned + Default>(
    endpoint: &Endpoint,
    service: &str,
    event: &str,
    arguments: Arguments,
) -> Result<T, EventError> {
    match support::raise(endpoint, service, event, arguments).await {
        Err(EventError::NotHosted(_)) => Ok(T::default()),
        outcome => outcome,
    }
}
