//! Checks that find mistakes in a standard, rather than in its transcription. One file a check.

mod answers;
mod facts;
mod held_lock;
mod idle_step;
mod incomplete;
mod lost_edit;
mod never_sent;
mod overlap;
mod recursion;
mod unhandled_response;
mod unreachable;
mod unused;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::Service;

pub(crate) static RULES: [&Rule; 12] = [
    &answers::UNANSWERED,
    &answers::ANSWERED_TWICE,
    &answers::NO_REQUEST,
    &unhandled_response::RULE,
    &never_sent::RULE,
    &incomplete::RULE,
    &lost_edit::RULE,
    &unreachable::RULE,
    &overlap::RULE,
    &unused::RULE,
    &held_lock::RULE,
    &recursion::RULE,
];

pub(crate) fn run(service: &Service, diagnostics: &mut Vec<Diagnostic>) {
    // An error hides the uses in its line, so what then seems unused may well not be.
    if diagnostics.iter().all(|diagnostic| diagnostic.rule.is_warning) {
        unused::check(service, diagnostics);
    }
    unreachable::check(service, diagnostics);
    unhandled_response::check(service, diagnostics);
    let Some(callees_first) = recursion::check(service, diagnostics) else { return };
    overlap::check(service, diagnostics);
    never_sent::check(service, &callees_first, diagnostics);
    held_lock::check(service, &callees_first, diagnostics);
    incomplete::check(service, &callees_first, diagnostics);
    lost_edit::check(service, &callees_first, diagnostics);
    idle_step::check(service, &callees_first, diagnostics);
    answers::check(service, &callees_first, diagnostics);
}
