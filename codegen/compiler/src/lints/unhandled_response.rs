//! A sent request with an outcome that no step deals with.

use std::collections::BTreeSet;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

pub static RULE: Rule = Rule::error(
    "unhandled-response",
    "A request can end in 2xx, 3xx, 4xx, 5xx, 6xx or a time-out, and standards often describe only the first. Add arms \
     until all six are taken: `failure` takes the last five. If the outcome truly does not matter, write `send … and forget`.",
);

/// Stands for a time-out among the status codes.
const TIME_OUT: u16 = 700;
/// Stands for a deadline, which ends no request, as a provisional response ends none.
const OVERDUE: u16 = 0;

/// The responses that some arm is sure to take.
#[derive(Default)]
pub(super) struct Coverage(BTreeSet<u16>);

impl Coverage {
    pub fn add(&mut self, arm: &Arm) {
        if arm.when.is_none() {
            self.0.extend(arm.classes.iter().flat_map(|class| codes(*class)));
        }
    }

    pub fn covers(&self, class: Class) -> bool {
        codes(class).all(|code| self.0.contains(&code))
    }
}

pub(super) fn codes(class: Class) -> std::ops::RangeInclusive<u16> {
    match class {
        Class::Status(status) => status..=status,
        Class::Hundreds(digit) => digit * 100..=digit * 100 + 99,
        Class::Provisional => 101..=199,
        Class::TimeOut => TIME_OUT..=TIME_OUT,
        Class::Failure => 300..=TIME_OUT,
        Class::Final => 200..=TIME_OUT,
        Class::Overdue => OVERDUE..=OVERDUE,
    }
}

pub(super) fn check(service: &Service, diagnostics: &mut Vec<Diagnostic>) {
    for routine in service.routines.iter().filter(|routine| !routine.is_damaged) {
        let mut is_awaited = vec![false; routine.pools.len()];
        visit_exprs(&routine.body, &mut |expr| {
            if let ExprKind::Await { pool, .. } = expr.kind {
                is_awaited[pool] = true;
            }
        });
        visit_stmts(&routine.body, &mut |stmt| {
            if let StmtKind::Arms { pool, arms, .. } = &stmt.kind {
                is_awaited[*pool] = true;
                diagnostics.extend(gaps(&routine.pools[*pool], arms));
            }
        });
        for (Pool { name, span, result }, _) in
            routine.pools.iter().zip(is_awaited).filter(|(_, is_awaited)| !is_awaited)
        {
            diagnostics.push(match result {
                None => RULE
                    .at(*span, format!("no step deals with any response to `{name}`"))
                    .hint(format!("add `on 2xx response to {name}` and `on failure response to {name}`, or write `send {name} and forget`")),
                Some(_) => RULE.at(*span, format!("no step waits for `{name}`")).hint(format!("use `all results of {name}`, or remove `as {name}`")),
            });
        }
    }
}

fn gaps(pool: &Pool, arms: &[Arm]) -> Option<Diagnostic> {
    let mut taken = Coverage::default();
    arms.iter().for_each(|arm| taken.add(arm));
    let outcomes = (2..=6).map(Class::Hundreds).chain([Class::TimeOut]);
    let missing: Vec<_> = outcomes.filter(|class| !taken.covers(*class)).map(|class| class.to_string()).collect();
    let remedy = if missing.first()? == "2xx" { "final" } else { "failure" };
    let error =
        RULE.at(pool.span, format!("no step deals with these outcomes of `{}`: {}", pool.name, missing.join(", ")));
    Some(error.related(arms.last()?.span, "the last arm").hint(format!("add `on {remedy} response to {}`", pool.name)))
}
