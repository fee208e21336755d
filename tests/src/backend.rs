//! The generated crates, as a back end of the player.

use std::sync::Arc;

use anyhow::{Context, bail};
use mcx::config::Source;
use mcx::host::Congestion;
use mcx::serve::Loaded;
use shall_interpreter::Probe;
use shall_player::world::{Backend, Host, Party};
use shall_runtime::Service;

/// A generated service whose host is the scenario's alone.
#[macro_export]
macro_rules! generated {
    ($service:ident, $hosted:expr, $host:expr) => {{
        let policy = serde_json::from_value($hosted.policy.clone().into())?;
        let mut service = $service::Service::new($service::Host::new().relayed($host.clone())).with_policy(policy);
        for (function, identity) in &$hosted.identities {
            service = service.with_function(serde_json::from_value((*function).into())?, identity.clone());
        }
        shall_runtime::Service::from(service)
    }};
}

/// Each server is `mcx` with its real host, less the fixtures: tokens, a media plane and keys.
pub struct Mcx;

impl Backend for Mcx {
    fn services(&self, party: &Party, hosts: &[Arc<Host>], _: &Arc<Probe>) -> anyhow::Result<Vec<Service>> {
        let mut loaded = self.has_own_host(party).then(|| load(party)).transpose()?;
        let mut services = Vec::new();
        for (hosted, host) in party.services.iter().zip(hosts) {
            macro_rules! service {
                ($name:ident) => {
                    match &mut loaded {
                        Some(loaded) => {
                            let mut service = loaded.services.$name.take().context("mcx has not read it")?.service;
                            service.host = service.host.relayed(host.clone());
                            service.into()
                        }
                        None => generated!($name, hosted, host),
                    }
                };
            }
            services.push(match hosted.program.model.about.name.as_str() {
                "mcvideo" => service!(mcvideo),
                "mcdata" => service!(mcdata),
                "mcptt" => service!(mcptt),
                other => bail!("no crate is generated for {other}"),
            });
        }
        Ok(services)
    }

    fn has_own_host(&self, party: &Party) -> bool {
        !party.is_client
    }
}

fn load(party: &Party) -> anyhow::Result<Loaded> {
    let mut description = party.description.clone();
    description.iter_mut().filter_map(|(_, section)| section.as_table_mut()).for_each(|it| drop(it.remove("answers")));
    description.insert("listen".into(), vec![party.address.to_string()].into());
    let source = Source { path: crate::folder().join("worlds").join(&party.name), text: description.to_string() };
    Loaded::new(&source, &(Arc::new(|| false) as Congestion))
}
