//! What the engine knows of a service.

use std::fmt;
use std::sync::Arc;

use super::Dispatch;
use crate::message::BodyType;
use crate::message::syntax::{self, SipUri};
use crate::{Uri, trace};

/// A function, and the methods that its triggers take.
#[derive(Debug)]
pub struct FunctionInfo {
    /// Its name in the spec.
    pub name: &'static str,
    /// Of new requests.
    pub methods: &'static [&'static str],
    /// Of requests in its dialogs.
    pub dialog_methods: &'static [&'static str],
}

/// A trigger other than a request.
#[derive(Debug)]
pub struct EventInfo {
    /// Its name in the spec.
    pub name: &'static str,
    /// Where it runs.
    pub function: &'static str,
    /// What sets it off.
    pub kind: EventKind,
}

/// What sets off an event.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum EventKind {
    /// A call by the host.
    Host,
    /// The expiry of a timer.
    Timer,
    /// The start of the endpoint.
    Start,
}

/// A hosted function. It holds no setup, so a dialog that outlives a reload does not keep the old one.
pub(crate) struct Function {
    pub(crate) service: &'static str,
    pub(crate) info: &'static FunctionInfo,
    pub(crate) bodies: &'static [BodyType],
    pub(crate) identity: Uri,
}

impl Function {
    /// The host that its warnings name.
    pub(crate) fn host(&self) -> &str {
        SipUri::of(self.identity.as_str()).map_or(self.service, |uri| syntax::host_and_port(uri.authority).0)
    }

    pub(super) fn reads(&self, media_type: &str) -> bool {
        self.bodies.iter().any(|kind| kind.has(media_type))
    }

    pub(crate) fn traced(&self) -> trace::Function<'_> {
        trace::Function { service: self.service, name: self.info.name, identity: &self.identity }
    }
}

/// A generated service with its host, its policy and the identities of its functions, ready for an
/// [`Endpoint`](crate::Endpoint).
#[derive(Clone)]
pub struct Service(pub(crate) Arc<Parts>);

pub(crate) struct Parts {
    pub(crate) name: &'static str,
    pub(crate) identifier: Option<&'static str>,
    pub(crate) events: &'static [EventInfo],
    pub(crate) functions: Vec<Arc<Function>>,
    /// Names that were given an identity, but are no function of the service.
    pub(crate) unknown_functions: Vec<&'static str>,
    pub(crate) dispatch: Box<dyn Dispatch>,
}

impl Service {
    /// The service's name in the spec.
    pub fn name(&self) -> &'static str {
        self.0.name
    }

    /// The name and the identity of each function that it hosts.
    pub fn functions(&self) -> impl Iterator<Item = (&'static str, &Uri)> {
        self.0.functions.iter().map(|function| (function.info.name, &function.identity))
    }

    pub(crate) fn function(&self, name: &str) -> Option<&Arc<Function>> {
        self.0.functions.iter().find(|function| function.info.name == name)
    }

    /// The hosted function that takes this event, and the event's name.
    pub(crate) fn event(&self, name: &str, kind: EventKind) -> Option<(&Arc<Function>, &'static str)> {
        let mut events = self.0.events.iter().filter(|event| event.name == name && event.kind == kind);
        events.find_map(|event| Some((self.function(event.function)?, event.name)))
    }
}

impl fmt::Debug for Service {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ", self.name())?;
        f.debug_map().entries(self.functions()).finish()
    }
}
