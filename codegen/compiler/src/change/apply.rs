//! Applies or reverts a whole change, in memory.

use std::fmt::{self, Display};

use super::outline::{Node, clause_number};
use super::patch::{Misfit, patch, scopes};
use super::{Action, Address, Change, Edit, Target};
use crate::source::Sources;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Apply,
    Revert,
}

impl Direction {
    pub(crate) fn opposite(self) -> Self {
        if self == Self::Apply { Self::Revert } else { Self::Apply }
    }
}

/// Why a change was not carried out.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Refusal {
    /// The spec is already as the change would leave it.
    AlreadyDone,
    Conflicts(Vec<Conflict>),
}

/// An edit that does not fit the spec.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Conflict {
    /// The edit's first line.
    pub place: String,
    pub problem: String,
    /// The file as messages show it, with a line if one is to blame.
    pub location: Option<String>,
    pub expected: String,
    pub found: String,
}

impl Change {
    /// On a spec whose clauses are all written out.
    pub(crate) fn carry_out_in_full(&self, sources: &Sources, direction: Direction) -> Result<Sources, Refusal> {
        let opposite = direction.opposite();
        match self.attempt(sources, direction) {
            Ok(changed) if changed != *sources => Ok(changed),
            _ if self.attempt(sources, opposite).is_ok_and(|undone| undone != *sources) => Err(Refusal::AlreadyDone),
            outcome => outcome.map_err(Refusal::Conflicts),
        }
    }

    fn attempt(&self, sources: &Sources, direction: Direction) -> Result<Sources, Vec<Conflict>> {
        let mut sources = sources.clone();
        let carry_out = |edit: &Edit| edit.carry_out(&mut sources, direction).err();
        let conflicts: Vec<_> = self.edits_in_order(direction).into_iter().filter_map(carry_out).collect();
        if conflicts.is_empty() { Ok(sources) } else { Err(conflicts) }
    }

    pub(crate) fn edits_in_order(&self, direction: Direction) -> Vec<&Edit> {
        if direction == Direction::Apply { self.edits.iter().collect() } else { self.edits.iter().rev().collect() }
    }
}

impl Address {
    /// The path of the file, and the byte at which the addressed label or line starts. Of several, the first.
    /// Twins must have been written out.
    pub fn locate(&self, sources: &Sources) -> Option<(String, usize)> {
        let path = file_of(sources, &self.target).ok()?;
        let root = Node::read(&path, &sources.files[&path]);
        let scope = scopes(&root, self).ok()?.swap_remove(0);
        Some((path, root.at(&scope).offset))
    }
}

/// A misfit, and the file that it is in.
type Failed = (Option<String>, Misfit);

fn failed(path: Option<&str>, problem: impl Into<String>) -> Failed {
    (path.map(String::from), Misfit { problem: problem.into(), found: None })
}

impl Edit {
    pub(crate) fn carry_out(&self, sources: &mut Sources, direction: Direction) -> Result<(), Conflict> {
        let applies = direction == Direction::Apply;
        let (old, new) = if applies { (self.old_text(), self.new_text()) } else { (self.new_text(), self.old_text()) };
        let outcome = match (&self.action, applies) {
            (Action::In(address), _) => file_of(sources, &address.target).and_then(|path| {
                let patched = patch(&path, &sources.files[&path], address, &old, &new);
                sources.files.insert(path.clone(), patched.map_err(|misfit| (Some(path), misfit))?);
                Ok(())
            }),
            (Action::AddFile(path), true) | (Action::RemoveFile(path), false) => add_file(sources, path, new),
            (Action::RemoveFile(path), true) | (Action::AddFile(path), false) => remove_file(sources, path, &old),
            (Action::MoveFile { from, to }, true) | (Action::MoveFile { from: to, to: from }, false) => {
                move_file(sources, from, to)
            }
        };
        outcome.map_err(|(path, Misfit { problem, found })| {
            let location = path.map(|path| {
                let line = |(_, offset): &(String, usize)| sources.files[&path][..*offset].matches('\n').count() + 1;
                let line = found.as_ref().map(|found| format!(":{}", line(found))).unwrap_or_default();
                format!("{}{line}", sources.root.join(&path).display())
            });
            let found = found.map(|(text, _)| text).unwrap_or_default();
            Conflict { place: self.action.to_string(), problem, location, expected: old, found }
        })
    }
}

