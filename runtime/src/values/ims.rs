//! An application server's place in an IMS core.

use serde::Deserialize;

use super::Uri;

/// How an endpoint does the duties of an application server (TS 24.229 5.7). It deserialises from its fields' names.
#[derive(Debug, Clone, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Ims {
    /// Whether a new request to the next hop has a Route that names the core. By default it has.
    pub route: bool,
    /// The URI in that Route, for a core that lies beyond the next hop. By default it is the next hop's address.
    pub core: Option<Uri>,
    /// The service provider's name in P-Charging-Vector. By default it is the host in the function's identity.
    pub provider: Option<String>,
}

impl Default for Ims {
    fn default() -> Self {
        Self { route: true, core: None, provider: None }
    }
}
