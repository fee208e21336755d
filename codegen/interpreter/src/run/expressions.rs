//! Values.

use shall_codegen::model::{Access, Callee, Expr, ExprKind, Operator};
use shall_runtime::Message;
use shall_runtime::support::{self, Outcome, Warning};

use super::{Frame, Running, Waiting};
use crate::probe::Site;
use crate::sites::other_status;
use crate::value::{Compound, Value, ill_typed};

impl Frame<'_> {
    /// The commonest expressions need no future on the heap.
    pub(super) async fn value(&mut self, expr: &'static Expr) -> Outcome<Value> {
        match &expr.kind {
            ExprKind::Variable(variable) => Ok(self.variables[*variable].clone()),
            ExprKind::Policy(policy) => Ok(self.setup.policies.0[*policy].clone()),
            _ if let Some(literal) = Value::literal(expr) => Ok(literal),
            _ => self.compute(expr).await,
        }
    }

    pub(super) async fn values(&mut self, exprs: &'static [Expr]) -> Outcome<Vec<Value>> {
        let mut values = Vec::with_capacity(exprs.len());
        for expr in exprs {
            values.push(self.value(expr).await?);
        }
        Ok(values)
    }

    fn compute(&mut self, expr: &'static Expr) -> Running<'_> {
        use Operator::*;
        Box::pin(async move {
            Ok(match &expr.kind {
                ExprKind::List(items) => self.values(items).await?.into(),
                ExprKind::Some(inner) => self.value(inner).await?,
                ExprKind::Construct(fields) => {
                    self.construct(Compound::default_of(self.model, &expr.ty), fields).await?
                }
                ExprKind::NewRequest { method, dialog: None } => Message::request(method).into(),
                ExprKind::NewRequest { method, dialog: Some(dialog) } => match self.value(dialog).await? {
                    Value::Dialog(dialog) => Message::request_in(method, &dialog).into(),
                    _ => return ill_typed("a dialog"),
                },
                ExprKind::NewResponse(written) => {
                    let Value::Number(status) = self.value(written).await? else { return ill_typed("a status") };
                    let is_mutated = self.setup.probe.passes(Site::of_status(written), true);
                    Message::response(if is_mutated { other_status(status) } else { status }).into()
                }
                ExprKind::Constant(index) => {
                    Value::declared(self.model, self.model.constants[*index].value.as_ref(), &expr.ty)
                }
                ExprKind::Warning(index) => self.context()?.warning(&self.warning(*index)).into(),
                ExprKind::Part(..) | ExprKind::Path(..) => self.read(expr).await?,
                ExprKind::Call(Callee::Routine(routine), arguments) => Box::pin(self.call(*routine, arguments)).await?,
                ExprKind::Call(Callee::Duty(duty), arguments) => self.ask(*duty, arguments).await?,
                ExprKind::Call(Callee::State(state), keys) => Box::pin(self.recall(*state, keys)).await?,
                ExprKind::Call(Callee::Builtin(builtin), arguments) => {
                    let arguments = self.values(arguments).await?;
                    self.builtin(*builtin, arguments).await?
                }
                ExprKind::Not(inner) => (self.value(inner).await? == Value::Boolean(false)).into(),
                ExprKind::Step(..) | ExprKind::Binary(And | Or, ..) => self.holds(expr).await?.into(),
                ExprKind::Binary(operator @ (Add | Subtract | Multiply | Divide), left, right) => {
                    let (left, right) = (self.value(left).await?, self.value(right).await?);
                    self.arithmetic(*operator, left, right)?
                }
                ExprKind::Binary(Otherwise, optional, fallback) => match self.value(optional).await? {
                    Value::Absent => self.value(fallback).await?,
                    value => value,
                },
                ExprKind::Binary(Unless, value, condition) => match self.holds(condition).await? {
                    true => Value::Absent,
                    false => self.value(value).await?,
                },
                ExprKind::Binary(sign, left, right) => self.compare(*sign, left, right).await?.into(),
                ExprKind::Present(value, _) => self.is_present(value).await?.into(),
                ExprKind::If(parts) => {
                    let chosen = if self.holds(&parts[0]).await? { &parts[1] } else { &parts[2] };
                    self.value(chosen).await?
                }
                ExprKind::Any(each) if each.filter.is_none() => self.is_present(&each.list).await?.into(),
                ExprKind::Any(each) => self.first(each).await?.is_some().into(),
                ExprKind::First(each) => self.first(each).await?.into(),
                ExprKind::Collect(value, loops) => {
                    let mut collected = Vec::new();
                    self.collect(value, loops, &mut collected).await?;
                    collected.into()
                }
                ExprKind::Await { pool, first } => Box::pin(self.gather(*pool, *first)).await?,
                ExprKind::Outstanding(pool) => self.sent(*pool)?.outstanding().into(),
                ExprKind::Try(inner) => {
                    let outcome = self.value(inner).await;
                    self.tolerate(outcome)?.into()
                }
                ExprKind::Boolean(_)
                | ExprKind::Number(_)
                | ExprKind::Text(_)
                | ExprKind::Duration(_)
                | ExprKind::Absent
                | ExprKind::Variant(_)
                | ExprKind::Variable(_)
                | ExprKind::Policy(_) => self.value(expr).await?,
                ExprKind::Invalid => return ill_typed("a spec without errors"),
            })
        })
    }

    pub(super) fn warning(&self, index: usize) -> Warning {
        let declared = &self.model.warnings[index];
        Warning { code: declared.about.name.parse().unwrap_or_default(), text: &declared.text }
    }

    async fn construct(&mut self, mut compound: Compound, fields: &'static [(Access, Expr)]) -> Outcome<Value> {
        for (field, value) in fields {
            let (position, value) = (compound.position(field)?, self.value(value).await?);
            compound.fields[position] = if field.wrapped_in.is_some() { value.wrapped() } else { value };
        }
        Ok(compound.into())
    }

    async fn gather(&mut self, pool: usize, first: bool) -> Outcome<Value> {
        let cx = self.context()?;
        Ok(match (&mut self.pools[pool], first) {
            (Waiting::Results(pool), true) => cx.first_result(pool).await.into(),
            (Waiting::Results(pool), false) => cx.all_results(pool).await.into(),
            (Waiting::Responses(sent), true) => cx.first_success(sent).await.into(),
            (Waiting::Responses(sent), false) => cx.all_responses(sent).await.into(),
        })
    }

    /// A text or a list that doubles in a loop would fill the memory, so its size counts as work.
    fn arithmetic(&self, operator: Operator, left: Value, right: Value) -> Outcome<Value> {
        use Operator::{Add, Divide, Multiply, Subtract};
        Ok(match (operator, &left, &right) {
            (Add, Value::Text(a), Value::Text(b)) => {
                self.spend((a.len() + b.len()) as u64 / 256)?;
                [&**a, &**b].concat().into()
            }
            (Add, Value::List(a), Value::List(b)) => {
                self.spend((a.len() + b.len()) as u64 / 16)?;
                a.iter().chain(b.iter()).cloned().collect()
            }
            (Add, Value::Number(a), Value::Number(b)) => a.saturating_add(*b).into(),
            (Subtract, Value::Number(a), Value::Number(b)) => a.saturating_sub(*b).into(),
            (Multiply, Value::Number(a), Value::Number(b)) => a.saturating_mul(*b).into(),
            (Add, Value::Duration(a), Value::Duration(b)) => a.saturating_add(*b).into(),
            (Subtract, Value::Duration(a), Value::Duration(b)) => a.saturating_sub(*b).into(),
            (Multiply, Value::Duration(a), Value::Number(b)) => support::scale(*a, *b).into(),
            (Divide, Value::Number(a), Value::Number(b)) => support::quotient(*a, *b).into(),
            (Divide, Value::Duration(a), Value::Number(b)) => support::share(*a, *b).into(),
            (Add, Value::Time(a), Value::Duration(b)) => (*a + *b).into(),
            (Subtract, Value::Time(a), Value::Duration(b)) => (*a - *b).into(),
            (Subtract, Value::Time(a), Value::Time(b)) => (*a - *b).into(),
            _ => return ill_typed("values to compute with"),
        })
    }
}
