//! Conditions, each in the form for its being true or its being false.

use proc_macro2::TokenTree;
use quote::quote;

use super::clause::Writer;
use super::naming::is_copy;
use super::value::{Binding, Form, Value};
use crate::model::*;

fn negated_unless(holds: bool, value: Value) -> Value {
    let mut tokens = value.tokens.clone().into_iter();
    match tokens.next() {
        _ if holds => value,
        Some(TokenTree::Punct(not)) if not.as_char() == '!' && value.binding == Binding::Prefix => {
            Value::loose(Binding::Prefix, tokens.collect())
        }
        _ => value.prefixed(Form::Owned, quote!(!)),
    }
}

fn compared(left: &Value, sign: proc_macro2::TokenStream, right: &Value) -> Value {
    let (left, right) = (left.operand(Binding::Sum), right.operand(Binding::Sum));
    Value::loose(Binding::Comparison, quote!(#left #sign #right))
}

fn conjunction(left: &Value, right: &Value) -> Value {
    if right.binding == Binding::Postfix && right.tokens.clone().into_iter().map(|it| it.to_string()).eq(["true"]) {
        return left.clone();
    }
    let (left, right) = (left.operand(Binding::And), right.operand(Binding::And));
    Value::loose(Binding::And, quote!(#left && #right))
}

impl Writer<'_> {
    /// A `bool` that says whether `condition` is `holds`.
    pub fn test(&mut self, condition: &Expr, holds: bool) -> Value {
        use Operator::*;
        match &condition.kind {
            ExprKind::Not(inner) => self.test(inner, !holds),
            ExprKind::Step(step, inner) => {
                let id = &self.service.steps[*step].id;
                conjunction(&Value::owned(quote!(cx.condition(CLAUSE, #id))), &self.test(inner, holds))
            }
            ExprKind::Binary(And, left, right) => {
                negated_unless(holds, conjunction(&self.test(left, true), &self.test(right, true)))
            }
            ExprKind::Binary(Or, left, right) => {
                let [left, right] = [left, right].map(|side| match self.test(side, true) {
                    both if both.binding == Binding::And => both.operand(Binding::Comparison),
                    side => side.operand(Binding::Or),
                });
                negated_unless(holds, Value::loose(Binding::Or, quote!(#left || #right)))
            }
            ExprKind::Binary(operator @ (Equal | NotEqual), left, right) => {
                self.equality(left, right, holds == (*operator == Equal))
            }
            ExprKind::Binary(Is, left, right) => self.optional_equality(left, right, holds),
            ExprKind::Binary(In, item, list) => negated_unless(holds, self.membership(item, list)),
            ExprKind::Binary(operator @ (Less | LessOrEqual | Greater | GreaterOrEqual), left, right) => {
                let sign = match (operator, holds) {
                    (Less, true) | (GreaterOrEqual, false) => quote!(<),
                    (LessOrEqual, true) | (Greater, false) => quote!(<=),
                    (Greater, true) | (LessOrEqual, false) => quote!(>),
                    _ => quote!(>=),
                };
                compared(&self.owned(left), sign, &self.owned(right))
            }
            ExprKind::Present(value, Some(variable)) => self.content(value, *variable),
            ExprKind::Present(value, None) => self.presence(value, holds),
            ExprKind::Any(each) => negated_unless(holds, self.any(each)),
            ExprKind::Invalid => Value::owned(quote!(false)),
            _ => negated_unless(holds, self.owned(condition)),
        }
    }

    /// Looks at a wrapped value without reading it.
    pub fn presence(&mut self, value: &Expr, holds: bool) -> Value {
        let unread = self.unread(value);
        match (&value.ty, holds) {
            (Type::List(_), _) => negated_unless(!holds, unread.then(Form::Owned, quote!(.is_empty()))),
            (_, true) => unread.then(Form::Owned, quote!(.is_some())),
            (_, false) => unread.then(Form::Owned, quote!(.is_none())),
        }
    }

    /// `let Some(name) = …`, as a link of an `if`'s chain.
    fn content(&mut self, optional: &Expr, variable: usize) -> Value {
        let (source, form) = if self.routine.variables[variable].is_changed {
            (self.receiver(optional).then(Form::Owned, quote!(.as_mut())), Form::Exclusive)
        } else {
            match self.value(optional) {
                value if value.form == Form::Owned || is_copy(&optional.ty) || self.may_change(optional) => {
                    (value.into_owned(&optional.ty), Form::Place)
                }
                value => (value.optional_ref(), Form::Shared),
            }
        };
        self.forms[variable] = form;
        let (name, source) = (self.variable(variable), source.operand(Binding::Sum));
        Value::loose(Binding::Comparison, quote!(let Some(#name) = #source))
    }

    /// Whether a borrow of this value could get in the way of a change.
    pub fn may_change(&self, value: &Expr) -> bool {
        value.any(
            &|part| matches!(part.kind, ExprKind::Variable(variable) if self.routine.variables[variable].is_changed),
        )
    }

    fn equality(&mut self, left: &Expr, right: &Expr, holds: bool) -> Value {
        if let ExprKind::Boolean(value) = right.kind {
            return self.test(left, holds == value);
        }
        if matches!(&right.kind, ExprKind::Text(text) if text.is_empty()) && left.ty.is_text() {
            return negated_unless(holds, self.value(left).then(Form::Owned, quote!(.is_empty())));
        }
        let sign = if holds { quote!(==) } else { quote!(!=) };
        let (a, b) = (self.value(left), self.value(right));
        match (a.form, b.form) {
            _ if left.ty == Type::Token || right.ty == Type::Token => {
                let b = b.borrowed(&right.ty);
                negated_unless(holds, a.then(Form::Owned, quote!(.eq_ignore_ascii_case(#b))))
            }
            (Form::Shared | Form::Slice, Form::Shared | Form::Slice) => compared(&a, sign, &b),
            _ => compared(&a.dereferenced(), sign, &b.dereferenced()),
        }
    }

    fn optional_equality(&mut self, optional: &Expr, wanted: &Expr, holds: bool) -> Value {
        let (left, right) = (self.value(optional), self.value(wanted));
        let (left, right) = match optional.ty.present() {
            ty if is_copy(ty) => (left.into_owned(&optional.ty), right.into_owned(ty)),
            ty if ty.is_text() && left.form == Form::OptionalRef => {
                (left.then(Form::Owned, quote!(.map(String::as_str))), right.str())
            }
            ty if ty.is_text() => (left.then(Form::Owned, quote!(.as_deref())), right.str()),
            ty => (left.optional_ref(), right.pointer(ty)),
        };
        if *optional.ty.present() == Type::Token {
            return negated_unless(holds, Value::owned(quote!(support::is_token(#left, #right))));
        }
        compared(&left, if holds { quote!(==) } else { quote!(!=) }, &Value::owned(quote!(Some(#right))))
    }

    fn membership(&mut self, item: &Expr, list: &Expr) -> Value {
        let items = match &list.kind {
            ExprKind::List(items) => {
                let items = self.all_owned(items);
                Value::owned(quote!([#(#items),*]))
            }
            _ => self.value(list),
        };
        if item.ty.is_text() {
            let is_token = item.ty == Type::Token || *list.ty.innermost() == Type::Token;
            let (function, items, item) = (
                if is_token { quote!(has_token) } else { quote!(has_text) },
                items.borrowed(&list.ty),
                self.borrowed(item),
            );
            return Value::owned(quote!(support::#function(#items, #item)));
        }
        let item = self.value(item).pointer(&item.ty);
        items.then(Form::Owned, quote!(.contains(#item)))
    }
}
