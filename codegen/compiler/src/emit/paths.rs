//! Reading and changing the parts of messages, records and bodies.

use proc_macro2::TokenStream;
use quote::quote;

use super::clause::Writer;
use super::expressions::wrapped;
use super::naming::{is_copy, snake};
use super::value::{Form, Value};
use crate::model::*;
use crate::names::ident;
use crate::schema::Occurs;

/// The last field of a path.
fn last_access(place: &Expr) -> Option<&Access> {
    if let ExprKind::Path(_, way) = &place.kind { way.last() } else { None }
}

impl Writer<'_> {
    pub fn read(&mut self, expr: &Expr) -> Value {
        let Some(body) = last_access(expr).and_then(|last| last.wrapped_in) else { return self.unread(expr) };
        if let Some((message, getter)) = self.short_cut(expr) {
            return message.then(Form::OptionalRef, quote!(.read(#getter)?));
        }
        let value = self.unread(expr);
        let (wrapped, form) = match expr.ty {
            Type::Optional(_) => (value.optional_ref(), Form::OptionalRef),
            Type::List(_) => (value.borrowed(&expr.ty), Form::Owned),
            _ => (value.borrowed(&expr.ty), Form::Shared),
        };
        let body = self.naming.body(body);
        Value::new(form, quote!(support::read::<#body, _>(#wrapped)?))
    }

    /// A value, still in its wrapper if it has one.
    pub fn unread(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            ExprKind::Part(message, part) => self.part(message, part, &expr.ty),
            ExprKind::Path(root, way) => match self.short_cut(expr) {
                Some((message, getter)) => message.then(Form::OptionalRef, quote!(.element(#getter))),
                None => self.path(root, way),
            },
            _ => self.value(expr),
        }
    }

    /// The message and the body's method, where one leads to the whole of this path.
    fn short_cut(&mut self, path: &Expr) -> Option<(Value, TokenStream)> {
        let ExprKind::Path(root, way) = &path.kind else { return None };
        let ExprKind::Part(message, Part::Body(body)) = &root.kind else { return None };
        let is_same =
            |known: &&Vec<Access>| known.iter().map(|access| &access.name).eq(way.iter().map(|access| &access.name));
        let getter = ident(&self.naming.short_cuts[*body].iter().find(is_same)?.last()?.rust_name);
        let body = self.naming.body(*body);
        Some((self.value(message), quote!(#body::#getter)))
    }

    fn part(&mut self, message: &Expr, part: &Part, ty: &Type) -> Value {
        let (form, getter) = match part {
            Part::RequestUri => (Form::Shared, quote!(request_uri())),
            Part::Status => (Form::Owned, quote!(status())),
            Part::Dialog => (Form::Owned, quote!(dialog())),
            Part::Parameter { header, name } => (Form::Owned, quote!(parameter(#header, #name))),
            Part::Header(name, kind) => {
                let getter = match kind {
                    HeaderKind::Text => quote!(text(#name)),
                    HeaderKind::Lines => quote!(texts(#name)),
                    HeaderKind::Number => quote!(number(#name)),
                    HeaderKind::Token => quote!(token(#name)),
                    HeaderKind::Tokens => quote!(tokens(#name)),
                    HeaderKind::Uri => quote!(uri(#name)),
                    HeaderKind::Uris => quote!(uris(#name)),
                    HeaderKind::Warnings => quote!(warning_codes()),
                };
                (Form::Owned, getter)
            }
            Part::Body(body) => {
                let (body, text) =
                    (self.naming.body(*body), ty.present().is_text().then(|| quote!(.map(|body| &body.0))));
                (Form::OptionalRef, quote!(body::<#body>() #text))
            }
        };
        self.value(message).then(form, quote!(.#getter))
    }

    fn path(&mut self, root: &Expr, way: &[Access]) -> Value {
        match (self.walk(root, way), way.last()) {
            ((items, true), Some(last)) => {
                let own = if is_copy(&last.ty) && last.wrapped_in.is_none() { quote!(copied) } else { quote!(cloned) };
                items.then(Form::Owned, quote!(.#own().collect::<Vec<_>>()))
            }
            ((value, _), _) => value,
        }
    }

    /// Pointers to the items, for a list of parts that a path would otherwise copy whole.
    /// They are collected because an iterator's closures cannot be held while a procedure waits.
    pub fn pointers(&mut self, list: &Expr) -> Option<Value> {
        let ExprKind::Path(root, way) = &list.kind else { return None };
        way.last().filter(|last| matches!(last.ty, Type::Element { .. } | Type::Record(_)))?;
        let (items, is_iterator) = self.walk(root, way);
        is_iterator.then(|| items.then(Form::Owned, quote!(.collect::<Vec<_>>())))
    }

    /// Takes the fields in runs, each of which ends where a field is optional or repeated. Also says whether the
    /// result is an iterator.
    fn walk(&mut self, root: &Expr, way: &[Access]) -> (Value, bool) {
        let mut value = self.value(root);
        let mut holder = match &root.kind {
            ExprKind::Part(_, Part::Body(body)) => snake(&self.service.bodies[*body].about.name),
            _ => ident("item"),
        };
        let (mut outer, mut is_place) = (root.ty.content().1, value.form != Form::OptionalRef);
        for run in way.split_inclusive(|access| access.occurs != Occurs::Once) {
            let (fields, last) = (run.iter().map(|access| ident(&access.rust_name)), &run[run.len() - 1]);
            let fields = quote!(#(.#fields)*);
            if is_place {
                value = match outer {
                    Occurs::Once => value,
                    Occurs::Optional => value.optional_ref(),
                    Occurs::Many => value.then(Form::Owned, quote!(.iter())),
                };
            }
            is_place = outer == Occurs::Once;
            (value, outer) = match (outer, last.occurs) {
                (Occurs::Once, inner) => (value.then(Form::Place, fields), inner),
                (Occurs::Optional, Occurs::Optional) => {
                    (value.then(Form::OptionalRef, quote!(.and_then(|#holder| #holder #fields.as_ref()))), outer)
                }
                (Occurs::Optional, Occurs::Many) => {
                    (value.then(Form::Owned, quote!(.into_iter().flat_map(|#holder| &#holder #fields))), Occurs::Many)
                }
                (Occurs::Many, Occurs::Optional) => {
                    (value.then(Form::Owned, quote!(.filter_map(|#holder| #holder #fields.as_ref()))), outer)
                }
                (Occurs::Many, Occurs::Many) => {
                    (value.then(Form::Owned, quote!(.flat_map(|#holder| &#holder #fields))), outer)
                }
                (_, Occurs::Once) => (value.then(Form::OptionalRef, quote!(.map(|#holder| &#holder #fields))), outer),
            };
            holder = if last.occurs == Occurs::Many { ident("item") } else { ident(&last.rust_name) };
        }
        (value, outer == Occurs::Many && !is_place)
    }

    /// A place that can be changed. Whatever is absent on the way to it is created.
    pub fn receiver(&mut self, place: &Expr) -> Value {
        let created = |value: Value, occurs| {
            if occurs == Occurs::Optional {
                value.then(Form::Exclusive, quote!(.get_or_insert_default()))
            } else {
                value
            }
        };
        match &place.kind {
            ExprKind::Part(message, Part::Body(body)) => {
                let body = self.naming.body(*body);
                self.receiver(message).then(Form::Exclusive, quote!(.body_mut::<#body>()))
            }
            ExprKind::Path(root, way) => {
                let occurs = if matches!(root.kind, ExprKind::Part(..)) { Occurs::Once } else { root.ty.content().1 };
                let step = |(value, occurs), access: &Access| {
                    let field = ident(&access.rust_name);
                    (created(value, occurs).then(Form::Place, quote!(.#field)), access.occurs)
                };
                way.iter().fold((self.receiver(root), occurs), step).0
            }
            _ => self.value(place),
        }
    }

    /// A value to store in `place`, computed first if it reads what the change borrows.
    fn settled(&mut self, place: &Expr, value: &Expr) -> (Option<TokenStream>, Value) {
        let name = self.temporary("value");
        let is_assignment = matches!(place.kind, ExprKind::Variable(_))
            && value.ty.fits(&place.ty)
            && !matches!(place.ty, Type::List(_));
        if is_assignment || !place.root().is_some_and(|root| value.mentions(root)) {
            return (None, self.value(value));
        }
        let value = self.owned(value);
        (Some(quote!(let #name = #value;)), Value::owned(quote!(#name)))
    }

    pub fn set(&mut self, place: &Expr, expr: &Expr, adds: bool) -> TokenStream {
        // The wrapper goes inside the `Some`, which the assignment then adds.
        let expr = match &expr.kind {
            ExprKind::Some(inner) if last_access(place).is_some_and(|last| last.wrapped_in.is_some()) => inner,
            _ => expr,
        };
        let (first, value) = self.settled(place, expr);
        let owned = value.clone().into_owned(&expr.ty);
        let change = match &place.kind {
            ExprKind::Call(Callee::State(state), keys) => {
                let location = self.location(*state, keys);
                quote!(cx.write(#location, #owned).await?)
            }
            ExprKind::Part(message, part) => {
                let (message, setter) = (self.receiver(message), self.setter(part, value, expr, adds));
                quote!(#message.#setter)
            }
            _ => self.assignment(place, owned, &expr.ty, adds),
        };
        quote!(#first #change;)
    }

    fn setter(&self, part: &Part, value: Value, expr: &Expr, adds: bool) -> TokenStream {
        let owned = value.clone().into_owned(&expr.ty);
        match part {
            Part::Header(name, _) => {
                let (method, value) = (
                    if adds { quote!(add_header) } else { quote!(set_header) },
                    if is_copy(&expr.ty) || value.form == Form::Owned { owned } else { value.borrowed(&expr.ty) },
                );
                quote!(#method(#name, #value))
            }
            Part::Parameter { header, name } if expr.ty == Type::Boolean => quote!(set_parameter(#header, #name, None)),
            Part::Parameter { header, name } if matches!(expr.ty, Type::List(_)) => {
                let values = value.borrowed(&expr.ty);
                quote!(set_parameter_values(#header, #name, #values))
            }
            Part::Parameter { header, name } => {
                let value = value.str();
                quote!(set_parameter(#header, #name, Some(#value)))
            }
            Part::Body(body) if expr.ty.is_text() => {
                let (module, name) = (
                    snake(&self.service.bodies[*body].about.name),
                    super::naming::type_name(&self.service.bodies[*body].about.name),
                );
                quote!(set_body(bodies::#module::#name(#owned)))
            }
            Part::Body(_) => quote!(set_body(#owned)),
            Part::RequestUri | Part::Status | Part::Dialog => quote!(set_request_uri(#owned)),
        }
    }

    fn assignment(&mut self, place: &Expr, mut value: Value, ty: &Type, adds: bool) -> TokenStream {
        let target = self.receiver(place);
        let is_whole = if adds { matches!(ty, Type::List(_)) && ty.fits(&place.ty) } else { true };
        if let Some(last) = last_access(place) {
            let occurs = if is_whole && !ty.fits(&last.ty) { last.occurs } else { Occurs::Once };
            value = wrapped(value, last, occurs);
            if last.occurs == Occurs::Optional && occurs == Occurs::Once {
                value = Value::owned(quote!(Some(#value)));
            }
        }
        let assigned = target.dereferenced();
        match (adds, is_whole) {
            (false, _) => quote!(#assigned = #value),
            (true, true) => quote!(#target.extend(#value)),
            (true, false) => quote!(#target.push(#value)),
        }
    }

    pub fn clear(&mut self, place: &Expr) -> TokenStream {
        let occurs = last_access(place).map_or(place.ty.content().1, |last| last.occurs);
        let change = match &place.kind {
            ExprKind::Call(Callee::State(state), keys) => {
                let (location, nothing) = (
                    self.location(*state, keys),
                    if occurs == Occurs::Optional { quote!(None) } else { quote!(Default::default()) },
                );
                quote!(cx.write(#location, #nothing).await?)
            }
            ExprKind::Part(message, Part::Header(name, _)) => {
                self.receiver(message).then(Form::Owned, quote!(.remove_header(#name))).tokens
            }
            ExprKind::Part(message, Part::Body(body)) => {
                let body = self.naming.body(*body);
                self.receiver(message).then(Form::Owned, quote!(.remove_body::<#body>())).tokens
            }
            _ if occurs == Occurs::Many => self.receiver(place).then(Form::Owned, quote!(.clear())).tokens,
            _ => {
                let target = self.receiver(place).dereferenced();
                quote!(#target = None)
            }
        };
        self.without_creating(place, quote!(#change;))
    }

    pub fn remove(&mut self, place: &Expr, value: &Expr) -> TokenStream {
        let (name, value, list) = (self.temporary("value"), self.owned(value), self.receiver(place));
        self.without_creating(place, quote!(let #name = #value; #list.retain(|kept| *kept != #name);))
    }

    /// Taking something away must not create the body or the element that would have held it.
    fn without_creating(&mut self, place: &Expr, change: TokenStream) -> TokenStream {
        if !place.may_lack_holder() {
            return change;
        }
        let is_there = self.presence(place, true);
        quote!(if #is_there { #change })
    }

    pub fn copy(&mut self, source: &Expr, target: &Expr) -> TokenStream {
        match (&source.kind, &target.kind) {
            (ExprKind::Part(from, _), ExprKind::Part(to, part)) if from.root() != to.root() => {
                let (from, to) = (self.value(from).argument(&Type::Message(MessageKind::Request)), self.receiver(to));
                match part {
                    Part::Header(name, _) => quote!(#to.copy_header(#from, #name);),
                    Part::Body(body) => {
                        let body = self.naming.body(*body);
                        quote!(#to.copy_body::<#body>(#from);)
                    }
                    _ => TokenStream::new(),
                }
            }
            (ExprKind::Part(..), _) => TokenStream::new(),
            (ExprKind::Path(..), _) => {
                // The wrapper goes along unread, so that an encrypted value passes through.
                let (value, place, name) = (self.unread(source), self.receiver(target), self.temporary("value"));
                match last_access(target).map(|last| (last.occurs, is_copy(&last.ty) && last.wrapped_in.is_none())) {
                    Some((Occurs::Many, _)) => {
                        let value = value.into_owned(&source.ty);
                        quote!(#place = #value;)
                    }
                    last => {
                        let own = if matches!(last, Some((_, true))) { quote!(*#name) } else { quote!(#name.clone()) };
                        let own = if matches!(last, Some((Occurs::Optional, _))) { quote!(Some(#own)) } else { own };
                        quote!(if let Some(#name) = #value { #place = #own; })
                    }
                }
            }
            _ => {
                let (from, to) =
                    (self.value(source).argument(&Type::Message(MessageKind::Request)), self.receiver(target));
                quote!(#to.copy_bodies(#from);)
            }
        }
    }
}
