//! The module `bodies`: each body under its name in the spec, with short cuts to its elements.

use std::collections::HashSet;

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::bodies::{text_body, xml_body};
use super::declarations::{documented, warning_name};
use super::module::{Module, Visibility, doc};
use super::naming::{Naming, snake, type_name};
use crate::model::*;
use crate::names::ident;
use crate::schema::Occurs;

pub(super) fn module(naming: &Naming) -> Module {
    let service = naming.service;
    let (mut items, mut children) = (TokenStream::new(), Vec::new());
    for (index, body) in service.bodies.iter().enumerate().filter(|(index, _)| naming.is_emitted(Item::Body(*index))) {
        let (module, name) = (snake(&body.about.name), type_name(&body.about.name));
        let (root, types) = match &body.content {
            Content::Xml(document) => (ident(&document.structs[0].rust_name), xml_body(document, &body.media_types)),
            _ => (name.clone(), text_body(&name.to_string(), &body.media_types)),
        };
        let (documentation, getters) = (documented(service, &body.about), getters(naming, index));
        items.extend(quote!(#documentation pub type #name = #module::#root;));
        items.extend((!getters.is_empty()).then(|| quote!(impl #name { #getters })));
        items.extend(unreadable(service, body).map(|answer| {
            quote!(#[doc(hidden)] impl shall_runtime::support::Protected for #name { const UNREADABLE: shall_runtime::support::Unreadable = #answer; })
        }));
        let documentation = format!("The types of `{}`.", body.about.name);
        children.push(Module {
            has_imports: true,
            ..Module::new(module.to_string(), Visibility::Public, documentation, types)
        });
    }
    let documentation = "Message bodies and documents. `shall_runtime::Body` reads and writes them.";
    Module { children, ..Module::new("bodies", Visibility::Public, documentation, items) }
}

/// The ways to the optional elements that lie below those that paths leave out. Each has a method of its own name.
pub(super) fn short_cuts(service: &Service, body: usize) -> Vec<Vec<Access>> {
    let mut taken: HashSet<_> = ["clone", "default", "from_bytes", "to_bytes"].map(String::from).into();
    let mut ways = service.members(&service.body_type(body));
    ways.retain(|way| match &way[..] {
        [leading @ .., last] if !leading.is_empty() && last.occurs == Occurs::Optional => {
            leading.iter().all(|access| access.occurs == Occurs::Once) && taken.insert(last.rust_name.clone())
        }
        _ => false,
    });
    ways
}

fn getters(naming: &Naming, body: usize) -> TokenStream {
    let getter = |way: &Vec<Access>| {
        let (last, fields) = (way.last()?, way.iter().map(|access| ident(&access.rust_name)));
        let (documentation, name) = (doc(&format!("The `{}` element.", last.name)), ident(&last.rust_name));
        let ty = naming.ty(&last.ty);
        let ty = if last.wrapped_in.is_some() { quote!(shall_runtime::xml::Wrapped<#ty>) } else { ty };
        Some(quote!(#documentation pub fn #name(&self) -> Option<&#ty> { self #(.#fields)*.as_ref() }))
    };
    naming.short_cuts[body].iter().filter_map(getter).collect()
}

/// What to answer when a step reads a wrapped value that cannot be read.
fn unreadable(service: &Service, body: &Body) -> Option<TokenStream> {
    let Content::Xml(document) = &body.content else { return None };
    document.structs.iter().flat_map(|structure| &structure.fields).find(|field| field.wrapper.is_some())?;
    let (status, warning) = body.unreadable.unwrap_or((400, None));
    let status = Literal::u16_unsuffixed(status);
    let warning = warning.map(|warning| warning_name(&service.warnings[warning]));
    let warning = warning.map_or(quote!(None), |warning| quote!(Some(super::warnings::#warning)));
    Some(quote!(shall_runtime::support::Unreadable { status: #status, warning: #warning }))
}
