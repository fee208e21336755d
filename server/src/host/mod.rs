//! The host duties of every service, answered from a configuration and its documents.

mod areas;
mod calls;
mod common;
mod standards;

use std::sync::{Arc, OnceLock};

use shall_runtime::{HostResult, Uri};

use crate::audit::Audit;
use crate::config::{Config, Group, GroupPermission, Section, Source, User};
use crate::directory::Directory;
use crate::documents::{Documents, Kinds, Shown};
use crate::tokens::Verifier;
use standards::{McData, McPtt, McVideo};

/// Says whether the server is congested.
pub type Congestion = Arc<dyn Fn() -> bool + Send + Sync>;

/// What ties one generated crate to this host.
pub trait Standard: Kinds + Sized {
    type Function: Copy;
    type Policy;
    type Service: Clone + Into<shall_runtime::Service>;

    fn function_name(function: Self::Function) -> &'static str;

    fn service(facts: &Arc<Facts<Self>>, section: Section<Self::Function, Self::Policy>) -> Self::Service;
}

/// All that one service's duties draw on.
pub struct Facts<S: Standard> {
    directory: Directory,
    documents: Documents<S>,
    congestion: Congestion,
    verifier: Option<Arc<Verifier>>,
    audit: OnceLock<Arc<Audit>>,
}

/// A service with its facts.
pub struct Hosted<S: Standard> {
    pub service: S::Service,
    facts: Arc<Facts<S>>,
}

/// A hosted service, whichever it is.
pub trait AnyHosted {
    fn name(&self) -> &'static str;
    fn directory(&self) -> &Directory;
    fn documents(&self) -> &dyn Shown;
    fn for_endpoint(&self) -> shall_runtime::Service;
    /// Until this is called, the service's events go nowhere.
    fn report_to(&self, audit: &Arc<Audit>);
}

/// The services that a configuration describes.
pub struct Services {
    pub mcvideo: Option<Hosted<McVideo>>,
    pub mcdata: Option<Hosted<McData>>,
    pub mcptt: Option<Hosted<McPtt>>,
    pub verifier: Option<Arc<Verifier>>,
}

impl Services {
    /// Takes the services' sections out of `config`.
    pub fn new(config: &mut Config, source: &Source, congestion: &Congestion) -> anyhow::Result<Self> {
        let verifier = config.tokens.as_ref().map(|tokens| Verifier::new(tokens, source)).transpose()?.map(Arc::new);
        config.check_public_identities(source)?;
        let services = Self {
            mcvideo: Hosted::new(config.mcvideo.take(), source, congestion, &verifier)?,
            mcdata: Hosted::new(config.mcdata.take(), source, congestion, &verifier)?,
            mcptt: Hosted::new(config.mcptt.take(), source, congestion, &verifier)?,
            verifier,
        };
        if services.directories().all(|(_, directory)| directory.functions.is_empty()) {
            return Err(source.error(
                0..0,
                "no function is hosted; add [mcvideo.functions], [mcdata.functions] or [mcptt.functions]",
            ));
        }
        Ok(services)
    }

    pub fn all(&self) -> impl Iterator<Item = &dyn AnyHosted> {
        fn any<S: Standard>(hosted: &Option<Hosted<S>>) -> Option<&dyn AnyHosted> {
            hosted.as_ref().map(|hosted| hosted as &dyn AnyHosted)
        }
        [any(&self.mcvideo), any(&self.mcdata), any(&self.mcptt)].into_iter().flatten()
    }

    /// Each service's name and directory.
    pub fn directories(&self) -> impl Iterator<Item = (&'static str, &Directory)> {
        self.all().map(|hosted| (hosted.name(), hosted.directory()))
    }

    pub fn for_endpoint(&self) -> impl Iterator<Item = shall_runtime::Service> {
        self.all().map(AnyHosted::for_endpoint)
    }
}

impl<S: Standard> Hosted<S> {
    fn new(
        section: Option<Section<S::Function, S::Policy>>,
        source: &Source,
        congestion: &Congestion,
        verifier: &Option<Arc<Verifier>>,
    ) -> anyhow::Result<Option<Self>> {
        let Some(mut section) = section else { return Ok(None) };
        let (documents, outlines) = Documents::read(section.documents.as_ref().map(|it| it.get_ref().as_path()))?;
        let directory = Directory::new(&mut section, outlines, S::function_name, source)?;
        let (congestion, verifier) = (congestion.clone(), verifier.clone());
        let facts = Arc::new(Facts { directory, documents, congestion, verifier, audit: OnceLock::new() });
        Ok(Some(Self { service: S::service(&facts, section), facts }))
    }
}

impl<S: Standard> AnyHosted for Hosted<S> {
    fn name(&self) -> &'static str {
        S::SERVICE
    }

    fn directory(&self) -> &Directory {
        &self.facts.directory
    }

    fn documents(&self) -> &dyn Shown {
        &self.facts.documents
    }

    fn for_endpoint(&self) -> shall_runtime::Service {
        self.service.clone().into()
    }

    fn report_to(&self, audit: &Arc<Audit>) {
        self.facts.audit.get_or_init(|| audit.clone());
    }
}

impl<S: Standard> Facts<S> {
    fn of_user<T: Default>(&self, user: &Uri, read: impl FnOnce(&User) -> T) -> HostResult<T> {
        Ok(self.directory.user(user).map(read).unwrap_or_default())
    }

    fn of_group<T: Default>(&self, group: &Uri, read: impl FnOnce(&Group) -> T) -> HostResult<T> {
        Ok(self.directory.group(group).map(read).unwrap_or_default())
    }

    fn group_grants(&self, group: &Uri, user: &Uri, permission: GroupPermission) -> HostResult<bool> {
        self.of_group(group, |group| {
            let mut grants = group.grants.iter().filter(|grant| grant.users.contains(user));
            group.allow.contains(&permission) || grants.any(|grant| grant.allow.contains(&permission))
        })
    }
}
