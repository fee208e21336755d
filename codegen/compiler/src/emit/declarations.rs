//! Constants, warnings, types, policies and stored state.

use std::collections::BTreeSet;

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::expressions::{is_default, literal};
use super::module::{Module, Visibility, doc};
use super::naming::{Naming, shout, snake, type_name};
use crate::model::*;
use crate::names::{self, ident};

/// The editor's comment, or else where to read about the declaration.
pub(super) fn documented(service: &Service, about: &About) -> TokenStream {
    let origin = format!("`{}`, of clause {}.", about.name, service.clauses[about.clause].number);
    doc(if about.documentation.is_empty() { &origin } else { &about.documentation })
}

/// The declarations of one kind that get code.
pub(super) fn emitted<'a, T>(naming: &'a Naming, all: &'a [T], item: fn(usize) -> Item) -> impl Iterator<Item = &'a T> {
    all.iter().enumerate().filter(move |(index, _)| naming.is_emitted(item(*index))).map(|(_, declaration)| declaration)
}

pub(super) fn default_value(naming: &Naming, value: Option<&Expr>, ty: &Type) -> TokenStream {
    match (value.and_then(|value| literal(naming, value)), ty) {
        (Some(value), _) => value.into_owned(ty).tokens,
        (None, Type::Nothing) => quote!(()),
        (None, Type::Optional(_)) => quote!(None),
        (None, Type::List(_)) => quote!(Vec::new()),
        (None, _) => quote!(Default::default()),
    }
}

