//! What each declaration and type is called in Rust.

use std::collections::HashSet;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::model::*;
use crate::names::{self, ident};

/// Names that generated code needs for itself in the modules that hold a spec's types.
const TAKEN: [&str; 37] = [
    "Arc",
    "Arguments",
    "BodyType",
    "Box",
    "Clone",
    "Context",
    "Copy",
    "Debug",
    "Default",
    "Defaults",
    "Deserialize",
    "DialogId",
    "Duration",
    "Endpoint",
    "EventError",
    "EventInfo",
    "EventKind",
    "FunctionInfo",
    "Handler",
    "Host",
    "HostResult",
    "Message",
    "Option",
    "Outcome",
    "Policy",
    "Pool",
    "Send",
    "Sent",
    "Serialize",
    "Service",
    "String",
    "Sync",
    "Table",
    "Time",
    "Uri",
    "Vec",
    "Warning",
];

pub(super) struct Naming<'a> {
    pub service: &'a Service,
    /// For each body, the ways that have a method.
    pub short_cuts: Vec<Vec<Vec<Access>>>,
    pub attribution: Attribution,
    /// The function of each routine.
    routines: Vec<String>,
}

pub(super) fn snake(name: &str) -> Ident {
    ident(&names::snake(name))
}

pub(super) fn shout(name: &str) -> Ident {
    ident(&names::shout(name))
}

pub(super) fn type_name(name: &str) -> Ident {
    let camel = names::camel(name);
    ident(&if TAKEN.contains(&camel.as_str()) { camel + "Type" } else { camel })
}

pub(super) fn is_copy(ty: &Type) -> bool {
    matches!(ty.present(), Type::Boolean | Type::Number | Type::Duration | Type::Time | Type::Enum(_))
}

/// Whether a parameter of this type is passed by value.
pub(super) fn is_passed_whole(ty: &Type) -> bool {
    is_copy(ty) || matches!(ty, Type::Optional(_))
}

impl<'a> Naming<'a> {
    pub fn new(service: &'a Service) -> Self {
        let mut routines = vec![String::new(); service.routines.len()];
        let mut taken = HashSet::new();
        // Procedures choose first, because other clauses' files call them by name.
        let mut in_order: Vec<_> = service.routines.iter().enumerate().collect();
        in_order.sort_by_key(|(_, routine)| !routine.is_callable());
        for (index, routine) in in_order {
            let base = names::snake(&routine.heading());
            let candidates = (1..).map(|count| if count == 1 { base.clone() } else { format!("{base}_{count}") });
            let is_free = |name: &String| {
                [name.clone(), format!("{name}_applies")]
                    .iter()
                    .all(|name| !taken.contains(&(routine.about.clause, name.clone())))
            };
            routines[index] = candidates.into_iter().find(is_free).unwrap_or_default();
            taken.insert((routine.about.clause, routines[index].clone()));
        }
        let short_cuts = (0..service.bodies.len()).map(|body| super::body_index::short_cuts(service, body)).collect();
        Self { service, short_cuts, attribution: Attribution::of(service), routines }
    }

    pub fn routine(&self, routine: usize) -> Ident {
        ident(&self.routines[routine])
    }

    /// The function that evaluates a trigger's `when`.
    pub fn condition(&self, routine: usize) -> Ident {
        ident(&format!("{}_applies", self.routines[routine]))
    }

    pub fn module_of(&self, routine: usize) -> Ident {
        ident(&names::clause_module(&self.service.clauses[self.service.routines[routine].about.clause].number))
    }

    /// Whether a declaration gets code. Private code that nothing reaches would only draw warnings.
    pub fn is_emitted(&self, item: Item) -> bool {
        self.service.is_live(item)
    }

    pub fn body(&self, body: usize) -> TokenStream {
        let name = type_name(&self.service.bodies[body].about.name);
        quote!(bodies::#name)
    }

    /// The type of an owned value.
    pub fn ty(&self, ty: &Type) -> TokenStream {
        let in_body = |body: usize, name: Option<&String>| {
            let (module, name) = (snake(&self.service.bodies[body].about.name), name.map(|name| ident(name)));
            quote!(bodies::#module::#name)
        };
        match ty {
            Type::Nothing | Type::Unknown => quote!(()),
            Type::Boolean => quote!(bool),
            Type::Number => quote!(i64),
            Type::Text | Type::Token | Type::DurationText => quote!(String),
            Type::Uri => quote!(Uri),
            Type::Duration => quote!(Duration),
            Type::Time => quote!(Time),
            Type::Dialog => quote!(DialogId),
            Type::Message(_) => quote!(Message),
            Type::Enum(_) | Type::Record(_) => {
                let name = type_name(&self.service.describe(ty));
                quote!(types::#name)
            }
            Type::Element { body, index: 0 } if self.service.is_shared(ty) => {
                let document = self.body(*body);
                quote!(Arc<#document>)
            }
            Type::Element { body, index: 0 } => self.body(*body),
            Type::Element { body, index } => {
                in_body(*body, self.service.document(*body).map(|document| &document.structs[*index].rust_name))
            }
            Type::SchemaEnum { body, index } => {
                in_body(*body, self.service.document(*body).map(|document| &document.enums[*index].rust_name))
            }
            Type::Optional(inner) => {
                let inner = self.ty(inner);
                quote!(Option<#inner>)
            }
            Type::List(inner) => {
                let inner = self.ty(inner);
                quote!(Vec<#inner>)
            }
        }
    }

    pub fn parameter_type(&self, ty: &Type) -> TokenStream {
        self.parameter_type_for(ty, &None)
    }

    pub fn parameter_type_for(&self, ty: &Type, lifetime: &Option<TokenStream>) -> TokenStream {
        let owned = self.ty(if let Type::List(item) = ty { item } else { ty });
        match ty {
            _ if is_passed_whole(ty) => owned,
            _ if ty.is_outgoing() => quote!(&#lifetime mut Message),
            Type::Text | Type::Token | Type::DurationText => quote!(&#lifetime str),
            Type::List(_) => quote!(&#lifetime [#owned]),
            _ => quote!(&#lifetime #owned),
        }
    }

    pub fn variant(&self, ty: &Type, value: &str) -> TokenStream {
        let from_schema = match *ty {
            Type::SchemaEnum { body, index } => self
                .service
                .document(body)
                .and_then(|document| document.enums[index].values.iter().find(|(text, _)| text == value)),
            _ => None,
        };
        let (ty, variant) =
            (self.ty(ty), ident(&from_schema.map_or_else(|| names::camel(value), |(_, name)| name.clone())));
        quote!(#ty::#variant)
    }
}

/// Clippy's limit, which a standard's procedure may have good reason to pass.
pub(super) fn allow_many(parameters: usize) -> Option<TokenStream> {
    (parameters >= 7).then(|| quote!(#[allow(clippy::too_many_arguments)]))
}
