//! A host whose duties pass through a `Relay`, so that scenarios can be played on generated code.

use proc_macro2::TokenStream;
use quote::quote;

use super::declarations::emitted;
use super::interface::{named_arguments, parameters};
use super::module::{Module, Visibility};
use super::naming::{Naming, snake, type_name};
use crate::model::{Duty, Item};
use crate::names::ident;

pub(super) fn module(naming: &Naming) -> Module {
    let service = naming.service;
    let (mut fields, mut implementations) = (Vec::new(), TokenStream::new());
    for (index, subject) in service.subjects.iter().enumerate() {
        let (name, field) = (type_name(&subject.name), snake(&subject.name));
        let duties = emitted(naming, &service.duties, Item::Duty).filter(|duty| duty.subject == index);
        let methods = duties.map(|Duty { about, signature, .. }| {
            let (text, method, (names, types)) = (&about.name, snake(&about.name), parameters(naming, signature));
            let (result, arguments) = (naming.ty(&signature.result), named_arguments(signature));
            // No parameter's name ends in an underscore, unless it is a word of Rust.
            let [given, own] = ["arguments", "own"].map(|name| {
                ident(&if names.iter().any(|taken| taken == name) { format!("{name}_") } else { name.into() })
            });
            quote! {
                async fn #method(&self, #(#names: #types),*) -> HostResult<#result> {
                    let #given = #arguments;
                    let #own = self.host.#field.#method(#(#names),*);
                    support::relay(&*self.relay, #text, #given, #own).await
                }
            }
        });
        let methods: TokenStream = methods.collect();
        if !methods.is_empty() {
            implementations.extend(quote! {
                #[shall_runtime::async_trait]
                impl<R: support::Relay + ?Sized> host::#name for Relayed<R> { #methods }
            });
            fields.push(field);
        }
    }
    let items = fields.split_last().map(|(last, others)| {
        quote! {
            impl Host {
                #[doc(hidden)]
                pub fn relayed<R: support::Relay + ?Sized>(self, relay: Arc<R>) -> Self {
                    let relayed = Arc::new(Relayed { host: self, relay });
                    Self { #(#others: relayed.clone(),)* #last: relayed }
                }
            }
            struct Relayed<R: ?Sized> { host: Host, relay: Arc<R> }
            #implementations
        }
    });
    let documentation = "A host whose duties a scenario can watch and answer.";
    Module::new("relay", Visibility::Internal, documentation, items.unwrap_or_default())
}
