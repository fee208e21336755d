//! Gives each expression its type. What is wanted flows inward, so that literals need no annotation.

use super::conversions::as_list;
use super::{Checker, Space};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{MAYBE_ABSENT, MISPLACED, NOT_IN_ENUMERATION, TYPE, UNKNOWN_NAME};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};

pub(super) fn node(kind: ExprKind, ty: Type, span: Span) -> Expr {
    Expr { kind, ty, span }
}

impl Checker<'_> {
    pub(super) fn invalid(&mut self, diagnostic: Diagnostic) -> Expr {
        let span = diagnostic.span;
        self.report(diagnostic);
        self.unknown(span)
    }

    /// Stands in for a value whose error has been reported.
    pub(super) fn unknown(&mut self, span: Span) -> Expr {
        self.frame.is_damaged = true;
        node(ExprKind::Invalid, Type::Unknown, span)
    }

    /// Checks an expression that must have type `wanted`.
    pub(super) fn typed(&mut self, written: &ast::Expr, wanted: &Type) -> Expr {
        let value = self.expr(written, Some(wanted));
        self.coerce(value, wanted)
    }

    pub(super) fn coerce(&mut self, value: Expr, wanted: &Type) -> Expr {
        let span = value.span;
        let value = if value.ty.fits(wanted) { value } else { self.converted(value, wanted) };
        match (&value.ty, wanted) {
            (found, _) if found.fits(wanted) => value,
            (Type::Uri, _) if wanted.is_text() => {
                node(ExprKind::Call(Callee::Builtin(Builtin::AsText), vec![value]), Type::Text, span)
            }
            (Type::Optional(inner), _)
                if !matches!(wanted, Type::Optional(_))
                    && (inner.fits(wanted) || **inner == Type::Uri && wanted.is_text()) =>
            {
                self.maybe_absent(&value)
            }
            (found, Type::Optional(inner)) if !matches!(found, Type::Optional(_)) => {
                node(ExprKind::Some(Box::new(self.coerce(value, inner))), wanted.clone(), span)
            }
            _ => self.mismatch(&value, &self.service.describe(wanted)),
        }
    }

    pub(super) fn mismatch(&mut self, value: &Expr, wanted: &str) -> Expr {
        if value.ty == Type::Unknown {
            return self.unknown(value.span);
        }
        let message = format!(
            "`{}` is {}, but {wanted} is needed here",
            self.quote(value.span),
            self.service.describe(&value.ty)
        );
        self.invalid(TYPE.at(value.span, message))
    }

    pub(super) fn maybe_absent(&mut self, value: &Expr) -> Expr {
        let text = self.quote(value.span);
        let mut error =
            MAYBE_ABSENT.at(value.span, format!("`{text}` may be absent, and nothing says what happens then"));
        error = match value.kind {
            ExprKind::Variable(variable) if self.frame.variables[variable].role == Role::Local => error
                .related(self.frame.variables[variable].span, "it is named here")
                .hint(format!("put an `else` under its `let`, or test it with `if {text} is present as {text}`")),
            _ if value.ty.present() == &Type::Boolean => {
                error.hint(format!("write `{text} is true`, which is false when it is absent"))
            }
            _ => error.hint(format!("write `let x = {text}` with `else reject 400` below it, or `{text} otherwise …`")),
        };
        self.invalid(error)
    }

    /// Checks an expression that must not be optional.
    pub(super) fn definite(&mut self, written: &ast::Expr, wanted: Option<&Type>) -> Expr {
        let value = as_list(self.expr(written, wanted));
        if matches!(value.ty, Type::Optional(_)) { self.maybe_absent(&value) } else { value }
    }

    /// Checks an expression that must have a value. `wanted` guides literals, and is not enforced.
    pub(super) fn expr(&mut self, written: &ast::Expr, wanted: Option<&Type>) -> Expr {
        let value = self.outermost(written, wanted);
        if let ExprKind::Call(Callee::Routine(routine), _) = value.kind
            && self.service.routines[routine].signature.parameters.iter().any(|(_, ty)| ty.is_outgoing())
        {
            let nested = MISPLACED.at(value.span, "this call changes a message, so it must stand alone");
            return self.invalid(nested.hint("call it with `do`, or name its result with `let`"));
        }
        self.with_value(value)
    }

    pub(super) fn with_value(&mut self, value: Expr) -> Expr {
        if value.ty == Type::Nothing {
            return self.invalid(
                TYPE.at(value.span, format!("`{}` gives no result", self.quote(value.span))).hint("call it with `do`"),
            );
        }
        value
    }

    /// Checks an expression that is a statement's only one.
    pub(super) fn outermost(&mut self, written: &ast::Expr, wanted: Option<&Type>) -> Expr {
        let span = written.span;
        let value = match &written.kind {
            Written::Boolean(value) => node(ExprKind::Boolean(*value), Type::Boolean, span),
            Written::Number(value) => node(ExprKind::Number(*value), Type::Number, span),
            Written::Duration(value) => node(ExprKind::Duration(*value), Type::Duration, span),
            Written::Text(text) => {
                self.variant(text, span, wanted).unwrap_or_else(|| node(ExprKind::Text(text.clone()), Type::Text, span))
            }
            Written::Absent => match wanted {
                Some(wanted) => node(ExprKind::Absent, wanted.clone().optional(), span),
                None => self.untyped(span, "optional uri = absent"),
            },
            Written::Warning(number) => match self.warning(number) {
                Some(warning) => node(ExprKind::Warning(warning), Type::Text, span),
                None => node(ExprKind::Invalid, Type::Text, span),
            },
            Written::List(items) => self.list(items, span, wanted),
            Written::Name(name) => self.name(name, wanted),
            Written::Field(base, name) => self.field(base, name, span),
            Written::Call(callee, arguments) => self.call(callee, arguments, span),
            Written::Not(inner) => {
                node(ExprKind::Not(Box::new(self.typed(inner, &Type::Boolean))), Type::Boolean, span)
            }
            Written::Binary(operator, left, right) => self.binary(*operator, left, right, span, wanted),
            Written::Present(value, name) => self.presence_test(value, name.as_ref(), span),
            Written::If(parts) => self.choice(parts, span, wanted),
            Written::Any(each) => {
                node(ExprKind::Any(Box::new(self.scoped(|checker| checker.each(each)))), Type::Boolean, span)
            }
            Written::First(each) => {
                let each = self.scoped(|checker| checker.each(each));
                let ty = self.read(each.variable, span).ty.optional();
                node(ExprKind::First(Box::new(each)), ty, span)
            }
            Written::Collect(value, loops) => self.scoped(|checker| checker.collection(value, loops, span, wanted)),
            Written::Step(label, inner) => self.condition_step(label, |checker| checker.typed(inner, &Type::Boolean)),
            Written::Outstanding(request) => match self.filled_pool(request, false) {
                Some(pool) => node(ExprKind::Outstanding(pool), Type::Message(MessageKind::Request).list(), span),
                None => self.unknown(span),
            },
            Written::Responses { request, first } => self.awaited(request, false, *first, span),
            Written::Results { pool, first } => self.awaited(pool, true, *first, span),
            Written::Try(inner) => {
                let inner = self.expr(inner, None);
                let ty = inner.ty.clone().optional();
                node(ExprKind::Try(Box::new(inner)), ty, span)
            }
            Written::Invalid => self.unknown(span),
        };
        if matches!(written.kind, Written::Name(_) | Written::Field(..) | Written::Call(..)) {
            self.service.typed.push((span, value.ty.clone()));
        }
        value
    }

    fn untyped(&mut self, span: Span, example: &str) -> Expr {
        self.invalid(
            TYPE.at(span, "nothing says what type this is").hint(format!("state it, as in `let x: {example}`")),
        )
    }

    pub(super) fn condition_step(&mut self, label: &ast::Name, check: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.labelled(label.text.clone(), |checker| {
            let step = checker.step(Some(&label.text), label.span);
            let inner = check(checker);
            let span = inner.span;
            node(ExprKind::Step(step, Box::new(inner)), Type::Boolean, span)
        })
    }

    /// Where an enum is wanted, a text or a bare name is one of its values.
    fn variant(&mut self, text: &str, span: Span, wanted: Option<&Type>) -> Option<Expr> {
        let ty = wanted?.present();
        let values = self.service.values(ty)?;
        if values.contains(&text) {
            if let Type::Enum(index) = ty {
                self.refer(span, Item::Enum(*index));
            }
            return Some(node(ExprKind::Variant(text.into()), ty.clone(), span));
        }
        let outside = NOT_IN_ENUMERATION.at(span, format!("`{text}` is not a value of {}", self.service.describe(ty)));
        let meant =
            crate::names::closest(text, values.iter().copied()).map(|meant| format!("did you mean `{meant}`? "));
        self.report(outside.hint(format!("{}the values are: {}", meant.unwrap_or_default(), values.join(", "))));
        Some(node(ExprKind::Invalid, ty.clone(), span))
    }

    fn name(&mut self, name: &ast::Name, wanted: Option<&Type>) -> Expr {
        if let Some(variable) = self.variable_named(&name.text) {
            return self.read(variable, name.span);
        }
        let names_type = self.lookup(Space::Global, &name.text).is_some_and(|item| self.declared_type(item).is_some());
        if names_type && self.frame.variables.iter().any(|ended| ended.name == name.text) {
            return self.unknown_name(name);
        }
        let is_wanted_value = wanted
            .and_then(|ty| self.service.values(ty.present()))
            .is_some_and(|values| values.contains(&name.text.as_str()));
        let is_declared = self.lookup(Space::Global, &name.text).is_some() || Builtin::named(&name.text).is_some();
        if is_declared && !is_wanted_value {
            return self.call_named(name, &[], name.span);
        }
        let mut owners =
            (0..self.service.enums.len()).filter(|index| self.service.enums[*index].values.contains(&name.text));
        let only_owner = owners.next().filter(|_| owners.next().is_none()).map(Type::Enum);
        let wanted_enum = wanted.filter(|ty| self.service.values(ty.present()).is_some());
        match self.variant(&name.text, name.span, wanted_enum.or(only_owner.as_ref())) {
            Some(value) => value,
            // It may be a value of the enum that an earlier error has hidden.
            None if wanted == Some(&Type::Unknown) => self.unknown(name.span),
            None => self.unknown_name(name),
        }
    }

    pub(super) fn unknown_name(&mut self, name: &ast::Name) -> Expr {
        if self.unreadable_names.contains(&name.text) {
            return self.unknown(name.span);
        }
        if let Some(ended) = self.frame.variables.iter().rfind(|variable| variable.name == name.text) {
            let error = UNKNOWN_NAME.at(name.span, format!("`{}` may not exist here", name.text));
            let error = error.related(ended.span, "it is made only on the path through this line");
            // What the step was for is plain enough, so the checks of the flow still run.
            self.report(
                error
                    .hint("move this step under the same condition, or name an optional beforehand and `set` it there"),
            );
            return node(ExprKind::Invalid, Type::Unknown, name.span);
        }
        let visible = self.frame.visible.iter().map(|variable| self.frame.variables[*variable].name.as_str());
        let known = visible.chain(self.declared(Space::Global)).chain(Builtin::ALL.map(|(name, _)| name));
        let mut error =
            UNKNOWN_NAME.at(name.span, format!("nothing here is called `{}`", name.text)).suggest(&name.text, known);
        for (space, prefix) in [(Space::Duty, "host"), (Space::Policy, "policy")] {
            if self.lookup(space, &name.text).is_some() {
                error = error.hint(format!("did you mean `{prefix}.{}`?", name.text));
            }
        }
        self.invalid(error)
    }

    fn list(&mut self, items: &[ast::Expr], span: Span, wanted: Option<&Type>) -> Expr {
        let mut item_type = wanted.and_then(item_type);
        let mut checked = Vec::new();
        for item in items {
            let item = match &item_type {
                Some(ty) => self.typed(item, ty),
                None => self.definite(item, None),
            };
            item_type.get_or_insert_with(|| item.ty.clone());
            checked.push(item);
        }
        match item_type {
            Some(ty) => self.list_of(ExprKind::List(checked), ty, span),
            None => self.untyped(span, "list of uri = []"),
        }
    }

    fn list_of(&mut self, kind: ExprKind, item: Type, span: Span) -> Expr {
        if item.is_outgoing() {
            return self.invalid(TYPE.at(span, "a message that is being built cannot be in a list"));
        }
        node(kind, item.list(), span)
    }

    fn collection(&mut self, value: &ast::Expr, loops: &[ast::Each], span: Span, wanted: Option<&Type>) -> Expr {
        let loops = loops.iter().map(|each| self.each(each)).collect();
        let value = self.expr(value, wanted.and_then(item_type).as_ref());
        let item = value.ty.present().clone();
        self.list_of(ExprKind::Collect(Box::new(value), loops), item, span)
    }

    /// Names the item in the current scope.
    pub(super) fn each(&mut self, each: &ast::Each) -> Each {
        let mut list = self.definite(&each.list, None);
        if !matches!(list.ty, Type::List(_)) {
            list = self.mismatch(&list, "a list");
        }
        let variable = self.introduce(&each.name, list.ty.content().0.clone(), Role::View(self.holder_of(&list)));
        Each { variable, list, filter: each.filter.as_ref().map(|filter| self.typed(filter, &Type::Boolean)) }
    }

    fn choice(&mut self, [condition, yes, no]: &[ast::Expr; 3], span: Span, wanted: Option<&Type>) -> Expr {
        let condition = self.typed(condition, &Type::Boolean);
        let yes = self.expr(yes, wanted);
        let no = self.expr(no, wanted.or(Some(&yes.ty)));
        let (yes, no) = if yes.ty.fits(&no.ty) { (yes, no) } else { self.measured_together(yes, no) };
        let ty = if matches!(no.ty, Type::Optional(_)) { yes.ty.clone().optional() } else { yes.ty.clone() };
        node(ExprKind::If(Box::new([condition, self.coerce(yes, &ty), self.coerce(no, &ty)])), ty, span)
    }
}

fn item_type(list: &Type) -> Option<Type> {
    match list.present() {
        Type::List(item) => Some((**item).clone()),
        Type::Unknown => Some(Type::Unknown),
        _ => None,
    }
}
