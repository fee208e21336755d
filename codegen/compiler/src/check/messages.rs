//! Making, sending and awaiting messages.

use super::Checker;
use super::expressions::node;
use crate::diagnostic::rules::{TYPE, UNKNOWN_NAME};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};

/// ACK, CANCEL, PRACK and OPTIONS belong to the runtime.
const METHODS: [&str; 10] =
    ["BYE", "INFO", "INVITE", "MESSAGE", "NOTIFY", "PUBLISH", "REFER", "REGISTER", "SUBSCRIBE", "UPDATE"];

fn stmt(kind: StmtKind, span: Span) -> Stmt {
    Stmt { kind, span }
}

impl Checker<'_> {
    pub(super) fn method(&mut self, method: &ast::Name) {
        if !METHODS.contains(&method.text.as_str()) {
            let unknown =
                UNKNOWN_NAME.at(method.span, format!("`{}` is not a method that steps can send or take", method.text));
            self.report(
                unknown.hint(format!("the methods are: {}", METHODS.join(", "))).suggest(&method.text, METHODS),
            );
        }
    }

    pub(super) fn new_request(
        &mut self,
        method: &ast::Name,
        name: &ast::Name,
        dialog: Option<&ast::Expr>,
        span: Span,
    ) -> StmtKind {
        self.method(method);
        if dialog.is_none() && ["BYE", "INFO", "NOTIFY", "UPDATE"].contains(&method.text.as_str()) {
            self.report(
                TYPE.at(span, format!("a {} is sent in a dialog", method.text)).hint("add `in` and the dialog"),
            );
        }
        let dialog = dialog.map(|dialog| Box::new(self.typed(dialog, &Type::Dialog)));
        let kind = ExprKind::NewRequest { method: method.text.clone(), dialog };
        self.new_message(name, node(kind, Type::Message(MessageKind::OutgoingRequest), span))
    }

    pub(super) fn new_response(
        &mut self,
        status: &ast::Expr,
        provisional: bool,
        name: &ast::Name,
        span: Span,
    ) -> StmtKind {
        let provisional = if let Written::Number(status) = status.kind { status < 200 } else { provisional };
        let kind = if provisional { MessageKind::OutgoingProvisional } else { MessageKind::OutgoingResponse };
        let status = self.typed(status, &Type::Number);
        self.new_message(name, node(ExprKind::NewResponse(Box::new(status)), Type::Message(kind), span))
    }

    fn new_message(&mut self, name: &ast::Name, value: Expr) -> StmtKind {
        StmtKind::Let { variable: self.introduce(name, value.ty.clone(), Role::Local), value, otherwise: None }
    }

    pub(super) fn send(&mut self, name: &ast::Name, forget: bool) -> StmtKind {
        let message = self.definite(&ast::Expr { kind: Written::Name(name.clone()), span: name.span }, None);
        match message.ty {
            Type::Message(MessageKind::OutgoingRequest) => {
                StmtKind::SendRequest { message, pool: (!forget).then(|| self.pool(name, None)) }
            }
            Type::Message(MessageKind::OutgoingResponse | MessageKind::OutgoingProvisional) => {
                if forget {
                    self.report(TYPE.at(name.span, "a response gets no answer to forget").hint("remove `and forget`"));
                }
                StmtKind::Respond(message)
            }
            _ => {
                self.pool(name, None);
                StmtKind::Do(self.mismatch(&message, "a message made with `new`"))
            }
        }
    }

    /// Builds the response under a name of its own, and ends with it.
    pub(super) fn reject(
        &mut self,
        status: ast::Status,
        warning: Option<&ast::Name>,
        with: &[(ast::Expr, ast::Expr)],
        span: Span,
        block: &mut Block,
    ) {
        let ty = Type::Message(MessageKind::OutgoingResponse);
        let code = node(ExprKind::Number(status.code.into()), Type::Number, status.span);
        let response = node(ExprKind::NewResponse(Box::new(code)), ty.clone(), span);
        if warning.is_none() && with.is_empty() {
            return block.push(stmt(StmtKind::Reject(response), span));
        }
        self.scoped(|checker| {
            let variable = checker.hidden_variable(ast::REJECTION, span, ty.clone(), Role::Local);
            checker.frame.visible.push(variable);
            checker.change(variable, span);
            block.push(stmt(StmtKind::Let { variable, value: response, otherwise: None }, span));
            let rejection = node(ExprKind::Variable(variable), ty, span);
            if let Some(warning) = warning.and_then(|number| checker.warning(number)) {
                let header = Part::Header("Warning".into(), HeaderKind::Warnings);
                let place = node(ExprKind::Part(Box::new(rejection.clone()), header), Type::Number.list(), span);
                block.push(stmt(
                    StmtKind::Add { place, value: node(ExprKind::Warning(warning), Type::Text, span) },
                    span,
                ));
            }
            for (place, value) in with {
                block.push(stmt(checker.set(place, value, false, false), span));
            }
            checker.frame.variables[variable].is_read = true;
            block.push(stmt(StmtKind::Reject(rejection), span));
        });
    }

    /// The pool of this name, which is made on first use. `result` is absent for requests.
    pub(super) fn pool(&mut self, name: &ast::Name, result: Option<Type>) -> usize {
        let Some(index) = self.frame.pools.iter().position(|pool| pool.name == name.text) else {
            self.frame.pools.push(Pool { name: name.text.clone(), span: name.span, result });
            return self.frame.pools.len() - 1;
        };
        let known = &self.frame.pools[index];
        self.service.references.push((name.span, known.span));
        if known.result != result && ![&known.result, &result].contains(&&Some(Type::Unknown)) {
            self.report(
                TYPE.at(name.span, format!("`{}` already collects something else", name.text))
                    .related(known.span, "here"),
            );
        }
        index
    }

    /// A pool that an earlier step has filled.
    pub(super) fn filled_pool(&mut self, name: &ast::Name, of_results: bool) -> Option<usize> {
        let fitting = || self.frame.pools.iter().enumerate().filter(|(_, pool)| pool.result.is_some() == of_results);
        if let Some((index, pool)) = fitting().find(|(_, pool)| pool.name == name.text) {
            self.service.references.push((name.span, pool.span));
            return Some(index);
        }
        let deed = if of_results { "starts a procedure as" } else { "sends a request named" };
        let error =
            UNKNOWN_NAME.at(name.span, format!("no earlier step of this procedure {deed} `{}` to wait for", name.text));
        let error = error.suggest(&name.text, fitting().map(|(_, pool)| pool.name.as_str()));
        if !self.frame.is_damaged {
            self.report(error);
        }
        self.frame.is_damaged = true;
        None
    }

    pub(super) fn awaited(&mut self, name: &ast::Name, of_results: bool, first: bool, span: Span) -> Expr {
        let Some(pool) = self.filled_pool(name, of_results) else { return self.unknown(span) };
        let item = self.frame.pools[pool].result.clone().unwrap_or(Type::Message(MessageKind::Response));
        node(ExprKind::Await { pool, first }, if first { item.optional() } else { item.list() }, span)
    }
}
