//! Carrying a value from one service's types to another's.

/// The MCVideo value with the same name in the spec, which `mcx` uses for both services.
pub(crate) fn namesake<T: serde::de::DeserializeOwned>(value: impl serde::Serialize) -> serde_json::Result<T> {
    serde_json::from_value(serde_json::to_value(value)?)
}
