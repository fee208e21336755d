//! Values that a step sees as another type than they are held in.

use super::Checker;
use super::expressions::node;
use crate::diagnostic::rules::TYPE;
use crate::model::*;

/// Privacy is a text, and the list of its values wherever a list is needed.
pub(super) fn as_list(value: Expr) -> Expr {
    match value.kind {
        ExprKind::Part(message, Part::Header(name, HeaderKind::Text)) if name == "Privacy" => {
            node(ExprKind::Part(message, Part::Header(name, HeaderKind::Tokens)), Type::Token.list(), value.span)
        }
        _ => value,
    }
}

fn is_duration(value: &Expr) -> bool {
    matches!(value.ty.innermost(), Type::Duration | Type::DurationText)
}

impl Checker<'_> {
    /// Calls a built-in on a value, or on each item of a list.
    pub(super) fn apply(&mut self, builtin: Builtin, value: Expr) -> Expr {
        let span = value.span;
        let Type::List(item) = &value.ty else {
            let ty = builtin.signature(&value.ty).map_or(Type::Unknown, |(_, result)| result);
            return node(ExprKind::Call(Callee::Builtin(builtin), vec![value]), ty, span);
        };
        let variable = self.hidden_variable("the item", span, (**item).clone(), Role::View(None));
        let item = self.read(variable, span);
        let result = self.apply(builtin, item);
        let ty = result.ty.present().clone().list();
        node(ExprKind::Collect(Box::new(result), vec![Each { variable, list: value, filter: None }]), ty, span)
    }

    /// An element's duration as a length of time. Any other value stays as it is.
    pub(super) fn measured(&mut self, value: Expr) -> Expr {
        if *value.ty.content().0 == Type::DurationText { self.apply(Builtin::DurationOf, value) } else { value }
    }

    /// Two durations compare by their lengths, so that `PT60S` is `PT1M`. Beside a text, an element's is its text.
    pub(super) fn measured_together(&mut self, left: Expr, right: Expr) -> (Expr, Expr) {
        if is_duration(&left) && is_duration(&right) {
            (self.measured(left), self.measured(right))
        } else {
            (left, right)
        }
    }

    /// A value that does not fit `wanted`, converted if the language has a way.
    pub(super) fn converted(&mut self, value: Expr, wanted: &Type) -> Expr {
        match (value.ty.content().0, wanted.content().0) {
            (Type::DurationText, Type::Duration) => self.measured(value),
            (Type::Duration, Type::DurationText) if !matches!(value.ty, Type::Optional(_)) => {
                self.apply(Builtin::AsText, value)
            }
            _ if matches!(wanted, Type::List(_)) => as_list(value),
            _ => value,
        }
    }

    /// Refuses a text that is to stand in an element for a duration, and is none.
    pub(super) fn check_duration_text(&mut self, value: &Expr, wanted: &Type) {
        if let (ExprKind::Text(text), Type::DurationText) = (&value.kind, wanted.present())
            && text.trim_ascii().parse::<oxsdatatypes::Duration>().is_err()
        {
            self.report(TYPE.at(value.span, "this text is no duration").hint("write a duration, such as `90 s`"));
        }
    }
}
