//! A message that is built and then dropped.

use std::collections::HashSet;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

pub static RULE: Rule = Rule::error(
    "never-sent",
    "Steps build a message, but none sends it, returns it, or passes it to a procedure that sends it. In a standard the \
     \"shall send\" has usually been forgotten.",
);

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let mut sent = vec![HashSet::new(); service.routines.len()];
    for &index in callees_first {
        let routine = &service.routines[index];
        sent[index] = leaving(routine, &sent);
        for (variable, message) in routine.variables.iter().enumerate().filter(|_| !routine.is_damaged) {
            if message.role == Role::Local && message.ty.present().is_outgoing() && !sent[index].contains(&variable) {
                let error = RULE.at(message.span, format!("`{}` is built but never sent", message.name));
                diagnostics.push(error.hint(format!("add `send {}`", message.name)));
            }
        }
        check_handed_over(service, routine, &sent, diagnostics);
    }
}

/// A procedure that runs apart has a copy of a request, so what it changes is lost unless it sends that copy.
fn check_handed_over(
    service: &Service,
    routine: &Routine,
    sent_by: &[HashSet<usize>],
    diagnostics: &mut Vec<Diagnostic>,
) {
    visit_stmts(&routine.body, &mut |stmt| {
        if let StmtKind::Start { call, .. } | StmtKind::UponRejection(call) = &stmt.kind
            && let ExprKind::Call(Callee::Routine(callee), arguments) = &call.kind
            && !service.routines[*callee].is_damaged
        {
            for (position, argument) in arguments.iter().enumerate() {
                if argument.ty.is_outgoing() && !sent_by[*callee].contains(&position) {
                    let error =
                        RULE.at(argument.span, "this procedure is given a copy of the request, and never sends it");
                    diagnostics.push(error.hint("call it with `do`, so that it changes the request itself"));
                }
            }
        }
    });
}

/// The variables whose message is sent or handed on.
fn leaving(routine: &Routine, sent_by: &[HashSet<usize>]) -> HashSet<usize> {
    let mut values = Vec::new();
    visit_stmts(&routine.body, &mut |stmt| match &stmt.kind {
        StmtKind::SendRequest { message: value, .. }
        | StmtKind::Respond(value)
        | StmtKind::Reject(value)
        | StmtKind::Relay(value) => values.push(value),
        StmtKind::Return(Some(value)) | StmtKind::Let { value, .. } | StmtKind::Set { value, .. } => values.push(value),
        _ => {}
    });
    visit_exprs(&routine.body, &mut |expr| {
        if let ExprKind::Call(Callee::Routine(callee), arguments) = &expr.kind {
            values.extend(
                arguments
                    .iter()
                    .enumerate()
                    .filter(|(position, _)| sent_by[*callee].contains(position))
                    .map(|(_, value)| value),
            );
        }
    });
    let mut sent = HashSet::new();
    while let Some(value) = values.pop() {
        match &value.kind {
            ExprKind::Variable(variable) => {
                sent.insert(*variable);
                if let Role::View(Some(holder)) = routine.variables[*variable].role {
                    sent.insert(holder);
                }
            }
            ExprKind::Some(_) | ExprKind::If(_) | ExprKind::Binary(..) => values.extend(value.children()),
            _ => {}
        }
    }
    sent
}
