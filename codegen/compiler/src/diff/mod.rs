//! Compares two specs by meaning. Layout, comments, file names and the order of declarations make no difference.

mod bodies;
mod declarations;
mod facts;
mod program;
mod report;
mod schemas;
mod side;
mod steps;

use serde::Serialize;

use crate::names;
use crate::source::Sources;
use side::Side;

/// What tells a new spec from an old one. `Display` gives it as text.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Diff {
    /// Steps, declarations and bodies, by service and clause.
    pub differences: Vec<Difference>,
    /// What a program built on the crates meets.
    pub program: Vec<ProgramChange>,
    /// Why the comparison may be incomplete.
    pub caveats: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Added,
    Removed,
    #[default]
    Changed,
}

/// One step or declaration that differs.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Difference {
    pub service: String,
    /// Empty for a schema.
    pub clause: String,
    /// The clause that it follows, if it is a twin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub like: Option<String>,
    /// As a change file addresses it within the clause.
    pub place: String,
    pub kind: Kind,
    /// The path below the spec folder and the line, in the new spec unless it is removed. Of a twin, where
    /// its text comes from.
    pub file: String,
    pub line: usize,
    /// Its lines without comments. Of a changed step, without the steps inside it.
    pub old: String,
    pub new: String,
    /// What a peer can see of it, a sentence each.
    pub wire: Vec<String>,
    /// What else changes: names, stored state, timers, calls to the host, notes.
    pub internal: Vec<String>,
}

/// One item of a crate's public interface that differs.
#[derive(Debug, Clone, Serialize)]
pub struct ProgramChange {
    pub service: String,
    /// Such as "host duty `users.alias-active`".
    pub item: String,
    pub kind: Kind,
    /// Whether a program or a configuration that uses the item must be edited.
    pub breaking: bool,
    pub old: String,
    pub new: String,
}

impl Diff {
    pub fn between(old: &Sources, new: &Sources) -> Self {
        let (old, new) = (Side::new(old), Side::new(new));
        let mut differences = declarations::compare(&old, &new);
        let bodies = bodies::compare(&old, &new);
        differences.extend(schemas::compare(&old, &new, &bodies));
        differences.extend(bodies);
        differences.sort_by_cached_key(|found| (found.service.clone(), names::clause_order(&found.clause)));
        let caveats = [("old", &old), ("new", &new)].into_iter().filter(|(_, side)| side.spec.has_errors());
        let caveats =
            caveats.map(|(which, _)| format!("the {which} spec has errors, so the effects may be incomplete"));
        Self { differences, program: program::compare(&old.spec, &new.spec), caveats: caveats.collect() }
    }

    pub fn is_empty(&self) -> bool {
        self.differences.is_empty() && self.program.is_empty()
    }
}

impl Kind {
    fn of<T>(old: Option<T>, new: Option<T>) -> Self {
        match (old, new) {
            (None, _) => Self::Added,
            (_, None) => Self::Removed,
            _ => Self::Changed,
        }
    }
}

/// Each key of either map with its two values, unless those are equal.
fn unequal<'a, K: Ord, V>(
    old: &'a std::collections::BTreeMap<K, V>,
    new: &'a std::collections::BTreeMap<K, V>,
    is_equal: impl Fn(&V, &V) -> bool,
) -> Vec<(&'a K, Option<&'a V>, Option<&'a V>)> {
    let keys: std::collections::BTreeSet<_> = old.keys().chain(new.keys()).collect();
    let both = keys.into_iter().map(|key| (key, old.get(key), new.get(key)));
    both.filter(|(_, old, new)| !old.zip(*new).is_some_and(|(old, new)| is_equal(old, new))).collect()
}
