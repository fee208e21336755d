//! The arguments and results of events.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::fault::Kind;
use super::{Fault, Outcome};

/// Values by name.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Arguments(pub(super) Map<String, Value>);

impl Arguments {
    /// Adds one. A value that JSON cannot hold becomes null.
    pub fn with<T: Serialize + ?Sized>(mut self, name: &str, value: &T) -> Self {
        self.0.insert(name.to_owned(), serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// Reads one. A missing name reads as null.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Outcome<T> {
        self.read(name, |value| T::deserialize(value).map_err(|error| error.to_string()))
    }

    /// The same, for a type that is known only at run time.
    pub fn read<T>(&self, name: &str, read: impl FnOnce(&Value) -> Result<T, String>) -> Outcome<T> {
        let value = self.0.get(name);
        read(value.unwrap_or(&Value::Null)).map_err(|error| {
            Fault(Kind::Argument(match value {
                Some(_) => format!("the argument {name} does not fit: {error}"),
                None => format!("the argument {name} is missing"),
            }))
        })
    }
}

/// What an event's procedure hands back to the host.
pub fn event_result<T: Serialize>(value: T) -> Outcome<Value> {
    serde_json::to_value(value)
        .map_err(|error| Fault::failure(format!("the event's result cannot be written: {error}")))
}
