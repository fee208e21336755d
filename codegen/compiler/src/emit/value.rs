//! A piece of Rust that gives a value, and the ways to own or borrow it.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::naming::{is_copy, is_passed_whole};
use crate::model::Type;

/// How Rust holds a value of the spec's type `T`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// A temporary `T`.
    Owned,
    /// A variable or field of type `T`, which must not be moved from.
    Place,
    /// `&T`.
    Shared,
    /// `&mut T`.
    Exclusive,
    /// `&str` for a text, `&[U]` for a list.
    Slice,
    /// `Option<&U>` for an optional `U`.
    OptionalRef,
}

/// How tightly an expression binds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Binding {
    /// Ends in a brace.
    Braced,
    Or,
    And,
    Comparison,
    Sum,
    Prefix,
    Postfix,
}

#[derive(Clone)]
pub(super) struct Value {
    pub tokens: TokenStream,
    pub form: Form,
    pub binding: Binding,
}

impl ToTokens for Value {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }
}

impl Value {
    pub fn new(form: Form, tokens: TokenStream) -> Self {
        Self { tokens, form, binding: Binding::Postfix }
    }

    pub fn owned(tokens: TokenStream) -> Self {
        Self::new(Form::Owned, tokens)
    }

    pub fn loose(binding: Binding, tokens: TokenStream) -> Self {
        Self { tokens, form: Form::Owned, binding }
    }

    /// As an operand that must bind at least this tightly.
    pub fn operand(&self, binding: Binding) -> TokenStream {
        if self.binding < binding { quote!((#self)) } else { quote!(#self) }
    }

    /// Followed by a field or a method.
    pub fn then(&self, form: Form, suffix: TokenStream) -> Self {
        let receiver = self.operand(Binding::Postfix);
        Self::new(form, quote!(#receiver #suffix))
    }

    pub fn prefixed(&self, form: Form, prefix: TokenStream) -> Self {
        let operand = self.operand(Binding::Prefix);
        Self { tokens: quote!(#prefix #operand), form, binding: Binding::Prefix }
    }

    /// The `T` itself, where this is a pointer to it.
    pub fn dereferenced(&self) -> Self {
        match self.form {
            Form::Shared | Form::Exclusive => self.prefixed(Form::Place, quote!(*)),
            _ => self.clone(),
        }
    }

    pub fn into_owned(self, ty: &Type) -> Self {
        let method = match self.form {
            Form::Owned => return self,
            Form::OptionalRef if is_copy(ty) => quote!(copied),
            Form::OptionalRef => quote!(cloned),
            _ if is_copy(ty) => return Self { form: Form::Owned, ..self.dereferenced() },
            Form::Slice if ty.is_text() => quote!(to_owned),
            Form::Slice => quote!(to_vec),
            _ => quote!(clone),
        };
        self.then(Form::Owned, quote!(.#method()))
    }

    /// `&T`, or a slice.
    pub fn borrowed(self, ty: &Type) -> Self {
        match self.form {
            Form::Shared | Form::Slice => self,
            Form::OptionalRef => self.into_owned(ty).borrowed(ty),
            _ => self.dereferenced().prefixed(Form::Shared, quote!(&)),
        }
    }

    /// Exactly `&T`.
    pub fn pointer(self, ty: &Type) -> Self {
        if self.form == Form::Slice { self.into_owned(ty).borrowed(ty) } else { self.borrowed(ty) }
    }

    pub fn optional_ref(self) -> Self {
        if self.form == Form::OptionalRef { self } else { self.then(Form::OptionalRef, quote!(.as_ref())) }
    }

    pub fn str(self) -> Self {
        if self.form == Form::Slice { self } else { self.then(Form::Slice, quote!(.as_str())) }
    }

    /// As the argument for a parameter of type `ty`.
    pub fn argument(self, ty: &Type) -> Self {
        match self.form {
            _ if is_passed_whole(ty) => self.into_owned(ty),
            Form::Exclusive => self,
            _ if ty.is_outgoing() => self.prefixed(Form::Exclusive, quote!(&mut)),
            _ => self.borrowed(ty),
        }
    }

    /// Whether it awaits, may fail or draws a random value, and so cannot stand in a closure or be evaluated early.
    pub fn has_effects(&self) -> bool {
        fn scan(tokens: TokenStream) -> bool {
            tokens.into_iter().any(|token| match token {
                TokenTree::Group(group) => scan(group.stream()),
                TokenTree::Ident(word) => ["await", "condition", "unique_token", "random_up_to", "sealed", "unsealed"]
                    .iter()
                    .any(|it| word == it),
                TokenTree::Punct(mark) => mark.as_char() == '?',
                TokenTree::Literal(_) => false,
            })
        }
        scan(self.tokens.clone())
    }

    /// Whether it has the form `call?`.
    pub fn is_tried(&self) -> bool {
        let last = self.tokens.clone().into_iter().last();
        self.binding == Binding::Postfix && matches!(last, Some(TokenTree::Punct(mark)) if mark.as_char() == '?')
    }

    /// As an `Outcome`: `Ok(value)`, or the call itself where this is `call?`.
    pub fn outcome(&self) -> TokenStream {
        let mut tokens: Vec<_> = self.tokens.clone().into_iter().collect();
        tokens.pop();
        if self.is_tried() { tokens.into_iter().collect() } else { quote!(Ok(#self)) }
    }
}
