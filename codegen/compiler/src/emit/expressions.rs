//! Values, calls and lists.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::clause::Writer;
use super::naming::{Naming, is_copy, shout, snake};
use super::value::{Binding, Form, Value};
use crate::model::*;
use crate::names::ident;
use crate::schema::Occurs;

/// A value that is written out, if `expr` is one.
pub(super) fn literal(naming: &Naming, expr: &Expr) -> Option<Value> {
    let owned = |expr: &Expr| Some(literal(naming, expr)?.into_owned(&expr.ty));
    Some(Value::owned(match &expr.kind {
        ExprKind::Text(text) => return Some(Value::new(Form::Slice, quote!(#text))),
        ExprKind::Boolean(value) => quote!(#value),
        ExprKind::Number(value) => {
            let number = if i32::try_from(*value).is_ok() {
                Literal::i64_unsuffixed(*value)
            } else {
                Literal::i64_suffixed(*value)
            };
            quote!(#number)
        }
        ExprKind::Duration(duration) => {
            let (unit, count) = match duration.subsec_millis() {
                0 => (quote!(from_secs), u128::from(duration.as_secs())),
                _ => (quote!(from_millis), duration.as_millis()),
            };
            let count = Literal::u128_unsuffixed(count);
            quote!(Duration::#unit(#count))
        }
        ExprKind::Absent => quote!(None),
        ExprKind::Variant(value) => naming.variant(&expr.ty, value),
        ExprKind::List(items) if items.is_empty() => quote!(Vec::new()),
        ExprKind::List(items) => {
            let items = items.iter().map(owned).collect::<Option<Vec<_>>>()?;
            quote!(vec![#(#items),*])
        }
        ExprKind::Some(inner) => {
            let inner = owned(inner)?;
            quote!(Some(#inner))
        }
        _ => return None,
    }))
}

/// Whether `expr` is what `Default` gives for its type.
pub(super) fn is_default(service: &Service, expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Boolean(false) | ExprKind::Number(0) | ExprKind::Absent => true,
        ExprKind::Duration(duration) => duration.is_zero(),
        ExprKind::Text(text) => text.is_empty(),
        ExprKind::List(items) => items.is_empty(),
        ExprKind::Construct(fields) => fields.is_empty(),
        ExprKind::Variant(value) => {
            service.values(&expr.ty).is_some_and(|values| values.first() == Some(&value.as_str()))
        }
        _ => false,
    }
}

impl Writer<'_> {
    pub fn owned(&mut self, expr: &Expr) -> Value {
        self.value(expr).into_owned(&expr.ty)
    }

    pub fn borrowed(&mut self, expr: &Expr) -> Value {
        self.value(expr).borrowed(&expr.ty)
    }

    pub fn value(&mut self, expr: &Expr) -> Value {
        if let Some(literal) = literal(self.naming, expr) {
            return literal;
        }
        match &expr.kind {
            ExprKind::List(items) => {
                let items = self.all_owned(items);
                Value::owned(quote!(vec![#(#items),*]))
            }
            ExprKind::Some(inner) => {
                let inner = self.owned(inner);
                Value::owned(quote!(Some(#inner)))
            }
            ExprKind::Construct(fields) => self.construction(&expr.ty, fields),
            ExprKind::NewRequest { method, dialog } => {
                Value::owned(match dialog.as_ref().map(|dialog| self.borrowed(dialog)) {
                    Some(dialog) => quote!(Message::request_in(#method, #dialog)),
                    None => quote!(Message::request(#method)),
                })
            }
            ExprKind::NewResponse(status) => {
                let status = self.owned(status);
                Value::owned(quote!(Message::response(#status)))
            }
            ExprKind::Variable(variable) => {
                let name = self.variable(*variable);
                Value::new(self.forms[*variable], quote!(#name))
            }
            ExprKind::Constant(index) => {
                let name = shout(&self.service.constants[*index].about.name);
                Value::new(if expr.ty.is_text() { Form::Slice } else { Form::Owned }, quote!(constants::#name))
            }
            ExprKind::Policy(index) => {
                let name = snake(&self.service.policies[*index].about.name);
                Value::new(Form::Place, quote!(cx.policy.#name))
            }
            ExprKind::Warning(index) => {
                let name = super::declarations::warning_name(&self.service.warnings[*index]);
                Value::owned(quote!(cx.warning(&warnings::#name)))
            }
            ExprKind::Part(..) | ExprKind::Path(..) => self.read(expr),
            ExprKind::Call(callee, arguments) => self.call(*callee, arguments),
            ExprKind::Binary(
                operator @ (Operator::Add | Operator::Subtract | Operator::Multiply | Operator::Divide),
                left,
                right,
            ) => self.arithmetic(*operator, left, right),
            ExprKind::Binary(Operator::Otherwise, left, right) => self.fallback(left, right),
            ExprKind::Binary(Operator::Unless, value, condition) => {
                let (condition, value) = (self.test(condition, true), self.owned(value));
                Value::loose(Binding::Braced, quote!(if #condition { None } else { #value }))
            }
            ExprKind::If(parts) => {
                let (condition, yes, no) = (self.test(&parts[0], true), self.owned(&parts[1]), self.owned(&parts[2]));
                Value::loose(Binding::Braced, quote!(if #condition { #yes } else { #no }))
            }
            ExprKind::First(each) => self.first(each),
            ExprKind::Collect(value, loops) => self.collection(value, loops),
            ExprKind::Await { pool, first } => {
                let method = match (self.routine.pools[*pool].result.is_some(), first) {
                    (true, true) => quote!(first_result),
                    (true, false) => quote!(all_results),
                    (false, true) => quote!(first_success),
                    (false, false) => quote!(all_responses),
                };
                let pool = self.pool(*pool);
                Value::owned(quote!(cx.#method(&mut #pool).await))
            }
            ExprKind::Outstanding(pool) => {
                let pool = self.pool(*pool);
                Value::owned(quote!(#pool.outstanding()))
            }
            ExprKind::Try(inner) => {
                let outcome = self.attempt(inner);
                let flatten = matches!(inner.ty, Type::Optional(_)).then(|| quote!(.flatten()));
                Value::owned(quote!(cx.tolerate(#outcome)? #flatten))
            }
            _ => self.test(expr, true),
        }
    }

    pub fn all_owned(&mut self, exprs: &[Expr]) -> Vec<Value> {
        exprs.iter().map(|expr| self.owned(expr)).collect()
    }

    /// The `Outcome` of an expression, with every fault inside it caught.
    pub fn attempt(&mut self, expr: &Expr) -> TokenStream {
        let value = self.owned(expr);
        match &expr.kind {
            ExprKind::Call(Callee::Routine(_) | Callee::State(_), arguments)
                if value.is_tried() && !self.all_owned(arguments).iter().any(Value::has_effects) =>
            {
                value.outcome()
            }
            ExprKind::Call(Callee::Duty(_), _) => quote!(async { Ok(#value) }.await),
            _ => {
                let outcome = value.outcome();
                quote!(async { #outcome }.await)
            }
        }
    }

    fn construction(&mut self, ty: &Type, fields: &[(Access, Expr)]) -> Value {
        let name = self.naming.ty(ty);
        if fields.is_empty() {
            return Value::owned(quote!(#name::default()));
        }
        let is_complete =
            matches!(ty, Type::Record(record) if self.service.records[*record].fields.len() == fields.len());
        let rest = (!is_complete).then(|| quote!(..Default::default()));
        let fields = fields.iter().map(|(field, value)| {
            let name = ident(&field.rust_name);
            let value = match &value.kind {
                ExprKind::Some(inner) => {
                    let inner = wrapped(self.owned(inner), field, Occurs::Once);
                    Value::owned(quote!(Some(#inner)))
                }
                _ => wrapped(self.owned(value), field, field.occurs),
            };
            if name == value.tokens.to_string() { quote!(#name) } else { quote!(#name: #value) }
        });
        Value::loose(Binding::Braced, quote!(#name { #(#fields,)* #rest }))
    }

    /// The path of a routine's function, seen from this one.
    pub fn callee(&self, routine: usize) -> TokenStream {
        let (name, callee) = (self.naming.routine(routine), &self.service.routines[routine]);
        let is_hidden = |name: &str| {
            self.is_variable(name)
                || callee.signature.parameters.iter().any(|(parameter, _)| snake(parameter) == name)
                || super::statements::is_temporary(name)
        };
        match self.naming.module_of(routine) {
            module if callee.about.clause != self.routine.about.clause => quote!(#module::#name),
            _ if is_hidden(&name.to_string()) => quote!(self::#name),
            _ => quote!(#name),
        }
    }

    /// A list that is written out and only read.
    fn slice(&mut self, items: &[Expr]) -> Value {
        let items = match items {
            [only] if !is_copy(&only.ty) => match self.value(only) {
                held if matches!(held.form, Form::Place | Form::Shared | Form::Exclusive) => {
                    let held = held.borrowed(&only.ty);
                    return Value::new(Form::Slice, quote!(std::slice::from_ref(#held)));
                }
                made => vec![made.into_owned(&only.ty)],
            },
            _ => self.all_owned(items),
        };
        Value { form: Form::Slice, ..Value::loose(Binding::Prefix, quote!(&[#(#items),*])) }
    }

    fn arguments(&mut self, signature: &Signature, arguments: &[Expr]) -> Vec<Value> {
        let argument = |((_, ty), expr): (&(String, Type), &Expr)| match (&expr.kind, ty) {
            (ExprKind::List(items), Type::List(_)) => self.slice(items),
            _ => self.value(expr).argument(ty),
        };
        signature.parameters.iter().zip(arguments).map(argument).collect()
    }

    /// The table and the key of stored state.
    pub fn location(&mut self, state: usize, keys: &[Expr]) -> TokenStream {
        let table = shout(&self.service.states[state].about.name);
        let keys = keys.iter().map(|key| match self.borrowed(key) {
            text if text.form == Form::Slice => text.prefixed(Form::Shared, quote!(&)),
            key => key,
        });
        quote!(&state::#table, &[#(#keys),*])
    }

    fn call(&mut self, callee: Callee, arguments: &[Expr]) -> Value {
        Value::owned(match callee {
            Callee::Routine(index) => {
                let (callee, arguments) =
                    (self.callee(index), self.arguments(&self.service.routines[index].signature, arguments));
                quote!(#callee(cx, #(#arguments),*).await?)
            }
            Callee::Duty(index) => {
                let duty = &self.service.duties[index];
                let (subject, name) = (snake(&self.service.subjects[duty.subject].name), snake(&duty.about.name));
                let arguments = self.arguments(&duty.signature, arguments);
                quote!(cx.host.#subject.#name(#(#arguments),*).await?)
            }
            Callee::State(index) => {
                let (location, signature) = (self.location(index, arguments), &self.service.states[index].signature);
                match &signature.result {
                    _ if arguments.len() == signature.parameters.len() => quote!(cx.read(#location).await?),
                    Type::Optional(_) => quote!(support::present(cx.scan(#location).await?)),
                    _ => quote!(cx.scan(#location).await?),
                }
            }
            Callee::Builtin(Builtin::ElementFor) => return self.element_for(arguments),
            Callee::Builtin(builtin) => return self.builtin(builtin, arguments),
        })
    }

    fn element_for(&mut self, arguments: &[Expr]) -> Value {
        let mut values = self.all_owned(arguments).into_iter();
        let chosen = values.next().map(|chosen| chosen.operand(Binding::Or));
        let arms = std::iter::from_fn(|| values.next().zip(values.next())).map(|(value, it)| quote!(#value => #it,));
        Value::loose(Binding::Braced, quote!(match #chosen { #(#arms)* }))
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Expr]) -> Value {
        use Builtin::*;
        let value = |argument: &Expr| match &argument.kind {
            ExprKind::List(items) if !items.is_empty() => self.slice(items),
            _ => self.value(argument),
        };
        let values: Vec<_> = arguments.iter().map(value).zip(arguments.iter().map(|argument| &argument.ty)).collect();
        let passed = values
            .iter()
            .map(|(value, ty)| if is_copy(ty) { value.clone().into_owned(ty) } else { value.clone().borrowed(ty) });
        let (name, passed) = (snake(builtin.name()), quote!(#(#passed),*));
        match (builtin, &values[..]) {
            (AsText, [(text, ty)]) if ty.is_text() => text.clone(),
            (AsText, [(_, Type::Duration)]) => Value::owned(quote!(support::duration_text(#passed))),
            (AsText, [(_, Type::Time)]) => Value::owned(quote!(support::time_text(#passed))),
            (DurationOf, [(text, Type::Optional(_))]) => {
                let length = quote!(.map(|text| support::duration_of(text)).transpose()?);
                text.clone().optional_ref().then(Form::Owned, length)
            }
            (DurationOf, _) => Value::owned(quote!(support::duration_of(#passed)?)),
            (UriScheme | UriUser | UriHost | UriPort, [(uri, ty)]) => {
                let part = snake(&format!("{builtin:?}"));
                let map = if builtin == UriScheme { quote!(map) } else { quote!(and_then) };
                match ty {
                    Type::Optional(_) => uri.clone().optional_ref().then(Form::Owned, quote!(.#map(support::#part))),
                    _ => Value::owned(quote!(support::#part(#passed))),
                }
            }
            (AsText, [(value, Type::Uri | Type::SchemaEnum { .. })]) => value.then(Form::Slice, quote!(.as_str())),
            (AsText, [(value, _)]) => value.then(Form::Owned, quote!(.to_string())),
            (AsUri, [(text, _)]) => text.then(Form::Owned, quote!(.parse::<Uri>().ok())),
            (AsNumber, [(text, _)]) => text.then(Form::Owned, quote!(.parse::<i64>().ok())),
            (HasUnknown, [(part, _)]) => {
                part.then(Form::Owned, quote!(.unknown.is_empty())).prefixed(Form::Owned, quote!(!))
            }
            (First, [(list, _)]) => list.then(Form::OptionalRef, quote!(.first())),
            (Min | Max, _) => Value::owned(quote!(std::cmp::#name(#passed))),
            (OwnFunction, _) => Value::new(Form::Slice, quote!(cx.function())),
            (
                Count | Distinct | Take | Without | Seconds | InSeconds | StoredSize | AsDuration | AsTime
                | UriParameter | RequestOf | Split | FilterSelects | FilterValues,
                _,
            ) => Value::owned(quote!(support::#name(#passed))),
            (EmbeddedRequest, _) => Value::owned(quote!(cx.#name(#passed)?)),
            (AwaitPrack | AwaitAck | Pause, _) => Value::owned(quote!(cx.#name(#passed).await)),
            (KeepDialog | CloseDialog, _) => Value::owned(quote!(cx.#name(#passed).await?)),
            _ => Value::owned(quote!(cx.#name(#passed))),
        }
    }

    fn arithmetic(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Value {
        if left.ty.is_text() {
            let parts = [self.text_parts(left), self.text_parts(right)].concat();
            return Value::owned(quote!([#(#parts),*].concat()));
        }
        let (a, b) = (self.owned(left), self.owned(right));
        let (method, sign) = match operator {
            Operator::Add => (quote!(saturating_add), quote!(+)),
            Operator::Subtract => (quote!(saturating_sub), quote!(-)),
            _ => (quote!(saturating_mul), quote!(*)),
        };
        match &left.ty {
            Type::List(_) => Value::owned(quote!([#a, #b].concat())),
            Type::Duration if operator == Operator::Divide => Value::owned(quote!(support::share(#a, #b))),
            _ if operator == Operator::Divide => Value::owned(quote!(support::quotient(#a, #b))),
            Type::Duration if operator == Operator::Multiply => Value::owned(quote!(support::scale(#a, #b))),
            Type::Time => {
                let (a, b) = (a.operand(Binding::Sum), b.operand(Binding::Prefix));
                Value::loose(Binding::Sum, quote!(#a #sign #b))
            }
            ty => {
                let ty = self.naming.ty(ty);
                Value::owned(quote!(#ty::#method(#a, #b)))
            }
        }
    }

    fn text_parts(&mut self, text: &Expr) -> Vec<Value> {
        match &text.kind {
            ExprKind::Binary(Operator::Add, left, right) => [self.text_parts(left), self.text_parts(right)].concat(),
            _ => vec![self.value(text).str()],
        }
    }

    fn fallback(&mut self, optional: &Expr, default: &Expr) -> Value {
        let (value, fallback) = (self.owned(optional), self.owned(default));
        let stays_optional = matches!(default.ty, Type::Optional(_));
        if fallback.has_effects() {
            let (value, found) = (value.operand(Binding::Or), self.temporary("value"));
            let kept = if stays_optional { quote!(Some(#found)) } else { quote!(#found) };
            return Value::loose(Binding::Braced, quote!(match #value { Some(#found) => #kept, None => #fallback }));
        }
        match stays_optional {
            true => value.then(Form::Owned, quote!(.or(#fallback))),
            false if is_default(self.service, default) => value.then(Form::Owned, quote!(.unwrap_or_default())),
            false => value.then(Form::Owned, quote!(.unwrap_or(#fallback))),
        }
    }
}

/// An owned value as its field holds it. `occurs` is how many the value has.
pub(super) fn wrapped(value: Value, field: &Access, occurs: Occurs) -> Value {
    match (field.wrapped_in, occurs) {
        (None, _) => value,
        (_, Occurs::Once) => value.then(Form::Owned, quote!(.into())),
        (_, Occurs::Optional) => value.then(Form::Owned, quote!(.map(Into::into))),
        (_, Occurs::Many) => value.then(Form::Owned, quote!(.into_iter().map(Into::into).collect::<Vec<_>>())),
    }
}
