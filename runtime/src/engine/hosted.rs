//! Which function a request is for.

use std::collections::HashMap;
use std::sync::Arc;

use super::Function;
use super::{Core, Service};
use crate::message::syntax::SipUri;
use crate::{Message, StartError, Uri};

#[derive(Default)]
pub(crate) struct Hosted {
    services: Vec<Service>,
    by_identity: HashMap<Uri, Vec<Arc<Function>>>,
}

impl Hosted {
    pub(crate) fn new(services: Vec<Service>) -> Result<Self, StartError> {
        let mut hosted = Self::default();
        for service in services {
            let name = service.name();
            if hosted.service(name).is_some() {
                return Err(StartError::new(format!("the service {name} is given twice")));
            }
            if let Some(function) = service.0.unknown_functions.first() {
                return Err(StartError::new(format!("{name} has no function {function}")));
            }
            for function in &service.0.functions {
                let (role, identity) = (function.info.name, &function.identity);
                if identity.as_str().is_empty() {
                    return Err(StartError::new(format!("the {role} function of {name} has an empty identity")));
                }
                let sharers = hosted.by_identity.entry(identity.clone()).or_default();
                if let Some(other) = sharers.iter().find(|other| other.service == name).map(|other| other.info.name) {
                    let cause = format!("the {other} and {role} functions of {name} share the identity {identity}");
                    return Err(StartError::new(cause));
                }
                sharers.push(function.clone());
            }
            hosted.services.push(service);
        }
        Ok(hosted)
    }

    pub(crate) fn services(&self) -> &[Service] {
        &self.services
    }

    pub(crate) fn service(&self, name: &str) -> Option<&Service> {
        self.services.iter().find(|service| service.name() == name)
    }

    pub(super) fn function(&self, service: &str, name: &str) -> Option<&Arc<Function>> {
        self.service(service)?.function(name)
    }

    fn is_named_in(&self, function: &Function, request: &Message, header: &str) -> bool {
        let identifier = self.service(function.service).and_then(|service| service.0.identifier);
        identifier.is_some_and(|identifier| request.lists(header, identifier))
    }
}

impl Core {
    fn functions_at(&self, uri: &Uri) -> &[Arc<Function>] {
        let at_contact = || {
            let (service, function, _) = self.settings.read_contact(uri)?;
            self.hosted.function(service, function).map(std::slice::from_ref)
        };
        self.hosted.by_identity.get(uri).map(Vec::as_slice).or_else(at_contact).unwrap_or_default()
    }

    pub(crate) fn hosts(&self, uri: &Uri) -> bool {
        !self.functions_at(uri).is_empty()
    }

    /// The functions that a REGISTER is for. A core sends one for all services, often to the server's bare address.
    pub(super) fn registrars(&self, request: &Message) -> Vec<Arc<Function>> {
        let mut functions = self.functions_at(&request.uri).to_vec();
        if functions.is_empty() && SipUri::of(request.uri.as_str()).is_some_and(|uri| uri.user.is_empty()) {
            functions.extend(self.hosted.services.iter().flat_map(|service| service.0.functions.iter().cloned()));
        }
        functions.retain(|function| function.info.methods.contains(&"REGISTER"));
        functions.dedup_by_key(|function| function.service);
        let embedded = request.parts.iter().filter(|part| part.is("message/sip"));
        let embedded: Vec<_> = embedded.filter_map(|part| Message::parse(part.bytes()).ok()).collect();
        let parts = || request.parts.iter().chain(embedded.iter().flat_map(Message::parts));
        let mut narrow = |fits: &dyn Fn(&Function) -> bool| {
            if functions.iter().any(|function| fits(function)) {
                functions.retain(|function| fits(function));
            }
        };
        narrow(&|function| self.hosted.is_named_in(function, request, "P-Asserted-Service"));
        narrow(&|function| parts().any(|part| function.reads(part.media_type())));
        functions
    }

    /// The function that any other new request addresses.
    pub(super) fn addressee(&self, request: &Message) -> Option<&Arc<Function>> {
        let functions = self.functions_at(&request.uri);
        if functions.len() < 2 {
            return functions.first();
        }
        let named_in = |header| functions.iter().find(|function| self.hosted.is_named_in(function, request, header));
        // Services may have bodies in common, such as SDP, so the one that knows the most of them wins.
        let unknown_bodies =
            |function: &&Arc<Function>| request.parts.iter().filter(|part| !function.reads(part.media_type())).count();
        named_in("P-Asserted-Service")
            .or_else(|| named_in("P-Preferred-Service"))
            .or_else(|| functions.iter().min_by_key(unknown_bodies))
    }
}
