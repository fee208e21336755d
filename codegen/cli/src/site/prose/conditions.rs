//! Expressions as statements of fact.

use shall_codegen::model::{Item, Type};
use shall_codegen::syntax::ast::{Argument, Expr, ExprKind, Operator};

use super::phrase::{Phrase, phrase};
use super::values::is_word;
use super::{Role, Writer};
use crate::coverage::label_above;

impl<'a> Writer<'a> {
    /// Whether it reads as a statement rather than as a thing.
    pub(super) fn is_test(&self, expr: &Expr) -> bool {
        use Operator::{Add, Divide, Multiply, Otherwise, Subtract, Unless};
        match &expr.kind {
            ExprKind::Binary(operator, ..) => {
                !matches!(operator, Add | Subtract | Multiply | Divide | Otherwise | Unless)
            }
            ExprKind::Not(_) | ExprKind::Present(..) | ExprKind::Any(_) | ExprKind::Step(..) => true,
            ExprKind::Call(callee, _) => {
                let is_state = matches!(self.view.item(callee.span), Some(Item::State(_)));
                self.view.type_of(expr.span) == Some(&Type::Boolean) && !is_state
            }
            _ => false,
        }
    }

    /// Says that `expr` holds, or that it does not.
    pub(super) fn condition(&mut self, expr: &'a Expr, holds: bool) -> Phrase {
        let either = |yes: &'static str, no: &'static str| if holds { yes } else { no };
        if let Some(operator) = self.list_operator(expr) {
            self.announce(expr, operator);
            return match operator {
                Operator::Or => either("any of the following holds", "none of the following holds").into(),
                _ => either("all of the following hold", "not all of the following hold").into(),
            };
        }
        match &expr.kind {
            ExprKind::Not(inner) => self.condition(inner, !holds),
            ExprKind::Present(value, name) => {
                let named = name.as_ref().map(|name| phrase![" (call it ", Phrase::variable(&name.text), ")"]);
                let is_list = matches!(self.view.type_of(value.span), Some(Type::List(_)));
                let state =
                    if is_list { either(" is not empty", " is empty") } else { either(" is present", " is absent") };
                phrase![self.operand(value), state, named]
            }
            ExprKind::Any(each) => phrase![either("there is some ", "there is no "), self.each(each)],
            ExprKind::Binary(Operator::And | Operator::Or, ..) if !holds => {
                phrase!["it is not so that (", self.condition(expr, true), ")"]
            }
            ExprKind::Binary(operator @ (Operator::And | Operator::Or), left, right) => {
                let word = if *operator == Operator::And { " and " } else { " or " };
                phrase![self.joined(left, *operator), word, self.joined(right, *operator)]
            }
            ExprKind::Binary(operator, left, right) if self.is_test(expr) => {
                let is_time = self.view.type_of(left.span) == Some(&Type::Time);
                let words = match comparison(*operator, holds) {
                    " is less than " if is_time => " is earlier than ",
                    " is greater than " if is_time => " is later than ",
                    words => words,
                };
                phrase![self.operand(left), words, self.operand(right)]
            }
            ExprKind::Call(callee, arguments) if self.is_test(expr) => self.asked(callee, arguments, holds),
            ExprKind::Field(base, _) if is_word(base, "host") => self.asked(expr, &[], holds),
            ExprKind::Name(name) if matches!(self.view.item(name.span), Some(Item::Routine(_))) => {
                self.asked(expr, &[], holds)
            }
            _ => phrase![self.operand(expr), either(" is true", " is false")],
        }
    }

    /// A part of an `and` or an `or`, in brackets if it is the other.
    fn joined(&mut self, part: &'a Expr, outer: Operator) -> Phrase {
        let is_open = match &part.kind {
            ExprKind::Binary(inner @ (Operator::And | Operator::Or), ..) => *inner != outer,
            ExprKind::Not(inner) => matches!(inner.kind, ExprKind::Any(_)),
            kind => matches!(kind, ExprKind::Any(_)),
        };
        let text = self.condition(part, true);
        if is_open && self.list_operator(part).is_none() { phrase!["(", text, ")"] } else { text }
    }

    fn asked(&mut self, callee: &'a Expr, arguments: &'a [Argument], holds: bool) -> Phrase {
        match &callee.kind {
            ExprKind::Field(_, duty) => {
                let verb = if holds { "the host confirms " } else { "the host denies " };
                phrase![verb, self.link(duty), self.arguments(" for ", arguments)]
            }
            ExprKind::Name(name) => match self.builtin_named(name) {
                Some(builtin) => {
                    phrase![if holds { "" } else { "it is not so that " }, self.builtin(builtin, arguments)]
                }
                None => {
                    phrase![
                        self.link(name),
                        if holds { " holds" } else { " does not hold" },
                        self.arguments(" for ", arguments)
                    ]
                }
            },
            _ => self.quote(callee),
        }
    }

    /// The parser turns `any of` and `all of` into plain operators, so the source has to tell.
    fn list_operator(&self, expr: &Expr) -> Option<Operator> {
        let mut words = self.view.spec.text(expr.span).split_whitespace();
        match (words.next()?, words.next()?) {
            ("any", "of") => Some(Operator::Or),
            ("all", "of") => Some(Operator::And),
            _ => None,
        }
    }

    fn announce(&mut self, list: &'a Expr, operator: Operator) {
        match &list.kind {
            ExprKind::Binary(inner, earlier, last) if *inner == operator => {
                self.announce(earlier, operator);
                self.lists.push(last);
            }
            _ => self.lists.push(list),
        }
    }

    pub(super) fn listed_condition(&mut self, expr: &'a Expr, depth: usize) {
        let ExprKind::Step(label, inner) = &expr.kind else {
            // A list of one unlabelled condition has that condition's kind and the list's span.
            let is_whole_list = self.list_operator(expr).is_some() && !matches!(expr.kind, ExprKind::Binary(..));
            let text = if is_whole_list { self.quote(expr) } else { self.condition(expr, true) };
            let mark = if self.lists.is_empty() { ";" } else { ":" };
            return self.write(Role::Sentence, depth, phrase![text, mark]);
        };
        self.start_step(label.span);
        self.listed_condition(inner, depth + usize::from(matches!(inner.kind, ExprKind::Step(..))));
        let lines = &self.file.tree.lines;
        self.errata_where(depth, |span| label_above(lines, span) == Some(label.span));
    }
}

fn comparison(operator: Operator, holds: bool) -> &'static str {
    use Operator::*;
    match (operator, holds) {
        (In, true) => " is in ",
        (In, false) => " is not in ",
        (Less, true) | (GreaterOrEqual, false) => " is less than ",
        (Greater, true) | (LessOrEqual, false) => " is greater than ",
        (LessOrEqual, true) | (Greater, false) => " is at most ",
        (GreaterOrEqual, true) | (Less, false) => " is at least ",
        _ if holds == (operator != NotEqual) => " is ",
        _ => " is not ",
    }
}
