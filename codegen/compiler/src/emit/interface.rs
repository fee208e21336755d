//! What a program meets: the host's traits, the events, and the service with its dispatch.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::declarations::{default_value, documented, emitted};
use super::module::{Module, Visibility, doc};
use super::naming::{Naming, allow_many, is_passed_whole, snake, type_name};
use crate::model::*;
use crate::names::{self, ident};

pub(super) fn parameters(naming: &Naming, signature: &Signature) -> (Vec<Ident>, Vec<TokenStream>) {
    signature.parameters.iter().map(|(name, ty)| (snake(name), naming.parameter_type(ty))).unzip()
}

/// The `Arguments` that hold a function's own parameters.
pub(super) fn named_arguments(signature: &Signature) -> TokenStream {
    let values = signature.parameters.iter().map(|(text, ty)| {
        let (name, borrow) = (snake(text), is_passed_whole(ty).then(|| quote!(&)));
        quote!(#text, #borrow #name)
    });
    quote!(Arguments::default() #(.with(#values))*)
}

pub(super) fn host(naming: &Naming) -> Module {
    let service = naming.service;
    let (mut traits, mut fields, mut setters, mut defaults) = (TokenStream::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, subject) in service.subjects.iter().enumerate() {
        let duties: TokenStream = emitted(naming, &service.duties, Item::Duty)
            .filter(|duty| duty.subject == index)
            .map(|duty| method(naming, duty))
            .collect();
        if duties.is_empty() {
            continue;
        }
        let (documentation, name, field) =
            (documented(service, subject), type_name(&subject.name), snake(&subject.name));
        traits.extend(quote! {
            #documentation
            #[shall_runtime::async_trait]
            pub trait #name: Send + Sync + 'static { #duties }
            impl #name for Defaults {}
        });
        let (documentation, setter) =
            (doc(&format!("Takes the duties of `{name}` from this value.")), snake(&format!("with-{}", subject.name)));
        fields.push(quote!(pub(crate) #field: Arc<dyn #name>));
        setters.push(quote!(#documentation pub fn #setter(mut self, #field: Arc<dyn #name>) -> Self { self.#field = #field; self }));
        defaults.push(quote!(#field: Arc::new(Defaults)));
    }
    let fallback = (!fields.is_empty()).then(|| {
        quote!(
            struct Defaults;
        )
    });
    let items = quote! {
        /// The facts and devices that the procedures ask for. A subject that is not given answers with its defaults.
        #[derive(Clone)]
        #[non_exhaustive]
        pub struct Host { #(#fields),* }
        impl Host {
            /// A host that answers every duty with its default.
            pub fn new() -> Self { Self { #(#defaults),* } }
            #(#setters)*
        }
        impl Default for Host { fn default() -> Self { Self::new() } }
        #fallback
        #traits
    };
    let documentation = "What the embedding program supplies, as one trait a subject.\n\nImplement them with `#[shall_runtime::async_trait]`. \
                         An error fails the request with 500.";
    Module::new("host", Visibility::Public, documentation, items)
}

fn method(naming: &Naming, duty: &Duty) -> TokenStream {
    let (documentation, name, (names, types)) =
        (documented(naming.service, &duty.about), snake(&duty.about.name), parameters(naming, &duty.signature));
    let (result, default) =
        (naming.ty(&duty.signature.result), default_value(naming, duty.default.as_ref(), &duty.signature.result));
    let ignored = match &names[..] {
        [] => None,
        [only] => Some(quote!(let _ = #only;)),
        _ => Some(quote!(let _ = (#(#names),*);)),
    };
    let allow = allow_many(names.len());
    quote!(#documentation #allow async fn #name(&self, #(#names: #types),*) -> HostResult<#result> { #ignored Ok(#default) })
}

pub(super) fn events(naming: &Naming) -> Module {
    let service = naming.service;
    let items = service.routines.iter().filter(|routine| routine.kind == RoutineKind::Event).map(
        |Routine { about, signature, .. }| {
            let (documentation, function, (names, types)) =
                (documented(service, about), snake(&about.name), parameters(naming, signature));
            let endpoint = ident(if names.iter().any(|name| name == "endpoint") { "endpoint_" } else { "endpoint" });
            let arguments = named_arguments(signature);
            let (service, event, result, allow) =
                (&service.about.name, &about.name, naming.ty(&signature.result), allow_many(names.len()));
            quote! {
                #documentation #allow
                pub async fn #function(#endpoint: &Endpoint, #(#names: #types),*) -> Result<#result, EventError> {
                    support::raise(#endpoint, #service, #event, #arguments).await
                }
            }
        },
    );
    Module::new(
        "events",
        Visibility::Public,
        "What the embedding program can set off. Each call returns when its steps have run.",
        items.collect(),
    )
}

pub(super) fn service(naming: &Naming) -> Module {
    let functions = functions(naming);
    let documentation = doc(&format!("{}, ready to be given to a `shall_runtime::Endpoint`.", naming.service.title));
    let items = quote! {
        #functions
        #documentation
        #[derive(Clone)]
        pub struct Service {
            /// What the procedures ask for facts.
            pub host: Host,
            /// The operator's choices.
            pub policy: Policy,
            identities: Vec<(&'static str, Uri)>,
        }
        impl Service {
            /// A service with the default policy, which hosts no function yet.
            pub fn new(host: Host) -> Self { Self { host, policy: Policy::default(), identities: Vec::new() } }
            /// Sets the operator's choices.
            pub fn with_policy(mut self, policy: Policy) -> Self { self.policy = policy; self }
            /// Hosts a function under this identity.
            pub fn with_function(mut self, function: Function, identity: Uri) -> Self { self.identities.push((function.name(), identity)); self }
        }
        impl From<Service> for shall_runtime::Service {
            fn from(service: Service) -> Self { let identities = service.identities.clone(); support::service(service, identities) }
        }
    };
    Module::new("service", Visibility::Internal, "The service and its functions.", items)
}

/// It stands apart from `service`, which the clauses import.
pub(super) fn dispatch(naming: &Naming) -> Module {
    Module::new("dispatch", Visibility::Internal, "Which clause takes each request and event.", definition(naming))
}

fn functions(naming: &Naming) -> TokenStream {
    let functions: Vec<_> = emitted(naming, &naming.service.functions, Item::Function).collect();
    let documentation = functions.iter().map(|function| documented(naming.service, function));
    let (texts, variants): (Vec<_>, Vec<_>) =
        functions.iter().map(|function| (&function.name, ident(&names::camel(&function.name)))).unzip();
    quote! {
        /// A role that can be hosted under an identity.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Function { #(#documentation #[serde(rename = #texts)] #variants),* }
        impl Function {
            /// Its name in the spec.
            pub fn name(self) -> &'static str { match self { #(Self::#variants => #texts),* } }
        }
    }
}

fn definition(naming: &Naming) -> TokenStream {
    let service = naming.service;
    let name = &service.about.name;
    let identifier = service.identifier.as_ref().map_or(quote!(None), |identifier| quote!(Some(#identifier)));
    let functions =
        service.functions.iter().enumerate().filter(|(index, _)| naming.is_emitted(Item::Function(*index))).map(
            |(index, function)| {
                let [methods, dialog_methods] = [false, true].map(|in_dialog| service.methods(index, in_dialog));
                let name = &function.name;
                quote!(FunctionInfo { name: #name, methods: &[#(#methods),*], dialog_methods: &[#(#dialog_methods),*] })
            },
        );
    let bodies = service.message_bodies().map(|body| {
        let (ty, dispensable) =
            (naming.body(body), service.bodies[body].is_dispensable.then(|| quote!(.dispensable())));
        quote!(BodyType::of::<#ty>() #dispensable)
    });
    let (on_request, (events, on_event)) = (request_dispatch(naming), event_dispatch(naming));
    quote! {
        const DESCRIPTOR: support::Descriptor = support::Descriptor {
            name: #name,
            identifier: #identifier,
            functions: &[#(#functions),*],
            bodies: &[#(#bodies),*],
            events: &[#(#events),*],
        };
        #[doc(hidden)]
        impl support::Definition for Service {
            fn descriptor(&self) -> &'static support::Descriptor { &DESCRIPTOR }
            #on_request
            #on_event
        }
    }
}

fn request_dispatch(naming: &Naming) -> TokenStream {
    let (mut guards, mut arms) = (Vec::new(), Vec::new());
    for (index, routine) in naming.service.routines_with_fallbacks_last() {
        let (module, handler, method) = (naming.module_of(index), naming.routine(index), &routine.about.name);
        let functions = routine.functions.iter().map(|function| &naming.service.functions[*function].name);
        match routine.kind {
            RoutineKind::Guard => guards.push(quote! {
                if !cx.in_dialog() && matches!(cx.function(), #(#functions)|*) { clauses::#module::#handler(cx, request).await?; }
            }),
            RoutineKind::Request { in_dialog } => {
                let condition = routine.when.as_ref().map(|_| naming.condition(index)).map(|condition| quote!(if clauses::#module::#condition(cx, request).await?));
                // Boxed, so that a request allocates for its own handler and not for the largest.
                arms.push(quote!((#(#functions)|*, #method, #in_dialog) #condition => Box::pin(clauses::#module::#handler(cx, request)).await,));
            }
            _ => {}
        }
    }
    let request = if arms.is_empty() && guards.is_empty() { quote!(_request) } else { quote!(request) };
    let choice = match arms.is_empty() {
        true => quote!(Err(cx.no_trigger())),
        false => {
            quote!(match (cx.function(), request.method(), cx.in_dialog()) { #(#arms)* _ => Err(cx.no_trigger()), })
        }
    };
    quote!(fn on_request<'a>(cx: &'a Context, #request: &'a Message) -> Handler<'a> { Box::pin(async move { #(#guards)* #choice }) })
}

fn event_dispatch(naming: &Naming) -> (Vec<TokenStream>, TokenStream) {
    let (mut events, mut arms, mut has_arguments) = (Vec::new(), Vec::new(), false);
    for (index, routine) in
        naming.service.routines.iter().enumerate().filter(|(index, _)| naming.is_emitted(Item::Routine(*index)))
    {
        let (module, handler) = (naming.module_of(index), naming.routine(index));
        let (kind, name) = match routine.kind {
            RoutineKind::Event => (quote!(Host), routine.about.name.clone()),
            RoutineKind::Timer => (quote!(Timer), routine.about.name.clone()),
            RoutineKind::Start => (quote!(Start), format!("{module}::{handler}")),
            _ => continue,
        };
        let functions = routine.functions.iter().map(|function| &naming.service.functions[*function].name);
        events.push(quote!(EventInfo { name: #name, function: #(#functions)*, kind: EventKind::#kind }));
        let arguments = routine.signature.parameters.iter().map(|(name, ty)| {
            let (borrow, ty) = ((!is_passed_whole(ty)).then(|| quote!(&)), naming.ty(ty));
            quote!(#borrow arguments.get::<#ty>(#name)?)
        });
        has_arguments |= !routine.signature.parameters.is_empty();
        arms.push(
            quote!(#name => clauses::#module::#handler(cx, #(#arguments),*).await.and_then(support::event_result),),
        );
    }
    let arguments = if has_arguments { quote!(arguments) } else { quote!(_arguments) };
    let (name, choice) = match arms.is_empty() {
        true => (quote!(_name), quote!(Err(cx.no_trigger()))),
        false => (quote!(name), quote!(match name { #(#arms)* _ => Err(cx.no_trigger()), })),
    };
    (
        events,
        quote!(fn on_event<'a>(cx: &'a Context, #name: &'a str, #arguments: Arguments) -> Handler<'a, support::Value> { Box::pin(async move { #choice }) }),
    )
}
