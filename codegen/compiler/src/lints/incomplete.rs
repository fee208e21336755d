//! A step that needs a part of a message which no earlier step has given it.

use std::collections::{BTreeMap, BTreeSet};

use super::lost_edit;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

pub static RULE: Rule = Rule::warning(
    "request-uri",
    "A request outside a dialog is sent before any step has set its Request-URI, so it could go nowhere. In a dialog \
     the request goes to the peer's Contact, so a Request-URI that a step sets is not used.",
);

const REQUEST_URI: &str = "Request-URI";

/// What a message has been given: its Request-URI, and headers by name.
#[derive(Clone, Default)]
struct Given {
    on_some_path: BTreeSet<String>,
    on_every_path: BTreeSet<String>,
    is_in_dialog: bool,
}

/// By variable, the messages that `new` has made here or that are parameters. Absent where no path leads.
type Messages = Option<BTreeMap<usize, Given>>;

/// A part that must be there by the time of the step at `span`.
#[derive(Clone)]
struct Need {
    part: String,
    span: Span,
    /// Whether some path to that step gives the part.
    may_be_met: bool,
}

/// What a procedure does to the messages that it is given, and needs of them, by position.
#[derive(Clone, Default)]
struct Summary {
    gives: Messages,
    needs: Vec<(usize, Need)>,
    /// The variables that it gives another message altogether.
    replaces: BTreeSet<usize>,
}

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let mut summaries = vec![None; service.routines.len()];
    for &index in callees_first.iter().filter(|index| !service.routines[**index].is_damaged) {
        let routine = &service.routines[index];
        let mut walk = Walk { routine, summaries: &summaries, own: Summary::default(), diagnostics };
        let lent = (0..routine.signature.parameters.len()).filter(|at| routine.variables[*at].ty.is_outgoing());
        let at_end = walk.block(&routine.body, Some(lent.map(|at| (at, Given::default())).collect()));
        summaries[index] = Some(Summary { gives: either(walk.own.gives, at_end), ..walk.own });
    }
}

fn either(one: Messages, other: Messages) -> Messages {
    let (Some(mut one), Some(other)) = (one.clone(), other.clone()) else { return one.or(other) };
    one.retain(|variable, given| {
        let Some(other) = other.get(variable) else { return false };
        given.on_some_path.extend(other.on_some_path.iter().cloned());
        given.on_every_path.retain(|part| other.on_every_path.contains(part));
        true
    });
    Some(one)
}

