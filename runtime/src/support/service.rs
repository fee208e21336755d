//! What a generated crate says about its service, and the same with the type erased.

use std::sync::Arc;

use super::procedure::Procedures;
use super::scope::Scope;
use super::{Arguments, BodyType, Context, Handler, Value};
use crate::engine::{EventInfo, Function, FunctionInfo, Parts, Service};
use crate::{Message, Uri};

/// What the engine needs to know of a service.
pub struct Descriptor {
    /// The service's name in the spec.
    pub name: &'static str,
    /// Its P-Asserted-Service value.
    pub identifier: Option<&'static str>,
    /// Its functions.
    pub functions: &'static [FunctionInfo],
    /// The bodies that it reads.
    pub bodies: &'static [BodyType],
    /// Its triggers other than requests.
    pub events: &'static [EventInfo],
}

/// Implemented by the struct that holds a service's host and policy.
pub trait Definition: Send + Sync + Sized + 'static {
    /// Describes the service.
    fn descriptor(&self) -> &'static Descriptor;

    /// Runs the trigger that takes the request.
    fn on_request<'a>(cx: &'a Context<Self>, request: &'a Message) -> Handler<'a>;

    /// Runs the trigger with this name.
    fn on_event<'a>(cx: &'a Context<Self>, name: &'a str, arguments: Arguments) -> Handler<'a, Value>;
}

pub(super) trait Triggers: Send + Sync {
    fn on_request<'a>(&self, scope: Scope, request: &'a Message) -> Handler<'a>;
    fn on_event<'a>(&self, scope: Scope, name: &'a str, arguments: Arguments) -> Handler<'a, Value>;
}

impl<D: Definition> Triggers for Arc<D> {
    fn on_request<'a>(&self, scope: Scope, request: &'a Message) -> Handler<'a> {
        let cx = Context::new(self.clone(), scope);
        Box::pin(async move { D::on_request(&cx, request).await })
    }

    fn on_event<'a>(&self, scope: Scope, name: &'a str, arguments: Arguments) -> Handler<'a, Value> {
        let cx = Context::new(self.clone(), scope);
        Box::pin(async move { D::on_event(&cx, name, arguments).await })
    }
}

/// Hosts the named functions of a service under these identities.
pub fn service<D: Definition>(setup: D, identities: Vec<(&'static str, Uri)>) -> Service {
    let Descriptor { name: service, identifier, functions: known, bodies, events } = *setup.descriptor();
    let (mut functions, mut unknown_functions) = (Vec::new(), Vec::new());
    for (name, identity) in identities {
        match known.iter().find(|info| info.name == name) {
            Some(info) => functions.push(Arc::new(Function { service, info, bodies, identity })),
            None => unknown_functions.push(name),
        }
    }
    let dispatch = Box::new(Procedures(Arc::new(Arc::new(setup))));
    Service(Arc::new(Parts { name: service, identifier, events, functions, unknown_functions, dispatch }))
}
