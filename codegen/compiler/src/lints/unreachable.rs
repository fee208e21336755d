//! Steps that can never run.

use super::unhandled_response::Coverage;
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

pub static RULE: Rule = Rule::error(
    "unreachable-step",
    "A step comes after one that always ends the procedure, or an arm comes after arms that take all of its responses. \
     In a standard this is often a \"skip the rest of the steps\" that stands too early.",
);

pub(super) fn check(service: &Service, diagnostics: &mut Vec<Diagnostic>) {
    for routine in &service.routines {
        check_block(service, &routine.body, diagnostics);
        visit_stmts(&routine.body, &mut |stmt| {
            stmt.blocks().into_iter().for_each(|block| check_block(service, block, diagnostics));
            if let StmtKind::Arms { arms, .. } = &stmt.kind {
                check_arms(arms, diagnostics);
            }
        });
    }
}

fn check_block(service: &Service, block: &[Stmt], diagnostics: &mut Vec<Diagnostic>) {
    let mut from_end = block.iter().skip_while(|stmt| !stmt.diverges());
    if let Some(end) = from_end.next()
        && let Some(dead) = from_end.find(|stmt| !matches!(stmt.kind, StmtKind::Note(_)))
    {
        let what = match dead.kind {
            StmtKind::Step(step) => format!("step {}", service.steps[step].id),
            _ => "this line".into(),
        };
        let error = RULE.at(dead.span, format!("{what} can never run")).related(end.span, "every path ends here");
        diagnostics.push(error.hint("move the ending after the steps that must still run"));
    }
}

fn check_arms(arms: &[Arm], diagnostics: &mut Vec<Diagnostic>) {
    let mut taken = Coverage::default();
    for arm in arms.iter().filter(|arm| arm.deadline.is_none()) {
        if arm.classes.iter().all(|class| taken.covers(*class)) {
            let error = RULE.at(arm.span, "the arms above take every response that this one would");
            diagnostics.push(error.hint("put the narrower arm first"));
        }
        taken.add(arm);
    }
}
