//! Two triggers that could take the same request.

use std::collections::BTreeMap;

use super::facts::{Facts, Formula, Reader};
use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

pub static RULE: Rule = Rule::error(
    "overlapping-triggers",
    "One request could meet the `when` of two triggers, and the standard does not say which clause then applies. Make \
     one condition rule out the other. The check knows that a value cannot equal two literals, that what is absent has \
     no value and no parts, and it looks inside `define`s.",
);

pub(super) fn check(service: &Service, diagnostics: &mut Vec<Diagnostic>) {
    let reader = Reader { service, variables: vec![Some("request".into())], is_instant: true };
    let mut rivals = BTreeMap::<_, Vec<(&Routine, Vec<Facts>)>>::new();
    for trigger in &service.routines {
        let RoutineKind::Request { in_dialog } = trigger.kind else { continue };
        if trigger.when.as_ref().is_some_and(|when| when.any(&|part| matches!(part.kind, ExprKind::Invalid))) {
            continue;
        }
        let condition = trigger.when.as_ref().map_or(Formula::Open, |when| reader.formula(when));
        for &function in &trigger.functions {
            let earlier = rivals.entry((function, &trigger.about.name, in_dialog)).or_default();
            // A fallback yields to any trigger with a condition.
            let is_rival = |other: &Routine| {
                !(trigger.is_fallback && other.when.is_some() || other.is_fallback && trigger.when.is_some())
            };
            if let Some((rival, _)) = earlier.iter().find(|(other, ways)| {
                is_rival(other) && ways.iter().any(|facts| !condition.assume(true, facts).is_empty())
            }) {
                let clause = &service.clauses[rival.about.clause].number;
                let message = format!(
                    "a {} at {} could meet both this trigger and one of clause {clause}",
                    trigger.about.name, service.functions[function].name
                );
                diagnostics.push(
                    RULE.at(heading(trigger), message)
                        .related(heading(rival), "the other")
                        .hint("add to one `when` what rules out the other"),
                );
            }
            earlier.push((trigger, condition.assume(true, &Facts::new())));
        }
    }
}

fn heading(trigger: &Routine) -> crate::source::Span {
    trigger.when.as_ref().map_or(trigger.span, |when| trigger.span.to(when.span))
}