pub(super) fn constants(naming: &Naming) -> Module {
    let items = emitted(naming, &naming.service.constants, Item::Constant).map(|constant| {
        let (documentation, name) = (doc(&constant.about.documentation), shout(&constant.about.name));
        let (ty, value) =
            (naming.parameter_type(&constant.ty), constant.value.as_ref().and_then(|value| literal(naming, value)));
        quote!(#documentation pub(crate) const #name: #ty = #value;)
    });
    Module::new("constants", Visibility::Internal, "The spec's constants.", items.collect())
}

pub(super) fn warning_name(warning: &Warning) -> Ident {
    ident(&format!("W{}", warning.about.name))
}

pub(super) fn warnings(naming: &Naming) -> Module {
    let items = emitted(naming, &naming.service.warnings, Item::Warning).map(|warning| {
        let (name, text) = (warning_name(warning), &warning.text);
        let code = Literal::u16_unsuffixed(warning.about.name.parse().unwrap_or_default());
        quote!(pub(crate) const #name: Warning = Warning { code: #code, text: #text };)
    });
    Module::new("warnings", Visibility::Internal, "The warning texts.", items.collect())
}

pub(super) fn state(naming: &Naming) -> Module {
    let items = emitted(naming, &naming.service.states, Item::State).map(|State { about, transient, signature }| {
        let keys: Vec<_> = signature.parameters.iter().map(|(name, _)| format!("`{name}`")).collect();
        let keys = if keys.is_empty() { String::new() } else { format!("Keyed by {}.", keys.join(", ")) };
        let (documentation, text) = (doc(&format!("{}\n{keys}", about.documentation)), &about.name);
        let (name, ty, kind) =
            (shout(text), naming.ty(&signature.result), if *transient { quote!(transient) } else { quote!(durable) });
        quote!(#documentation pub(crate) const #name: Table<#ty> = Table::#kind(#text);)
    });
    Module::new("state", Visibility::Internal, "What the procedures remember.", items.collect())
}

/// The enums and records that a program meets in the host's duties, the events and the policies.
pub(super) fn public_types(naming: &Naming) -> BTreeSet<Item> {
    let service = naming.service;
    let events =
        service.routines.iter().filter(|routine| routine.kind == RoutineKind::Event).map(|event| &event.signature);
    let signatures = emitted(naming, &service.duties, Item::Duty).map(|duty| &duty.signature).chain(events);
    let mut pending: Vec<_> = signatures
        .flat_map(|signature| signature.parameters.iter().map(|(_, ty)| ty).chain([&signature.result]))
        .collect();
    pending.extend(emitted(naming, &service.policies, Item::Policy).map(|policy| &policy.ty));
    let mut public = BTreeSet::new();
    while let Some(ty) = pending.pop() {
        match *ty.innermost() {
            Type::Enum(index) => drop(public.insert(Item::Enum(index))),
            Type::Record(index) if public.insert(Item::Record(index)) => {
                pending.extend(service.records[index].fields.iter().map(|field| &field.ty))
            }
            _ => {}
        }
    }
    public
}

pub(super) fn types(naming: &Naming) -> Module {
    let (service, public) = (naming.service, public_types(naming));
    let items = service.items().filter(|item| naming.is_emitted(*item) || public.contains(item)).map(|item| {
        let visibility = if public.contains(&item) { quote!(#[non_exhaustive] pub) } else { quote!(pub(crate)) };
        let (documentation, name) = (documented(service, service.about(item)), type_name(&service.about(item).name));
        match item {
            Item::Enum(index) => {
                let variants = service.enums[index].values.iter().enumerate().map(|(position, value)| {
                    let (documentation, default) =
                        (doc(&format!("`{value}`")), (position == 0).then(|| quote!(#[default])));
                    let variant = ident(&names::camel(value));
                    quote!(#documentation #default #[serde(rename = #value)] #variant)
                });
                let derives =
                    quote!(#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]);
                let methods = public.contains(&item).then(|| as_str(&name, &service.enums[index].values));
                quote!(#documentation #derives #visibility enum #name { #(#variants),* } #methods)
            }
            // Defaults let a file that was stored before a field was added still be read.
            Item::Record(index) => {
                let attributes = quote!(#[serde(default)] #visibility);
                structure(
                    naming,
                    documentation,
                    attributes,
                    &name,
                    &service.records[index].fields.iter().collect::<Vec<_>>(),
                )
            }
            _ => TokenStream::new(),
        }
    });
    let visibility = if public.is_empty() { Visibility::Internal } else { Visibility::Public };
    let module = Module::new("types", visibility, "The spec's enums and records.", items.collect());
    Module { allowed: &["enum_variant_names"], ..module }
}

fn as_str(name: &Ident, values: &[String]) -> TokenStream {
    let (documentation, variants) = (doc("Its name in the spec."), values.iter().map(|it| ident(&names::camel(it))));
    quote!(impl #name { #documentation pub fn as_str(self) -> &'static str { match self { #(Self::#variants => #values),* } } })
}

fn structure(
    naming: &Naming,
    documentation: TokenStream,
    attributes: TokenStream,
    name: &Ident,
    fields: &[&Setting],
) -> TokenStream {
    let declared = fields.iter().map(|field| {
        let (documentation, text) = (documented(naming.service, &field.about), &field.about.name);
        let (name, ty) = (snake(text), naming.ty(&field.ty));
        let rename = (name != text).then(|| quote!(#[serde(rename = #text)]));
        let seconds =
            (field.ty == Type::Duration).then(|| quote!(#[serde(with = "shall_runtime::support::serde_seconds")]));
        quote!(#documentation #rename #seconds pub #name: #ty)
    });
    let is_derivable =
        fields.iter().all(|field| field.value.as_ref().is_none_or(|value| is_default(naming.service, value)));
    let (derived, written) = if is_derivable {
        (quote!(Default,), None)
    } else {
        let names = fields.iter().map(|field| snake(&field.about.name));
        let values = fields.iter().map(|field| default_value(naming, field.value.as_ref(), &field.ty));
        (
            TokenStream::new(),
            Some(quote!(impl Default for #name { fn default() -> Self { Self { #(#names: #values),* } } })),
        )
    };
    quote!(#documentation #[derive(Debug, Clone, #derived PartialEq, Serialize, Deserialize)] #attributes struct #name { #(#declared),* } #written)
}

pub(super) fn policy(naming: &Naming) -> Module {
    let documentation = doc(
        "The choices that the standard leaves to the operator.\n\nSerde uses the spec's names, and seconds for durations.",
    );
    let attributes = quote!(#[serde(default, deny_unknown_fields)] #[non_exhaustive] pub);
    let fields: Vec<_> = emitted(naming, &naming.service.policies, Item::Policy).collect();
    Module::new(
        "policy",
        Visibility::Internal,
        "The operator's choices.",
        structure(naming, documentation, attributes, &ident("Policy"), &fields),
    )
}
