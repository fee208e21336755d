//! The rules of every stage together.

use crate::diagnostic::Rule;
pub use crate::diagnostic::rules::*;
use crate::{change, lints, twin};

/// Every rule, for `shall explain`.
pub fn all() -> Vec<&'static Rule> {
    let mut rules = vec![
        &SYNTAX,
        &LAYOUT,
        &UNKNOWN_NAME,
        &UNKNOWN_ELEMENT,
        &DUPLICATE_NAME,
        &TYPE,
        &MAYBE_ABSENT,
        &READ_ONLY,
        &MISPLACED,
        &SCHEMA,
        &UNDECLARED_WARNING,
        &NOT_IN_ENUMERATION,
        &TODO,
        &HEADER_PART,
        &LOOK_ALIKE,
        &INDENTATION,
        &change::RULE,
        &twin::RULE,
    ];
    rules.extend(lints::RULES);
    rules
}
