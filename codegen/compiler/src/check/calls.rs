//! Calls of procedures, duties, state and built-ins, and the construction of records.

use super::expressions::node;
use super::{Checker, Space};
use crate::diagnostic::rules::{MISPLACED, READ_ONLY, TYPE};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, Argument, ExprKind as Written};

/// The names of `a.b.c`.
fn dotted(written: &ast::Expr) -> Option<Vec<ast::Name>> {
    match &written.kind {
        Written::Name(name) => Some(vec![name.clone()]),
        Written::Field(base, name) => Some([dotted(base)?, vec![name.clone()]].concat()),
        _ => None,
    }
}

fn values(count: usize) -> String {
    format!("{count} value{}", if count == 1 { "" } else { "s" })
}

impl Checker<'_> {
    pub(super) fn call(&mut self, callee: &ast::Expr, arguments: &[Argument], span: Span) -> Expr {
        match dotted(callee).as_deref() {
            Some([name]) => self.call_named(name, arguments, span),
            Some([host, name]) if host.text == "host" => self.duty(name, arguments, span),
            Some(path) => self.construction(path, arguments, span),
            None => self.invalid(TYPE.at(callee.span, "this cannot be called")),
        }
    }

    /// A declaration hides a built-in of its name, so that new built-ins break no spec.
    pub(super) fn call_named(&mut self, name: &ast::Name, arguments: &[Argument], span: Span) -> Expr {
        let Some(item) = self.lookup(Space::Global, &name.text) else {
            return match Builtin::named(&name.text) {
                Some(Builtin::ElementFor) => self.element_for(arguments, span),
                Some(builtin) => self.builtin(builtin, arguments, span),
                None => {
                    self.arguments_of_unknown(arguments);
                    self.unknown_name(name)
                }
            };
        };
        let (callee, mut signature) = match item {
            Item::Routine(index) => (Callee::Routine(index), self.service.routines[index].signature.clone()),
            Item::State(index) => (Callee::State(index), self.service.states[index].signature.clone()),
            Item::Constant(index) if span == name.span => {
                self.refer(span, item);
                return node(ExprKind::Constant(index), self.service.constants[index].ty.clone(), span);
            }
            Item::Record(_) | Item::Body(_) if span != name.span => {
                return self.construction(std::slice::from_ref(name), arguments, span);
            }
            _ => {
                return self
                    .invalid(TYPE.at(span, format!("the {} `{}` cannot be used like this", item.noun(), name.text)));
            }
        };
        self.refer(name.span, item);
        if matches!(callee, Callee::State(_)) && arguments.len() < signature.parameters.len() {
            signature.parameters.truncate(arguments.len());
            signature.result = signature.result.present().clone().list();
        }
        node(
            ExprKind::Call(callee, self.arguments(&name.text, &signature.parameters, arguments, span)),
            signature.result,
            span,
        )
    }

    pub(super) fn duty(&mut self, name: &ast::Name, arguments: &[Argument], span: Span) -> Expr {
        let Some(Item::Duty(index)) = self.resolve(Space::Duty, name, "host duty") else {
            self.arguments_of_unknown(arguments);
            return self.unknown(span);
        };
        let signature = self.service.duties[index].signature.clone();
        node(
            ExprKind::Call(Callee::Duty(index), self.arguments(&name.text, &signature.parameters, arguments, span)),
            signature.result,
            span,
        )
    }

    fn arguments_of_unknown(&mut self, arguments: &[Argument]) {
        for argument in arguments {
            self.expr(&argument.value, Some(&Type::Unknown));
        }
    }

    pub(super) fn arguments(
        &mut self,
        callee: &str,
        parameters: &[(String, Type)],
        arguments: &[Argument],
        span: Span,
    ) -> Vec<Expr> {
        if arguments.len() != parameters.len() {
            let list: Vec<_> =
                parameters.iter().map(|(name, ty)| format!("{name}: {}", self.service.describe(ty))).collect();
            let miscount = TYPE.at(span, format!("`{callee}` gets {} here", values(arguments.len())));
            self.arguments_of_unknown(arguments);
            return vec![self.invalid(miscount.hint(format!("it is declared as {callee}({})", list.join(", "))))];
        }
        let mut values = Vec::new();
        for ((name, ty), argument) in parameters.iter().zip(arguments) {
            if let Some(given) = argument.name.as_ref().filter(|given| given.text != *name) {
                self.report(
                    TYPE.at(given.span, format!("the value in this position is `{name}`"))
                        .hint("put a comparison in brackets"),
                );
            }
            values.push(self.typed(&argument.value, ty));
        }
        for (position, _) in parameters.iter().enumerate().filter(|(_, (_, ty))| ty.is_outgoing()) {
            self.lend(position, &values);
        }
        values
    }

    /// Gives the message at `position` to a procedure to change.
    fn lend(&mut self, position: usize, values: &[Expr]) {
        let message = &values[position];
        match message.kind {
            ExprKind::Invalid => {}
            ExprKind::Variable(variable) => {
                self.change(variable, message.span);
                if let Some((_, other)) =
                    values.iter().enumerate().find(|(other, value)| *other != position && value.mentions(variable))
                {
                    self.report(
                        READ_ONLY
                            .at(other.span, "this reads a message that the same call changes")
                            .hint("name the value with `let` first"),
                    );
                }
            }
            _ => self.report(
                MISPLACED
                    .at(message.span, "the changes to this message would be lost")
                    .hint("name it with `let` first"),
            ),
        }
    }

    fn builtin(&mut self, builtin: Builtin, arguments: &[Argument], span: Span) -> Expr {
        let mut first = match arguments.first().filter(|_| builtin.is_generic()) {
            Some(argument) if builtin == Builtin::HeaderLines => Some(self.expr(&argument.value, None)),
            Some(argument) if matches!(builtin, Builtin::Min | Builtin::Max) => {
                let value = self.definite(&argument.value, None);
                Some(self.measured(value))
            }
            Some(argument) => Some(self.definite(&argument.value, None)),
            None => None,
        };
        let (parameters, result) =
            match (builtin.signature(first.as_ref().map_or(&Type::Nothing, |first| &first.ty)), &first) {
                (Ok((parameters, result)), _) if parameters.len() == arguments.len() => (parameters, result),
                (Err(wanted), Some(first)) => return self.mismatch(first, wanted),
                _ => {
                    return self.invalid(
                        TYPE.at(span, format!("`{}` does not take {}", builtin.name(), values(arguments.len()))),
                    );
                }
            };
        let mut values: Vec<_> = parameters
            .iter()
            .zip(arguments)
            .map(|(ty, argument)| first.take().unwrap_or_else(|| self.typed(&argument.value, ty)))
            .collect();
        if builtin == Builtin::RequestOf && !values[0].root().is_some_and(|root| self.frame.responses.contains(&root)) {
            let elsewhere = MISPLACED.at(span, "only the `response` of an arm knows its request");
            return self.invalid(elsewhere.hint("use `request-of` in the arm, and pass the request on"));
        }
        if builtin != Builtin::HeaderLines {
            return node(ExprKind::Call(Callee::Builtin(builtin), values), result, span);
        }
        match values.swap_remove(0) {
            Expr { kind: ExprKind::Part(message, Part::Header(name, _)), .. } => {
                node(ExprKind::Part(message, Part::Header(name, HeaderKind::Lines)), result, span)
            }
            other => self.mismatch(&other, "a header"),
        }
    }

    fn construction(&mut self, path: &[ast::Name], arguments: &[Argument], span: Span) -> Expr {
        let ty = self.named_type(path);
        if !matches!(ty, Type::Record(_) | Type::Element { .. }) {
            self.arguments_of_unknown(arguments);
            return self.mismatch(&node(ExprKind::Invalid, ty, span), "a record or an element with parts");
        }
        if self.service.is_shared(&ty) {
            self.arguments_of_unknown(arguments);
            return self.invalid(READ_ONLY.at(span, "a shared document comes only from the host"));
        }
        self.unique(arguments.iter().filter_map(|argument| argument.name.as_ref()));
        let mut fields = Vec::new();
        for argument in arguments {
            let Some(name) = &argument.name else {
                self.invalid(TYPE.at(argument.value.span, "this value names no field").hint("write `field = value`"));
                continue;
            };
            match self.member(&ty, name).as_deref() {
                Some([field]) => {
                    let value = self.typed(&argument.value, &field.ty.clone().occurring(field.occurs));
                    fields.push((field.clone(), value));
                }
                Some(_) => self.report(
                    TYPE.at(name.span, format!("`{}` lies deeper inside", name.text))
                        .hint("give it its value with `set` afterwards"),
                ),
                None => self.arguments_of_unknown(std::slice::from_ref(argument)),
            }
        }
        node(ExprKind::Construct(fields), ty, span)
    }

    /// Checks a call that must be of a procedure, to be run apart from the caller.
    pub(super) fn detached_call(&mut self, written: &ast::Expr) -> Expr {
        let changed: Vec<_> = self.frame.variables.iter().map(|variable| variable.is_changed).collect();
        let call = self.outermost(written, None);
        // It has copies, so the caller's own messages stay as they are.
        self.frame.variables.iter_mut().zip(changed).for_each(|(variable, before)| variable.is_changed = before);
        // A request can be handed over to be sent, which the never-sent check sees to.
        let is_response = |ty: &Type| ty.is_outgoing() && *ty != Type::Message(MessageKind::OutgoingRequest);
        match call.kind {
            ExprKind::Call(Callee::Routine(routine), _)
                if self.service.routines[routine].signature.parameters.iter().any(|(_, ty)| is_response(ty)) =>
            {
                self.invalid(
                    MISPLACED
                        .at(call.span, "a procedure that changes a message must be waited for")
                        .hint("call it with `do`"),
                )
            }
            ExprKind::Call(Callee::Routine(_), _) | ExprKind::Invalid => call,
            _ => self.invalid(TYPE.at(call.span, "only a procedure can be run like this")),
        }
    }
}
