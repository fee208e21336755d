//! The generated service, and the facts that its steps ask for.

use std::sync::Arc;

use shall_runtime::{HostResult, Uri, async_trait};

include!(concat!(env!("OUT_DIR"), "/pager.rs"));

struct Roster;

#[async_trait]
impl pager::host::Roster for Roster {
    async fn on_duty(&self, team: &str) -> HostResult<Option<Uri>> {
        Ok(match team {
            "network" => Some("sip:engineer@office.example".parse()?),
            _ => None,
        })
    }
}

/// The service, with its desk at this identity.
pub fn desk(identity: Uri) -> pager::Service {
    pager::Service::new(pager::Host::new().with_roster(Arc::new(Roster))).with_function(pager::Function::Desk, identity)
}
