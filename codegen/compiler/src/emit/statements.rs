//! Statements.

use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;

use super::clause::Writer;
use super::module::plain;
use super::naming::snake;
use super::value::{Binding, Form, Value};
use crate::model::*;

/// Whether generated code may have a variable of this name, which would hide a procedure's.
pub(super) fn is_temporary(name: &str) -> bool {
    ["cx", "value", "holds", "items", "collected", "rejection"].contains(&name)
        || ["_sent", "_results", "_lock"].iter().any(|suffix| name.ends_with(suffix))
}

impl Writer<'_> {
    pub fn block(&mut self, block: &[Stmt]) -> TokenStream {
        let statement = |stmt| {
            let resumed = self.naming.attribution.resumed_step(self.index, stmt);
            let resumption =
                resumed.map(|step| &self.service.steps[step].id).map(|id| quote!(cx.back_in(CLAUSE, #id);));
            let statement = self.statement(stmt);
            quote!(#resumption #statement)
        };
        block.iter().map(statement).collect()
    }

    fn statement(&mut self, stmt: &Stmt) -> TokenStream {
        let received = Type::Message(MessageKind::Request);
        match &stmt.kind {
            StmtKind::Step(step) => {
                let id = &self.service.steps[*step].id;
                quote!(cx.step(CLAUSE, #id);)
            }
            StmtKind::Note(text) => {
                let index = Literal::usize_unsuffixed(self.comments.len());
                self.comments.push(plain(text));
                quote!(comment!(#index);)
            }
            StmtKind::Let { variable, value, otherwise } => self.binding(*variable, value, otherwise.as_deref()),
            StmtKind::Set { place, value } => self.set(place, value, false),
            StmtKind::Add { place, value } => self.set(place, value, true),
            StmtKind::Clear(place) => self.clear(place),
            StmtKind::Remove { place, value } => self.remove(place, value),
            StmtKind::Copy { source, target } => self.copy(source, target),
            StmtKind::If { branches, otherwise } => self.branches(branches, otherwise.as_deref()),
            StmtKind::For { each, body } => self.for_loop(each, |writer| writer.block(body)),
            StmtKind::Skip => quote!(continue;),
            StmtKind::SendRequest { message, pool } => {
                let message = self.value(message).argument(&received);
                match pool.map(|pool| self.pool(pool)) {
                    Some(pool) => quote!(cx.send(#message, &mut #pool).await;),
                    None => quote!(cx.send_and_forget(#message).await;),
                }
            }
            StmtKind::Respond(response) | StmtKind::Relay(response) => {
                let method = if matches!(stmt.kind, StmtKind::Relay(_)) { quote!(relay) } else { quote!(respond) };
                let response = self.value(response).argument(&received);
                quote!(cx.#method(#response);)
            }
            StmtKind::Reject(response) => {
                let response = self.last_use(response);
                quote!(return Err(cx.reject(#response));)
            }
            StmtKind::Do(call) => {
                let call = self.value(call);
                quote!(#call;)
            }
            StmtKind::Start { call, function, pool } => self.start(call, *function, *pool),
            StmtKind::UponRejection(call) => {
                let (arguments, work) = self.detached(call, false);
                scoped(arguments, quote!(cx.upon_rejection(#work);))
            }
            StmtKind::Timer { timer, arguments, duration } => self.timer(*timer, arguments, duration.as_ref()),
            StmtKind::Lock { state, variable } => {
                let ExprKind::Call(Callee::State(state), keys) = &state.kind else { return TokenStream::new() };
                let (location, name, lock) =
                    (self.location(*state, keys), self.pattern(*variable), self.lock(*variable));
                quote!(let (#name, #lock) = cx.lock(#location).await?;)
            }
            StmtKind::Save(variable) => {
                let (name, lock) = (self.variable(*variable), self.lock(*variable));
                quote!(#lock.save(&#name).await?;)
            }
            StmtKind::Try(body) => self.tolerant(body),
            StmtKind::Return(None) => quote!(return Ok(());),
            StmtKind::Return(Some(value)) => {
                let outcome = self.returned(value);
                quote!(return #outcome;)
            }
            StmtKind::Arms { pool, response, arms } => self.arms(*pool, *response, arms),
        }
    }

    fn lock(&self, variable: usize) -> Ident {
        self.temporary(&format!("{}-lock", self.routine.variables[variable].name))
    }

    fn binding(&mut self, variable: usize, expr: &Expr, otherwise: Option<&[Stmt]>) -> TokenStream {
        let (name, value) = (self.pattern(variable), self.owned(expr));
        if let Some(otherwise) = otherwise {
            let (value, otherwise) = (value.operand(Binding::Sum), self.block(otherwise));
            return quote!(let Some(#name) = #value else { #otherwise };);
        }
        // Rust cannot always tell what `None`, `Vec::new()` or a bare number is.
        let is_open = |part: &Expr| {
            matches!(&part.kind, ExprKind::Absent | ExprKind::Number(_))
                || matches!(&part.kind, ExprKind::List(items) if items.is_empty())
        };
        let is_literal = !matches!(expr.kind, ExprKind::Call(..) | ExprKind::NewResponse(_) | ExprKind::Construct(_))
            && expr.ty != Type::Boolean;
        let ty = (is_literal && expr.any(&is_open))
            .then(|| self.naming.ty(&self.routine.variables[variable].ty))
            .map(|ty| quote!(: #ty));
        quote!(let #name #ty = #value;)
    }

    fn branches(&mut self, branches: &[(Expr, Block)], otherwise: Option<&[Stmt]>) -> TokenStream {
        let mut first = None;
        let mut chain = Vec::new();
        for (condition, body) in branches {
            let mut condition = self.test(condition, true);
            if chain.is_empty() {
                (first, condition) = self.named_if_braced(condition);
            }
            let body = self.block(body);
            chain.push(quote!(if #condition { #body }));
        }
        chain.extend(otherwise.map(|body| self.block(body)).map(|body| quote!({ #body })));
        quote!(#first #(#chain)else*)
    }

    /// A block reads badly as the condition of an `if`, so it is given a name first.
    pub fn named_if_braced(&self, condition: Value) -> (Option<TokenStream>, Value) {
        self.named_if_braced_as("holds", condition)
    }

    pub fn named_if_braced_as(&self, name: &str, value: Value) -> (Option<TokenStream>, Value) {
        if value.binding != Binding::Braced {
            return (None, value);
        }
        let name = self.temporary(name);
        (Some(quote!(let #name = #value;)), Value::owned(quote!(#name)))
    }

    fn tolerant(&mut self, body: &[Stmt]) -> TokenStream {
        if let [Stmt { kind: StmtKind::Do(call), .. }] = body {
            let outcome = self.attempt(call);
            return quote!(cx.tolerate(#outcome)?;);
        }
        let (steps, end) = (self.block(body), (!diverges(body)).then(|| quote!(Ok(()))));
        quote!(cx.tolerate::<()>(async { #steps #end }.await)?;)
    }

    fn arms(&mut self, pool: usize, response: usize, arms: &[Arm]) -> TokenStream {
        let (pool, response) = (self.pool(pool), self.variable(response));
        let overdue = arms.iter().find_map(|arm| Some((self.owned(arm.deadline.as_ref()?), self.block(&arm.body))));
        let chain = arms.iter().filter(|arm| arm.deadline.is_none()).map(|arm| {
            let classes = arm.classes.iter().map(|class| {
                let number = Literal::u16_unsuffixed;
                match *class {
                    Class::Status(status) => (quote!(#response.status() ==), Some(number(status))),
                    Class::Hundreds(digit) => (quote!(#response.status() / 100 ==), Some(number(digit))),
                    Class::Provisional => (quote!(#response.status() <), Some(number(200))),
                    Class::TimeOut => (quote!(#response.is_time_out()), None),
                    Class::Failure => (quote!(#response.status() >=), Some(number(300))),
                    Class::Final => (quote!(#response.status() >=), Some(number(200))),
                    Class::Overdue => (quote!(false), None),
                }
            });
            let classes = classes.map(|(test, number)| quote!(#test #number));
            let mut condition = Value::loose(
                if arm.classes.len() > 1 { Binding::Or } else { Binding::Comparison },
                quote!(#(#classes)||*),
            );
            if arm.excludes_time_out() {
                let classes = condition.operand(Binding::And);
                condition = Value::loose(Binding::And, quote!(#classes && !#response.is_time_out()));
            }
            if let Some(when) = &arm.when {
                let (classes, when) = (condition.operand(Binding::And), self.test(when, true).operand(Binding::And));
                condition = Value::loose(Binding::And, quote!(#classes && #when));
            }
            let body = self.block(&arm.body);
            quote!(if #condition { #body })
        });
        let chain = quote!(#(#chain)else*);
        let Some((deadline, overdue)) = overdue else {
            return quote!(while let Some(#response) = cx.next_response(&mut #pool).await { #chain });
        };
        let awaited = self.temporary("value");
        quote!(while let Some(#awaited) = cx.next_before(&mut #pool, #deadline).await {
            match #awaited {
                Awaited::Expiry => { #overdue }
                Awaited::Response(#response) => { #chain }
            }
        })
    }

    /// Names each argument as its parameter, holding a value of its own.
    fn captured(&mut self, routine: usize, arguments: &[Expr]) -> (Vec<Ident>, Option<TokenStream>) {
        let parameters = &self.service.routines[routine].signature.parameters;
        let name = |(name, _): &(String, Type)| {
            if is_temporary(&crate::names::snake(name)) { snake(&format!("own-{name}-")) } else { snake(name) }
        };
        let names: Vec<_> = parameters.iter().map(name).collect();
        let values = self.all_owned(arguments);
        let changed: Vec<_> =
            names.iter().zip(&values).filter(|(name, value)| **name != value.tokens.to_string()).collect();
        let (bound, values): (Vec<&Ident>, Vec<&Value>) = changed.into_iter().unzip();
        let binding = match bound.len() {
            0 => None,
            1 => Some(quote!(let #(#bound)* = #(#values)*;)),
            _ => Some(quote!(let (#(#bound),*) = (#(#values),*);)),
        };
        (names, binding)
    }

    /// A closure that makes a call on a context of its own, and the `let` that it captures.
    fn detached(&mut self, call: &Expr, as_optional: bool) -> (Option<TokenStream>, TokenStream) {
        let ExprKind::Call(Callee::Routine(routine), arguments) = &call.kind else { return (None, TokenStream::new()) };
        let (names, binding) = self.captured(*routine, arguments);
        let parameters = &self.service.routines[*routine].signature.parameters;
        let passed = names.iter().zip(parameters).map(|(name, (_, ty))| {
            // The block makes the captured copy mutable.
            Value::new(Form::Owned, if ty.is_outgoing() { quote!({ #name }) } else { quote!(#name) }).argument(ty)
        });
        let (callee, some) =
            (self.callee(*routine), (as_optional && !matches!(call.ty, Type::Optional(_))).then(|| quote!(.map(Some))));
        (binding, quote!(move |cx| async move { #callee(&cx, #(#passed),*).await #some }))
    }

    fn start(&mut self, call: &Expr, function: Option<usize>, pool: Option<usize>) -> TokenStream {
        let (arguments, work) = self.detached(call, pool.is_some());
        let mut start = match pool.map(|pool| self.pool(pool)) {
            Some(pool) => quote!(cx.start_in(&mut #pool, #work);),
            None => quote!(cx.start(#work);),
        };
        if let Some(function) = function.map(|function| &self.service.functions[function].name) {
            start = quote!(if let Some(cx) = cx.at(#function) { #start });
        }
        scoped(arguments, start)
    }

    fn timer(&mut self, timer: usize, arguments: &[Expr], duration: Option<&Expr>) -> TokenStream {
        let Routine { about: About { name, .. }, signature, is_durable, .. } = &self.service.routines[timer];
        let (start, stop, end) = match is_durable {
            true => (quote!(start_durable_timer), quote!(stop_durable_timer), quote!(.await?;)),
            false => (quote!(start_timer), quote!(stop_timer), quote!(;)),
        };
        let (names, binding) = self.captured(timer, arguments);
        let Some(duration) = duration.map(|duration| self.owned(duration)) else {
            return scoped(binding, quote!(cx.#stop(#name, &[#(&#names),*]) #end));
        };
        let (after, parameters) = (self.temporary("value"), signature.parameters.iter().map(|(name, _)| name));
        let start = quote!(cx.#start(#name, &[#(&#names),*], Arguments::default() #(.with(#parameters, &#names))*, #after) #end);
        quote!({ let #after = #duration; #binding #start })
    }
}

/// Keeps a `let` from hiding the spec's own names in the steps after it.
fn scoped(binding: Option<TokenStream>, statement: TokenStream) -> TokenStream {
    if binding.is_some() { quote!({ #binding #statement }) } else { statement }
}
