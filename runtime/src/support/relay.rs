//! Standing between the procedures and their host, to answer duties from data and to record what was asked.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Arguments, HostResult, Value};

/// Hears of every duty, by its name in the spec.
pub trait Relay: Send + Sync + 'static {
    /// The answer, unless the host is to give it.
    fn answer(&self, duty: &'static str, arguments: &Arguments) -> Option<HostResult<Value>>;

    /// What the procedure has got, from either. It is absent after an error.
    fn answered(&self, duty: &'static str, arguments: Arguments, answer: Option<Value>);
}

/// Asks `relay`, and then the host's `own` implementation.
pub async fn relay<T: Serialize + DeserializeOwned>(
    relay: &(impl Relay + ?Sized),
    duty: &'static str,
    arguments: Arguments,
    own: impl Future<Output = HostResult<T>>,
) -> HostResult<T> {
    let answer = match relay.answer(duty, &arguments) {
        Some(answer) => answer.and_then(|json| Ok(serde_json::from_value(json)?)),
        None => own.await,
    };
    relay.answered(duty, arguments, answer.as_ref().ok().and_then(|value| serde_json::to_value(value).ok()));
    answer
}
