//! A procedure that leads back to itself.

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

pub static RULE: Rule = Rule::error(
    "recursion",
    "A procedure calls or starts itself, directly or through others, so one request could run without end. Use a \
     `for each`, send again inside a response arm, or restart a timer.",
);

/// Gives the routines with each after all that it calls, unless that cannot be done.
pub(super) fn check(service: &Service, diagnostics: &mut Vec<Diagnostic>) -> Option<Vec<usize>> {
    let calls: Vec<_> = service.routines.iter().map(calls).collect();
    let mut is_done = vec![false; calls.len()];
    let mut order = Vec::new();
    for first in 0..calls.len() {
        let mut chain = vec![(first, calls[first].iter())];
        while let Some((caller, remaining)) = chain.last_mut() {
            let caller = *caller;
            match remaining.find(|(callee, _)| !is_done[*callee]) {
                None => {
                    if !std::mem::replace(&mut is_done[caller], true) {
                        order.push(caller);
                    }
                    chain.pop();
                }
                Some((callee, span)) if chain.iter().any(|(open, _)| open == callee) => {
                    let circle = chain.iter().map(|(open, _)| open).skip_while(|open| *open != callee).chain([callee]);
                    let names: Vec<_> = circle.map(|routine| service.routines[*routine].about.name.as_str()).collect();
                    diagnostics.push(RULE.at(*span, format!("this call goes in a circle: {}", names.join(" → "))));
                    return None;
                }
                Some((callee, _)) => chain.push((*callee, calls[*callee].iter())),
            }
        }
    }
    Some(order)
}

fn calls(routine: &Routine) -> Vec<(usize, Span)> {
    let mut calls = Vec::new();
    visit_exprs(&routine.body, &mut |expr| {
        if let ExprKind::Call(Callee::Routine(callee), _) = expr.kind {
            calls.push((callee, expr.span));
        }
    });
    calls
}