/// How a change names the file at `path`: by its clause, if that says which file it is.
pub(super) fn target_of(path: &str, text: &str) -> Option<Target> {
    let (service, _) = path.split_once('/').filter(|_| path.ends_with(".shall"))?;
    Some(Target::Clause { service: service.into(), number: clause_number(text)?.into() })
}

pub(crate) fn files_of(sources: &Sources, target: &Target) -> Vec<String> {
    let files = sources.files.iter().filter(|(path, text)| match target {
        Target::File(wanted) => *path == wanted,
        Target::Clause { .. } => target_of(path, text).as_ref() == Some(target),
    });
    files.map(|(path, _)| path.clone()).collect()
}

fn file_of(sources: &Sources, target: &Target) -> Result<String, Failed> {
    match (&files_of(sources, target)[..], target) {
        ([path], _) => Ok(path.clone()),
        ([], Target::Clause { service, number }) => Err(failed(None, format!("{service} has no clause {number}"))),
        ([], Target::File(path)) => Err(failed(None, format!("there is no file {path}"))),
        (several, _) => Err(failed(None, format!("{target} is in more than one file: {}", several.join(", ")))),
    }
}

fn add_file(sources: &mut Sources, path: &str, text: String) -> Result<(), Failed> {
    let same_clause = target_of(path, &text).and_then(|target| files_of(sources, &target).pop());
    if let Some(taken) = same_clause.or_else(|| sources.files.contains_key(path).then(|| path.into())) {
        let found = Some((sources.files[&taken].clone(), 0));
        return Err((Some(taken), Misfit { problem: "the spec has this already".into(), found }));
    }
    sources.files.insert(path.into(), text);
    Ok(())
}

fn remove_file(sources: &mut Sources, path: &str, text: &str) -> Result<(), Failed> {
    let clause = target_of(path, text).filter(|_| !sources.files.contains_key(path));
    let path = file_of(sources, &clause.unwrap_or_else(|| Target::File(path.into())))?;
    let (found, expected) = (Node::read(&path, &sources.files[&path]), Node::read(&path, text));
    let known = expected.comments();
    let problem = match found.comments().into_iter().find(|comment| !known.contains(comment)) {
        _ if !found.means(&expected) => "the text is not what the change expects".into(),
        Some(comment) => format!("removing the file would lose the comment `{comment}`"),
        None => return Ok(_ = sources.files.remove(&path)),
    };
    let found = Some((sources.files[&path].clone(), 0));
    Err((Some(path), Misfit { problem, found }))
}

fn move_file(sources: &mut Sources, from: &str, to: &str) -> Result<(), Failed> {
    if sources.files.contains_key(to) {
        return Err(failed(Some(to), format!("there is a file {to} already")));
    }
    let text = sources.files.remove(from).ok_or_else(|| failed(None, format!("there is no file {from}")))?;
    sources.files.insert(to.into(), text);
    Ok(())
}

impl Display for Conflict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "conflict: {}: {}", self.place, self.problem)?;
        if let Some(location) = &self.location {
            writeln!(f, "  --> {location}")?;
        }
        for (heading, text) in [("the change expects", &self.expected), ("the spec has", &self.found)] {
            if !text.trim().is_empty() {
                writeln!(f, "  {heading}:")?;
                let mut lines = text.trim_matches('\n').lines();
                lines.try_for_each(|line| writeln!(f, "{}", format!("    | {line}").trim_end()))?;
            }
        }
        Ok(())
    }
}
