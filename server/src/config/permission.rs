//! The names of permissions, which the specs declare.

use serde::de::{DeserializeOwned, Error, IntoDeserializer};
use serde::{Deserialize, Deserializer, Serialize};

/// Any service's section may name any service's permission. One that the service lacks has no effect.
macro_rules! permission {
    ($name:ident) => {
        #[derive(Debug, Clone, Copy, PartialEq, Serialize)]
        pub struct $name(pub &'static str);

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                let text = String::deserialize(from)?;
                let found = read::<_, D::Error>(&text, mcptt::types::$name::as_str)
                    .or_else(|_| read::<_, D::Error>(&text, mcdata::types::$name::as_str))
                    .or_else(|_| read(&text, mcvideo::types::$name::as_str));
                found.map(Self)
            }
        }
    };
}

permission!(Permission);
permission!(GroupPermission);

fn read<T: DeserializeOwned, E: Error>(text: &str, name: fn(T) -> &'static str) -> Result<&'static str, E> {
    T::deserialize(text.into_deserializer()).map(name)
}
