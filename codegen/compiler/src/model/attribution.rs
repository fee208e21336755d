//! Which step a message is credited to.
//!
//! The runtime credits the last step that ran. After a call with steps of its own, that is one of the callee's, so a
//! statement that sends must first go back to the step that it stands in.

use std::collections::HashMap;

use super::{Callee, Expr, ExprKind, Service, Stmt, StmtKind, visit_stmts};
use crate::source::Span;

/// The statements of a service that go back to their step before they send.
#[derive(Debug, Default)]
pub struct Attribution {
    /// By routine and statement.
    resumed: HashMap<(usize, Span), usize>,
}

#[derive(Clone, Copy, Default)]
struct Position {
    step: Option<usize>,
    /// Whether a call has since run steps of its own.
    has_left: bool,
}

impl Attribution {
    pub fn of(service: &Service) -> Self {
        let (mut attribution, with_steps) = (Self::default(), with_steps(service));
        for (index, routine) in service.routines.iter().enumerate() {
            let mut walk = Walk { with_steps: &with_steps, routine: index, attribution: &mut attribution };
            walk.block(&routine.body, &mut Position::default());
        }
        attribution
    }

    /// The step to go back to before this statement of this routine runs.
    pub fn resumed_step(&self, routine: usize, stmt: &Stmt) -> Option<usize> {
        sends(stmt).then(|| self.resumed.get(&(routine, stmt.span)).copied()).flatten()
    }
}

fn sends(stmt: &Stmt) -> bool {
    use StmtKind::*;
    matches!(stmt.kind, SendRequest { .. } | Respond(_) | Relay(_) | Reject(_))
}

/// For each routine, whether a call of it can reach a labelled step.
fn with_steps(service: &Service) -> Vec<bool> {
    let (mut callers, mut pending) = (vec![Vec::new(); service.routines.len()], Vec::new());
    for (index, routine) in service.routines.iter().enumerate() {
        visit_stmts(&routine.body, &mut |stmt| {
            pending.extend(matches!(stmt.kind, StmtKind::Step(_)).then_some(index));
            for expr in stmt.awaited() {
                expr.visit(&mut |part| match part.kind {
                    ExprKind::Call(Callee::Routine(callee), _) => callers[callee].push(index),
                    ExprKind::Step(..) => pending.push(index),
                    _ => {}
                });
            }
        });
    }
    let mut with_steps = vec![false; service.routines.len()];
    while let Some(routine) = pending.pop() {
        with_steps[routine] = true;
        pending.append(&mut callers[routine]);
    }
    with_steps
}

struct Walk<'a> {
    with_steps: &'a [bool],
    routine: usize,
    attribution: &'a mut Attribution,
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt], outside: &mut Position) {
        let mut position = *outside;
        block.iter().for_each(|stmt| self.statement(stmt, &mut position));
        outside.has_left |= position.has_left;
    }

    fn statement(&mut self, stmt: &Stmt, position: &mut Position) {
        if let Some(step) = position.step.filter(|_| position.has_left && sends(stmt)) {
            self.attribution.resumed.insert((self.routine, stmt.span), step);
            position.has_left = false;
        }
        let parts: Vec<(Vec<&Expr>, &[Stmt])> = match &stmt.kind {
            StmtKind::Step(step) => return *position = Position { step: Some(*step), has_left: false },
            StmtKind::If { branches, otherwise } => {
                let branches = branches.iter().map(|(condition, body)| (vec![condition], &body[..]));
                branches.chain(otherwise.iter().map(|body| (Vec::new(), &body[..]))).collect()
            }
            StmtKind::Arms { arms, .. } => arms.iter().map(|arm| (arm.when.iter().collect(), &arm.body[..])).collect(),
            _ => vec![(stmt.awaited(), stmt.blocks().first().map_or(&[], |body| &body[..]))],
        };
        for (exprs, body) in parts {
            let runs_steps =
                |part: &Expr| matches!(part.kind, ExprKind::Call(Callee::Routine(it), _) if self.with_steps[it]);
            position.has_left |= exprs.iter().any(|expr| expr.any(&runs_steps));
            self.block(body, position);
        }
    }
}
