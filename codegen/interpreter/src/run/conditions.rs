//! Conditions, and the loops that filter by them.

use shall_codegen::model::{Each, Expr, ExprKind, Operator, Type};
use shall_runtime::support::Outcome;

use super::{Frame, Running};
use crate::probe::Site;
use crate::value::Value;

/// The variables that name the contents of optionals, each with its optional.
type Views = Vec<(usize, &'static Expr)>;

impl Frame<'_> {
    pub(super) async fn holds(&mut self, condition: &'static Expr) -> Outcome<bool> {
        self.holds_naming(condition, &mut Vec::new()).await
    }

    pub(super) async fn holds_if_any(&mut self, condition: Option<&'static Expr>) -> Outcome<bool> {
        match condition {
            Some(condition) => self.holds(condition).await,
            None => Ok(true),
        }
    }

    pub(super) fn holds_naming<'f>(&'f mut self, condition: &'static Expr, views: &'f mut Views) -> Running<'f, bool> {
        Box::pin(async move {
            Ok(match &condition.kind {
                ExprKind::Step(step, inner) => {
                    self.enter_step(*step);
                    self.holds_naming(inner, views).await?
                }
                ExprKind::Binary(Operator::And, left, right) => {
                    self.holds_naming(left, views).await? && self.holds_naming(right, views).await?
                }
                ExprKind::Binary(Operator::Or, left, right) => {
                    self.holds_naming(left, views).await? || self.holds_naming(right, views).await?
                }
                ExprKind::Present(optional, Some(view)) => {
                    let content = match self.routine.variables[*view].is_changed {
                        true => self.place(optional)?.clone(),
                        false => self.value(optional).await?,
                    };
                    let is_found = self.finds(condition, &content);
                    if is_found {
                        self.variables[*view] = content;
                        views.push((*view, optional));
                    }
                    is_found
                }
                _ => {
                    let holds = self.value(condition).await? == Value::Boolean(true);
                    holds != self.setup.probe.passes(Site::of_condition(condition), holds)
                }
            })
        })
    }

    /// The outcome of a test that names an optional's content.
    pub(super) fn finds(&self, test: &'static Expr, content: &Value) -> bool {
        let is_there = !content.is_absent();
        !self.setup.probe.passes(Site::of_condition(test), is_there) && is_there
    }

    /// Names an item of a loop, and says whether the filter lets it through.
    pub(super) async fn admits(&mut self, each: &'static Each, item: Value) -> Outcome<bool> {
        self.variables[each.variable] = item;
        self.spend(1)?;
        self.holds_if_any(each.filter.as_ref()).await
    }

    pub(super) async fn first(&mut self, each: &'static Each) -> Outcome<Option<Value>> {
        for item in self.value(&each.list).await?.items() {
            let is_admitted = self.admits(each, item.clone()).await;
            let item = std::mem::take(&mut self.variables[each.variable]);
            if is_admitted? {
                return Ok(Some(item));
            }
        }
        Ok(None)
    }

    pub(super) fn collect<'f>(
        &'f mut self,
        value: &'static Expr,
        loops: &'static [Each],
        collected: &'f mut Vec<Value>,
    ) -> Running<'f, ()> {
        Box::pin(async move {
            let [each, inner @ ..] = loops else {
                collected.extend(Some(self.value(value).await?).filter(|value| !value.is_absent()));
                return Ok(());
            };
            for item in self.value(&each.list).await?.into_items() {
                if self.admits(each, item).await? {
                    self.collect(value, inner, collected).await?;
                }
                self.variables[each.variable] = Value::Absent;
            }
            Ok(())
        })
    }

    /// Looks at a wrapped value without reading it.
    pub(super) async fn is_present(&mut self, value: &'static Expr) -> Outcome<bool> {
        Ok(self.unread(value).await?.is_present(&value.ty))
    }

    pub(super) async fn compare(&mut self, sign: Operator, left: &'static Expr, right: &'static Expr) -> Outcome<bool> {
        let is_token = |ty: &Type| *ty == Type::Token;
        if sign == Operator::In {
            let (list, item) = (self.value(right).await?, self.value(left).await?);
            let ignores_case = is_token(&left.ty) || left.ty.is_text() && is_token(right.ty.innermost());
            return Ok(list.items().iter().any(|listed| are_equal(listed, &item, ignores_case)));
        }
        let (a, b) = (self.value(left).await?, self.value(right).await?);
        let order = || a.order(&b);
        Ok(match sign {
            Operator::Is => are_equal(&a, &b, is_token(left.ty.present())),
            Operator::Less => order()?.is_lt(),
            Operator::LessOrEqual => order()?.is_le(),
            Operator::Greater => order()?.is_gt(),
            Operator::GreaterOrEqual => order()?.is_ge(),
            _ => are_equal(&a, &b, is_token(&left.ty) || is_token(&right.ty)) == (sign == Operator::Equal),
        })
    }
}

fn are_equal(a: &Value, b: &Value, ignores_case: bool) -> bool {
    match (a, b) {
        (Value::Text(a), Value::Text(b)) if ignores_case => a.eq_ignore_ascii_case(b),
        _ => a == b,
    }
}
