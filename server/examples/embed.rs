//! MCVideo's participating function in a program of one's own, with that program's subscriber database.

use std::collections::HashMap;
use std::sync::Arc;

use mcvideo::host::{Groups, Users};
use mcvideo::{Function, Host, Service};
use shall_runtime::{Endpoint, HostResult, Uri, async_trait};

/// Stands for your database. Duties are `async` and may fail, so they can query a real one.
struct Subscribers {
    user_by_identity: HashMap<Uri, Uri>,
    owner_by_group: HashMap<Uri, Uri>,
}

#[async_trait]
impl Users for Subscribers {
    async fn fixed_user(&self, identity: &Uri) -> HostResult<Option<Uri>> {
        Ok(self.user_by_identity.get(identity).cloned())
    }

    async fn is_served(&self, user: &Uri) -> HostResult<bool> {
        Ok(self.user_by_identity.values().any(|served| served == user))
    }
}

#[async_trait]
impl Groups for Subscribers {
    async fn controlling_function(&self, group: &Uri) -> HostResult<Option<Uri>> {
        Ok(self.owner_by_group.get(group).cloned())
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let subscribers = Arc::new(Subscribers {
        user_by_identity: [("sip:alice@ims.example".parse()?, "sip:alice@mc.example".parse()?)].into(),
        owner_by_group: [("sip:crew@partner.example".parse()?, "sip:cf@partner.example".parse()?)].into(),
    });
    let host = Host::new().with_users(subscribers.clone()).with_groups(subscribers);
    let service = Service::new(host).with_function(Function::Originating, "sip:opf@mc.example".parse()?);
    let endpoint = Endpoint::builder()
        .listen("udp:127.0.0.1:5060".parse()?)
        .next_hop("udp:127.0.0.1:5070".parse()?)
        .service(service)
        .start()
        .await?;
    tokio::signal::ctrl_c().await?;
    endpoint.shutdown().await;
    Ok(())
}