struct Walk<'a> {
    routine: &'a Routine,
    summaries: &'a [Option<Summary>],
    own: Summary,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt], before: Messages) -> Messages {
        block.iter().try_fold(before?, |messages, stmt| self.stmt(stmt, messages))
    }

    fn stmt(&mut self, stmt: &Stmt, mut messages: BTreeMap<usize, Given>) -> Messages {
        for expr in stmt.exprs() {
            expr.visit(&mut |part| self.call(part, stmt, &mut messages));
        }
        match &stmt.kind {
            StmtKind::Let { variable, value, otherwise } => {
                otherwise.iter().for_each(|block| drop(self.block(block, Some(messages.clone()))));
                let is_in_dialog = matches!(value.kind, ExprKind::NewRequest { dialog: Some(_), .. });
                if matches!(value.kind, ExprKind::NewRequest { .. } | ExprKind::NewResponse(_)) {
                    messages.insert(*variable, Given { is_in_dialog, ..Given::default() });
                }
            }
            StmtKind::Set { place, .. } | StmtKind::Add { place, .. } | StmtKind::Copy { target: place, .. } => {
                self.change(stmt, place, &mut messages)
            }
            StmtKind::SendRequest { message, .. } => {
                self.need(message, Need { part: REQUEST_URI.into(), span: stmt.span, may_be_met: false }, &messages)
            }
            StmtKind::Return(_) => {
                self.own.gives = either(self.own.gives.take(), Some(messages));
                return None;
            }
            StmtKind::Reject(_) | StmtKind::Skip => return None,
            StmtKind::If { otherwise, .. } => {
                let untaken = otherwise.is_none().then(|| messages.clone());
                return self.one_of(stmt, &messages, untaken);
            }
            StmtKind::Try(body) => return either(self.block(body, Some(messages.clone())), Some(messages)),
            StmtKind::For { .. } | StmtKind::Arms { .. } => {
                // The first round only learns what an earlier round can have given.
                let (findings, needs) = (self.diagnostics.len(), self.own.needs.len());
                let again = self.one_of(stmt, &messages, Some(messages.clone()))?;
                self.diagnostics.truncate(findings);
                self.own.needs.truncate(needs);
                return self.one_of(stmt, &again, Some(again.clone()));
            }
            _ => {}
        }
        Some(messages)
    }

    fn one_of(&mut self, stmt: &Stmt, before: &BTreeMap<usize, Given>, untaken: Messages) -> Messages {
        stmt.blocks().into_iter().fold(untaken, |after, block| either(after, self.block(block, Some(before.clone()))))
    }

    fn change(&mut self, stmt: &Stmt, place: &Expr, messages: &mut BTreeMap<usize, Given>) {
        let (message, part) = match &place.kind {
            ExprKind::Part(message, Part::RequestUri) => (message, REQUEST_URI),
            ExprKind::Part(message, Part::Header(name, _)) => (message, name.as_str()),
            ExprKind::Part(message, Part::Parameter { header, .. }) => {
                return self.need(message, Need { part: header.clone(), span: stmt.span, may_be_met: false }, messages);
            }
            ExprKind::Variable(variable) if matches!(stmt.kind, StmtKind::Set { .. }) => {
                self.own.replaces.insert(*variable);
                return drop(messages.remove(variable));
            }
            _ => return,
        };
        let Some(given) = message.root().and_then(|variable| messages.get_mut(&variable)) else { return };
        if given.is_in_dialog && part == REQUEST_URI {
            let unused = RULE.at(stmt.span, "a request in a dialog goes to the peer's Contact, whatever this sets");
            self.diagnostics.push(unused.hint("remove the line, or say `implied`").doubtful());
        }
        given.on_some_path.insert(part.into());
        given.on_every_path.insert(part.into());
    }

    fn call(&mut self, call: &Expr, stmt: &Stmt, messages: &mut BTreeMap<usize, Given>) {
        let ExprKind::Call(Callee::Routine(callee), arguments) = &call.kind else { return };
        let summary = self.summaries[*callee].as_ref();
        for (position, need) in summary.iter().flat_map(|summary| &summary.needs) {
            arguments.get(*position).into_iter().for_each(|message| self.need(message, need.clone(), messages));
        }
        let is_waited_for = !matches!(stmt.kind, StmtKind::Start { .. } | StmtKind::UponRejection(_));
        for (position, argument) in arguments.iter().enumerate().filter(|_| is_waited_for) {
            let ExprKind::Variable(variable) = argument.kind else { continue };
            match (summary.and_then(|it| it.gives.as_ref()?.get(&position)), messages.get_mut(&variable)) {
                (Some(added), Some(given)) => {
                    given.on_some_path.extend(added.on_some_path.iter().cloned());
                    given.on_every_path.extend(added.on_every_path.iter().cloned());
                }
                _ if summary.is_none_or(|it| it.replaces.contains(&position)) => drop(messages.remove(&variable)),
                _ => {}
            }
        }
    }

    fn need(&mut self, message: &Expr, mut need: Need, messages: &BTreeMap<usize, Given>) {
        let Some((variable, given)) = message.root().and_then(|variable| messages.get_key_value(&variable)) else {
            return;
        };
        if given.on_every_path.contains(&need.part) || given.is_in_dialog && need.part == REQUEST_URI {
            return;
        }
        need.may_be_met |= given.on_some_path.contains(&need.part);
        let made = &self.routine.variables[*variable];
        if made.role == Role::Given {
            if !self.own.needs.iter().any(|(at, known)| at == variable && known.span == need.span) {
                self.own.needs.push((*variable, need));
            }
            return;
        }
        let (name, part, when) = (&made.name, &need.part, if need.may_be_met { " on some paths" } else { "" });
        let finding = match part.as_str() {
            REQUEST_URI => RULE.at(need.span, format!("`{name}` is sent with no Request-URI{when}")),
            // A step may well add to a header only if an earlier one made it.
            _ if need.may_be_met => return,
            _ => lost_edit::RULE.at(need.span, format!("`{name}` has no {part} yet, so this parameter is dropped")),
        };
        let finding = finding.related(made.span, "it is made here").hint(format!("set `{name}.{part}` first"));
        self.diagnostics.push(if need.may_be_met { finding.doubtful() } else { finding });
    }
}
