//! The host duties of both services, answered from a configuration.

mod areas;
mod calls;
mod shared;

use std::sync::Arc;

use mcvideo::types::{GroupPermission, Permission};
use shall_runtime::Uri;
use toml::Spanned;

use crate::config::{Config, Source};
use crate::directory::Directory;
use crate::documents::{self, Documents};
use crate::tokens::Verifier;

/// Says whether the server is congested.
pub type Congestion = Arc<dyn Fn() -> bool + Send + Sync>;

/// All that one service's duties draw on.
pub struct Facts {
    pub directory: Directory,
    congestion: Congestion,
    verifier: Option<Arc<Verifier>>,
}

/// The services that a configuration describes, each with its facts.
pub struct Services {
    pub mcvideo: Option<(mcvideo::Service, Arc<Facts>)>,
    pub mcdata: Option<(mcdata::Service, Arc<Facts>)>,
    pub verifier: Option<Arc<Verifier>>,
}

impl Services {
    /// Takes the services' sections out of `config`.
    pub fn new(config: &mut Config, source: &Source, congestion: &Congestion) -> anyhow::Result<Self> {
        let verifier = config.tokens.as_ref().map(|tokens| Verifier::new(tokens, source)).transpose()?.map(Arc::new);
        let facts =
            |directory| Arc::new(Facts { directory, congestion: congestion.clone(), verifier: verifier.clone() });
        config.check_public_identities(source)?;
        let mut services = Self { mcvideo: None, mcdata: None, verifier: verifier.clone() };
        if let Some(mut section) = config.mcvideo.take() {
            let documents =
                Documents::read(section.documents.take().map(Spanned::into_inner), documents::Service::Video)?;
            let facts = facts(Directory::new(&mut section, documents, mcvideo::Function::name, source)?);
            let service = mcvideo::Service::new(video_host(&facts)).with_policy(section.policy);
            let service = section
                .functions
                .into_iter()
                .fold(service, |service, (function, identity)| service.with_function(function, identity.into_inner()));
            services.mcvideo = Some((service, facts));
        }
        if let Some(mut section) = config.mcdata.take() {
            if let Some(area) = section.alert_areas.first() {
                return Err(source.error(area.span(), "only MCVideo has alert areas"));
            }
            let documents =
                Documents::read(section.documents.take().map(Spanned::into_inner), documents::Service::Data)?;
            let facts = facts(Directory::new(&mut section, documents, mcdata::Function::name, source)?);
            let service = mcdata::Service::new(data_host(&facts)).with_policy(section.policy);
            let service = section
                .functions
                .into_iter()
                .fold(service, |service, (function, identity)| service.with_function(function, identity.into_inner()));
            services.mcdata = Some((service, facts));
        }
        if services.directories().all(|(_, directory)| directory.functions.is_empty()) {
            return Err(source.error(0..0, "no function is hosted; add [mcvideo.functions] or [mcdata.functions]"));
        }
        Ok(services)
    }

    /// Each service's name and directory.
    pub fn directories(&self) -> impl Iterator<Item = (&'static str, &Directory)> {
        let video = self.mcvideo.iter().map(|(_, facts)| ("mcvideo", &facts.directory));
        video.chain(self.mcdata.iter().map(|(_, facts)| ("mcdata", &facts.directory)))
    }

    pub fn for_endpoint(&self) -> impl Iterator<Item = shall_runtime::Service> {
        let video = self.mcvideo.iter().map(|(service, _)| service.clone().into());
        video.chain(self.mcdata.iter().map(|(service, _)| service.clone().into()))
    }
}

fn video_host(facts: &Arc<Facts>) -> mcvideo::Host {
    mcvideo::Host::new()
        .with_users(facts.clone())
        .with_groups(facts.clone())
        .with_network(facts.clone())
        .with_tokens(facts.clone())
        .with_areas(facts.clone())
        .with_media(facts.clone())
        .with_callers(facts.clone())
        .with_group_calls(facts.clone())
}

fn data_host(facts: &Arc<Facts>) -> mcdata::Host {
    mcdata::Host::new()
        .with_users(facts.clone())
        .with_groups(facts.clone())
        .with_network(facts.clone())
        .with_tokens(facts.clone())
}

impl Facts {
    fn user_allows(&self, user: &Uri, permission: Permission) -> bool {
        self.directory.user(user).is_some_and(|user| user.allow.contains(&permission))
    }

    fn group_allows(&self, group: &Uri, user: &Uri, permission: GroupPermission) -> bool {
        self.directory.group(group).is_some_and(|group| {
            let mut grants = group.grants.iter().filter(|grant| grant.users.contains(user));
            group.allow.contains(&permission) || grants.any(|grant| grant.allow.contains(&permission))
        })
    }
}
