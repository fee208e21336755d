//! Going through lists: with iterator adaptors where the steps allow a closure, and with `for` where they wait.

use std::cell::Cell;

use proc_macro2::{Span, TokenStream};
use quote::quote;

use super::clause::Writer;
use super::naming::is_copy;
use super::value::{Binding, Form, Value};
use crate::model::*;

impl Writer<'_> {
    /// A `for` loop around what `body` writes.
    pub fn for_loop(&mut self, each: &Each, body: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let (items, form) = match (&each.list.kind, self.value(&each.list)) {
            _ if self.routine.variables[each.variable].is_changed => {
                (self.receiver(&each.list).then(Form::Owned, quote!(.iter_mut())), Form::Exclusive)
            }
            (ExprKind::List(items), _) if !items.is_empty() => {
                let items = self.all_owned(items);
                (Value::owned(quote!([#(#items),*])), Form::Place)
            }
            _ if !self.may_change(&each.list)
                && let Some(pointers) = self.pointers(&each.list) =>
            {
                (pointers, Form::Shared)
            }
            (_, list) if list.form == Form::Owned || self.may_change(&each.list) => {
                (list.into_owned(&each.list.ty), Form::Place)
            }
            (_, list) => (list.borrowed(&each.list.ty), Form::Shared),
        };
        self.forms[each.variable] = form;
        let filter = each.filter.as_ref().map(|filter| self.test(filter, true));
        let (naming, items) = self.named_if_braced_as("items", items);
        let (name, body) = (self.variable(each.variable), body(self));
        match filter.map(|filter| self.named_if_braced(filter)) {
            Some((first, filter)) => quote!(#naming for #name in #items { #first if #filter { #body } }),
            None => quote!(#naming for #name in #items { #body }),
        }
    }

    /// The list's iterator and the filter, unless the filter cannot stand in a closure.
    fn adaptable(&mut self, each: &Each) -> Option<(Value, Option<Value>)> {
        self.forms[each.variable] = Form::Shared;
        let filter = each.filter.as_ref().map(|filter| self.test(filter, true));
        let items = match &each.list.kind {
            ExprKind::List(items) => {
                let items = self.all_owned(items);
                Value::owned(quote!([#(#items),*].iter()))
            }
            _ => match self.pointers(&each.list) {
                Some(pointers) => pointers.then(Form::Owned, quote!(.into_iter())),
                None => self.value(&each.list).then(Form::Owned, quote!(.iter())),
            },
        };
        (!filter.as_ref().is_some_and(Value::has_effects)).then_some((items, filter))
    }

    /// The item's name in a closure whose body is `used_in`.
    fn parameter(&self, each: &Each, used_in: Option<&Expr>) -> TokenStream {
        let name = self.variable(each.variable);
        if used_in.is_some_and(|body| body.mentions(each.variable)) { quote!(#name) } else { quote!(_) }
    }

    pub fn any(&mut self, each: &Each) -> Value {
        let name = self.parameter(each, each.filter.as_ref());
        match self.adaptable(each) {
            Some((items, Some(filter))) => items.then(Form::Owned, quote!(.any(|#name| #filter))),
            Some((_, None)) => self.presence(&each.list, true),
            None => {
                let label = search_label(each);
                let search = self.for_loop(each, |_| quote!(break #label true;));
                Value::loose(Binding::Braced, quote!(#label: { #search false }))
            }
        }
    }

    pub fn first(&mut self, each: &Each) -> Value {
        let name = self.parameter(each, each.filter.as_ref());
        match self.adaptable(each) {
            Some((items, Some(filter))) => {
                let found = items.then(Form::OptionalRef, quote!(.find(|&#name| #filter)));
                found.into_owned(each.list.ty.content().0)
            }
            Some((_, None)) => self.value(&each.list).then(Form::OptionalRef, quote!(.first())),
            None => {
                let label = search_label(each);
                let search = self.for_loop(each, |writer| {
                    let item = Expr {
                        kind: ExprKind::Variable(each.variable),
                        ty: each.list.ty.content().0.clone(),
                        span: each.list.span,
                    };
                    let item = writer.last_use(&item);
                    quote!(break #label Some(#item);)
                });
                Value::loose(Binding::Braced, quote!(#label: { #search None }))
            }
        }
    }

    pub fn collection(&mut self, value: &Expr, loops: &[Each]) -> Value {
        let is_optional = matches!(value.ty, Type::Optional(_));
        if let [each] = loops
            && let Some((mut items, filter)) = self.adaptable(each)
            && let mapped = self.owned(value)
            && !mapped.has_effects()
        {
            if let Some(filter) = filter {
                let name = self.parameter(each, each.filter.as_ref());
                items = items.then(Form::Owned, quote!(.filter(|&#name| #filter)));
            }
            let name = self.parameter(each, Some(value));
            let mapping = match value.kind {
                ExprKind::Variable(item) if item == each.variable && is_copy(&value.ty) => quote!(.copied()),
                ExprKind::Variable(item) if item == each.variable => quote!(.cloned()),
                _ if is_optional => quote!(.filter_map(|#name| #mapped)),
                _ => quote!(.map(|#name| #mapped)),
            };
            return items.then(Form::Owned, quote!(#mapping.collect::<Vec<_>>()));
        }
        let (collected, item) = (self.temporary("collected"), self.naming.ty(value.ty.present()));
        let filling = self.nested_loops(
            loops,
            value,
            &if is_optional { quote!(#collected.extend) } else { quote!(#collected.push) },
        );
        Value::loose(Binding::Braced, quote!({ let mut #collected: Vec<#item> = Vec::new(); #filling #collected }))
    }

    fn nested_loops(&mut self, loops: &[Each], value: &Expr, keep: &TokenStream) -> TokenStream {
        match loops {
            [outer, inner @ ..] => self.for_loop(outer, |writer| writer.nested_loops(inner, value, keep)),
            [] => {
                let value = self.owned(value);
                quote!(#keep(#value);)
            }
        }
    }
}

/// Searches nest, and an inner label must not hide an outer one.
fn search_label(each: &Each) -> syn::Lifetime {
    let inner = Cell::new(0);
    for part in each.filter.iter().chain([&each.list]) {
        part.any(&|part| {
            inner.set(inner.get() + usize::from(matches!(part.kind, ExprKind::Any(_) | ExprKind::First(_))));
            false
        });
    }
    let name = if inner.get() == 0 { "'search".into() } else { format!("'search_{}", inner.get() + 1) };
    syn::Lifetime::new(&name, Span::call_site())
}
