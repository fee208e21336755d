//! Calls of procedures and of the host, and what runs apart from its caller.

use shall_codegen::model::{Callee, Expr, ExprKind, Signature};
use shall_runtime::HostError;
use shall_runtime::support::{Arguments, Context, KeyPart, Outcome};

use super::{Frame, MAX_DEPTH, Running, TASK_WORK, Waiting};
use crate::json::decode;
use crate::program::Setup;
use crate::value::{Value, ill_typed};

pub(super) fn key(values: &[Value]) -> Vec<&dyn KeyPart> {
    values.iter().map(|value| value as &dyn KeyPart).collect()
}

fn named(signature: &Signature, values: &[Value]) -> Arguments {
    let names = signature.parameters.iter().map(|(name, _)| name);
    names.zip(values).fold(Arguments::default(), |arguments, (name, value)| arguments.with(name, value))
}

/// A call with its arguments, to be made on a context of its own.
struct Detached(usize, Vec<Value>);

impl Detached {
    fn run(self, cx: Context<Setup>) -> Running<'static, Option<Value>> {
        Box::pin(async move {
            let result = Frame::on(&cx, self.0, self.1).run().await?;
            Ok(Some(result).filter(|result| !result.is_absent()))
        })
    }
}

impl Frame<'_> {
    /// A message that the callee may change is lent to it, and comes back however the call ends.
    pub(super) async fn call(&mut self, routine: usize, arguments: &'static [Expr]) -> Outcome<Value> {
        let values = self.values(arguments).await?;
        if self.depth == MAX_DEPTH {
            return Err(self.halt(&format!("calls nest more than {MAX_DEPTH} deep")));
        }
        let parameters = &self.model.routines[routine].signature.parameters;
        let lent = || {
            let outgoing = parameters.iter().zip(arguments).enumerate().filter(|(_, ((_, ty), _))| ty.is_outgoing());
            outgoing.filter_map(|(position, (_, argument))| Some((position, argument.root()?)))
        };
        lent().for_each(|(_, variable)| self.variables[variable] = Value::Absent);
        let mut callee = Frame::apart(self.setup, routine, values);
        (callee.context, callee.depth) = (self.context, self.depth + 1);
        let result = callee.run().await;
        lent().for_each(|(position, variable)| {
            self.variables[variable] = std::mem::take(&mut callee.variables[position])
        });
        result
    }

    pub(super) async fn ask(&mut self, duty: usize, arguments: &'static [Expr]) -> Outcome<Value> {
        if let (Some(facts), []) = (&self.setup.facts, arguments) {
            return Ok(facts[duty].clone());
        }
        let (duty, host) = (&self.model.duties[duty], &self.setup.host);
        let (name, result) = (duty.about.name.as_str(), &duty.signature.result);
        let arguments = named(&duty.signature, &self.values(arguments).await?);
        let answer = match host.answer(name, &arguments) {
            None => Ok(Value::declared(self.model, duty.default.as_ref(), result)),
            Some(answer) => answer.and_then(|json| {
                decode(self.model, &json, result).map_err(|cause| {
                    self.halt(&format!("the world's answer to `{name}` does not fit: {cause}"));
                    HostError::new(cause)
                })
            }),
        };
        host.answered(name, arguments, answer.as_ref().ok().and_then(|value| serde_json::to_value(value).ok()));
        Ok(answer?)
    }

    async fn detached(&mut self, call: &'static Expr) -> Outcome<Detached> {
        let ExprKind::Call(Callee::Routine(routine), arguments) = &call.kind else { return ill_typed("a procedure") };
        self.spend(TASK_WORK)?;
        Ok(Detached(*routine, self.values(arguments).await?))
    }

    pub(super) async fn start(&mut self, call: &'static Expr, function: Option<usize>, pool: Option<usize>) -> Outcome {
        let (call, own) = (self.detached(call).await?, self.context()?);
        let other = function.map(|function| own.at(&self.model.functions[function].name));
        let Some(cx) = other.as_ref().map_or(Some(own), Option::as_ref) else { return Ok(()) };
        match pool.map(|pool| &mut self.pools[pool]) {
            None => cx.start(|cx| call.run(cx)),
            Some(Waiting::Results(pool)) => cx.start_in(pool, |cx| call.run(cx)),
            Some(Waiting::Responses(_)) => return ill_typed("procedures"),
        }
        Ok(())
    }

    pub(super) async fn upon_rejection(&mut self, call: &'static Expr) -> Outcome {
        let call = self.detached(call).await?;
        self.context()?.upon_rejection(|cx| call.run(cx));
        Ok(())
    }

    pub(super) async fn timer(&mut self, timer: usize, keys: &'static [Expr], after: Option<&'static Expr>) -> Outcome {
        let after = match after {
            Some(after) => self.value(after).await?,
            None => Value::Absent,
        };
        let (timer, keys, cx) = (&self.model.routines[timer], self.values(keys).await?, self.context()?);
        self.spend(TASK_WORK)?;
        let (name, arguments) = (&timer.about.name, named(&timer.signature, &keys));
        match (after, timer.is_durable) {
            (Value::Duration(it), false) => cx.start_timer(name, &key(&keys), arguments, it),
            (Value::Duration(it), true) => cx.start_durable_timer(name, &key(&keys), arguments, it).await?,
            (_, false) => cx.stop_timer(name, &key(&keys)),
            (_, true) => cx.stop_durable_timer(name, &key(&keys)).await?,
        }
        Ok(())
    }
}
