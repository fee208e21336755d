//! Comparisons, arithmetic, and the ways of dealing with what may be absent.

use super::Checker;
use super::expressions::node;
use crate::diagnostic::rules::{MAYBE_ABSENT, MISPLACED, TYPE};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};

fn joined(operator: Operator, left: Expr, right: Expr, ty: Type, span: Span) -> Expr {
    node(ExprKind::Binary(operator, Box::new(left), Box::new(right)), ty, span)
}

impl Checker<'_> {
    pub(super) fn binary(
        &mut self,
        operator: Operator,
        left: &ast::Expr,
        right: &ast::Expr,
        span: Span,
        wanted: Option<&Type>,
    ) -> Expr {
        use Operator::*;
        let (left, right, ty) = match operator {
            And | Or => (self.typed(left, &Type::Boolean), self.typed(right, &Type::Boolean), Type::Boolean),
            Equal | NotEqual | Is => self.equality(operator, left, right),
            Less | LessOrEqual | Greater | GreaterOrEqual => self.ordering(left, right),
            Add | Subtract | Multiply | Divide => self.arithmetic(operator, left, right, wanted),
            In => self.membership(left, right),
            Otherwise => self.fallback(left, right),
            Unless => {
                let value = self.expr(left, wanted);
                let ty = value.ty.clone().optional();
                (self.coerce(value, &ty), self.typed(right, &Type::Boolean), ty)
            }
        };
        let operator = if operator == Is && !matches!(left.ty, Type::Optional(_)) { Equal } else { operator };
        joined(operator, left, right, ty, span)
    }

    fn equality(&mut self, operator: Operator, left: &ast::Expr, right: &ast::Expr) -> (Expr, Expr, Type) {
        let mut left = self.expr(left, None);
        if operator != Operator::Is && matches!(left.ty, Type::Optional(_)) {
            let error = MAYBE_ABSENT.at(
                left.span,
                format!("`{}` may be absent, and nothing says what happens then", self.quote(left.span)),
            );
            left = self.invalid(error.hint("compare with `is`, which is false when it is absent, or with `is not`"));
        }
        let left = self.comparable(left);
        let right = self.expr(right, Some(left.ty.present()));
        let (left, right) = self.measured_together(left, right);
        let right = self.coerce(right, left.ty.present());
        self.check_whole_privacy(&left, &right);
        (left, right, Type::Boolean)
    }

    pub(super) fn comparable(&mut self, value: Expr) -> Expr {
        if matches!(value.ty.innermost(), Type::Message(_)) {
            return self.invalid(
                TYPE.at(value.span, "whole messages cannot be compared").hint("compare a part, such as `.status`"),
            );
        }
        value
    }

    fn ordering(&mut self, left: &ast::Expr, right: &ast::Expr) -> (Expr, Expr, Type) {
        let left = self.definite(left, None);
        let mut left = self.measured(left);
        if !matches!(left.ty, Type::Number | Type::Duration | Type::Time) {
            left = self.mismatch(&left, "a number, a duration or a time");
        }
        let right = self.typed(right, &left.ty);
        (left, right, Type::Boolean)
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        left: &ast::Expr,
        right: &ast::Expr,
        wanted: Option<&Type>,
    ) -> (Expr, Expr, Type) {
        use Operator::{Add, Divide, Multiply, Subtract};
        let left = self.definite(left, wanted);
        let right = self.definite(right, Some(&left.ty));
        let (left, right) = match operator {
            Add if right.ty == Type::DurationText && left.ty == Type::DurationText => {
                self.measured_together(left, right)
            }
            Add if right.ty.is_text() && left.ty.is_text() || matches!(left.ty, Type::List(_)) => (left, right),
            _ => (self.measured(left), self.measured(right)),
        };
        let (right_type, ty) = match (operator, &left.ty, &right.ty) {
            (Multiply, Type::Number, Type::Duration) => return (right, left, Type::Duration),
            (Multiply | Divide, Type::Duration, _) => (Type::Number, Type::Duration),
            (Subtract, Type::Time, Type::Time) => (Type::Time, Type::Duration),
            (Add | Subtract, Type::Time, _) => (Type::Duration, Type::Time),
            (Add, text, _) if text.is_text() => (Type::Text, Type::Text),
            (_, Type::Number | Type::Duration, _) | (Add, Type::List(_), _) => (left.ty.clone(), left.ty.clone()),
            _ => return (self.mismatch(&left, "a number, a duration or a time"), right, Type::Unknown),
        };
        (left, self.coerce(right, &right_type), ty)
    }

    fn membership(&mut self, item: &ast::Expr, list: &ast::Expr) -> (Expr, Expr, Type) {
        if matches!(list.kind, Written::List(_)) {
            let item = self.definite(item, None);
            let is_length = |item: &ast::Expr| matches!(item.kind, Written::Duration(_));
            let has_lengths = matches!(&list.kind, Written::List(items) if items.iter().any(is_length));
            let item = if has_lengths { self.measured(item) } else { item };
            let list = self.typed(list, &item.ty.clone().list());
            return (self.comparable(item), list, Type::Boolean);
        }
        let mut list = self.definite(list, None);
        if !matches!(list.ty, Type::List(_)) {
            list = self.mismatch(&list, "a list");
        }
        let item = self.expr(item, Some(list.ty.content().0));
        let (item, list) = self.measured_together(item, list);
        (self.coerce(item, list.ty.content().0), self.comparable(list), Type::Boolean)
    }

    fn fallback(&mut self, left: &ast::Expr, right: &ast::Expr) -> (Expr, Expr, Type) {
        let left = self.expr(left, None);
        let left = self.optional(left, "otherwise");
        let right = self.expr(right, Some(left.ty.present()));
        let left = if *right.ty.present() == Type::Duration { self.measured(left) } else { left };
        let ty = if matches!(right.ty, Type::Optional(_)) { left.ty.clone() } else { left.ty.present().clone() };
        (left, self.coerce(right, &ty), ty)
    }

    /// Refuses a value that is always there, since `word` would then suggest a case that cannot arise.
    pub(super) fn optional(&mut self, value: Expr, word: &str) -> Expr {
        if matches!(value.ty, Type::Optional(_) | Type::Unknown) {
            return value;
        }
        let certain = TYPE.at(
            value.span,
            format!("`{}` is {}, which is never absent", self.quote(value.span), self.service.describe(&value.ty)),
        );
        self.invalid(certain.hint(format!("remove `{word}`")))
    }

    pub(super) fn presence_test(&mut self, value: &ast::Expr, name: Option<&ast::Name>, span: Span) -> Expr {
        if let Some(name) = name {
            self.unreadable_names.insert(name.text.clone());
            let misplaced = MISPLACED
                .at(name.span, "`as` names a value only in the condition of an `if` statement, joined by `and`");
            return self.invalid(misplaced.hint("use `let … else`, `otherwise` or `is` here"));
        }
        let value = self.expr(value, None);
        let value = if matches!(value.ty, Type::List(_)) { value } else { self.optional(value, "is present") };
        node(ExprKind::Present(Box::new(value), None), Type::Boolean, span)
    }

    /// The condition of an `if`, which may name the contents of optionals in the current scope.
    /// Each such view goes into `views` with the count of mentions before it.
    pub(super) fn condition(&mut self, written: &ast::Expr, views: &mut Vec<(usize, usize)>) -> Expr {
        match &written.kind {
            Written::Binary(Operator::And, left, right) => joined(
                Operator::And,
                self.condition(left, views),
                self.condition(right, views),
                Type::Boolean,
                written.span,
            ),
            Written::Step(label, inner) => self.condition_step(label, |checker| checker.condition(inner, views)),
            Written::Present(value, Some(name)) => {
                let value = self.expr(value, None);
                let value = self.optional(value, "is present");
                let view = self.introduce(name, value.ty.present().clone(), Role::View(self.holder_of(&value)));
                views.push((view, self.frame.mentions.len()));
                node(ExprKind::Present(Box::new(value), Some(view)), Type::Boolean, written.span)
            }
            _ => self.typed(written, &Type::Boolean),
        }
    }
}
