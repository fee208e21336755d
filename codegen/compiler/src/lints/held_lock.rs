//! Stored state that stays locked for too long, or is never saved.

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

pub static RULE: Rule = Rule::error(
    "held-lock",
    "Between `lock` and `save`, every other request for that key waits. So those steps may read and compute, but not \
     send, wait, or change other state, which also rules out deadlock. Each `lock` needs its `save`.",
);

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let mut blocks = vec![false; service.routines.len()];
    for &index in callees_first {
        let routine = &service.routines[index];
        blocks[index] = blocking(service, &routine.body, &blocks).is_some();
        if !routine.is_damaged {
            check_block(service, routine, &routine.body, &blocks, diagnostics);
            visit_stmts(&routine.body, &mut |stmt| {
                stmt.blocks().into_iter().for_each(|block| check_block(service, routine, block, &blocks, diagnostics))
            });
        }
    }
}

fn check_block(
    service: &Service,
    routine: &Routine,
    block: &[Stmt],
    blocks: &[bool],
    diagnostics: &mut Vec<Diagnostic>,
) {
    for (position, lock) in block.iter().enumerate() {
        let StmtKind::Lock { variable, .. } = lock.kind else { continue };
        let (name, after) = (&routine.variables[variable].name, &block[position + 1..]);
        match after.iter().position(|stmt| matches!(stmt.kind, StmtKind::Save(saved) if saved == variable)) {
            None => diagnostics.push(
                RULE.at(lock.span, format!("`{name}` is locked and never saved")).hint(format!("add `save {name}`")),
            ),
            Some(save) => diagnostics.extend(blocking(service, &after[..save], blocks).map(|span| {
                let error = RULE.at(span, format!("this sends, waits or stores while `{name}` is locked"));
                error.related(lock.span, "locked here").hint(format!("move it after `save {name}`"))
            })),
        }
    }
}

/// The first place where these statements may wait for something other than a read.
fn blocking(service: &Service, stmts: &[Stmt], blocks: &[bool]) -> Option<Span> {
    let waits = |expr: &Expr| match expr.kind {
        ExprKind::Await { .. } => true,
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.waits(),
        ExprKind::Call(Callee::Routine(callee), _) => blocks[callee],
        _ => false,
    };
    let mut first = None;
    visit_stmts(stmts, &mut |stmt| {
        let is_blocking = match &stmt.kind {
            StmtKind::Lock { .. } | StmtKind::Arms { .. } | StmtKind::SendRequest { .. } => true,
            StmtKind::Timer { timer, .. } if service.routines[*timer].is_durable => true,
            StmtKind::Set { place, .. } | StmtKind::Clear(place) if matches!(place.kind, ExprKind::Call(..)) => true,
            _ => stmt.awaited().into_iter().any(|expr| expr.any(&waits)),
        };
        first = first.or(is_blocking.then_some(stmt.span));
    });
    first
}
