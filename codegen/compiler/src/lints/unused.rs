//! Declarations and names that nothing uses.

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;

pub static RULE: Rule = Rule {
    id: "unused",
    is_warning: true,
    explanation: "No trigger leads to a declaration, or no step reads a name. Either a step that should use it is missing, \
                  or a change has left it behind. `check` reports it, but code can still be generated.",
};

pub(super) fn check(service: &Service, diagnostics: &mut Vec<Diagnostic>) {
    for item in service.items().filter(|item| !service.reachable.contains(item)) {
        let about = service.about(item);
        let message = match item {
            _ if service.clauses[about.clause].is_shared => continue,
            Item::Routine(index) if service.routines[index].kind == RoutineKind::Timer => {
                format!("no step starts the timer `{}`", about.name)
            }
            _ => format!("the {} `{}` is never used", item.noun(), about.name),
        };
        diagnostics.push(RULE.at(about.span, message).hint("remove it, or write the step that needs it"));
    }
    let variables = service.routines.iter().flat_map(|routine| &routine.variables);
    // An unread message is reported as never sent.
    for variable in variables
        .filter(|variable| !variable.is_read && variable.role == Role::Local && !variable.ty.present().is_outgoing())
    {
        diagnostics.push(
            RULE.at(variable.span, format!("no step reads `{}`", variable.name))
                .hint("remove it, or test with `is present`"),
        );
    }
}
