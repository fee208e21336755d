//! Findings in change files: their syntax, edits that fit neither way, and errors that applying would bring.

use shall_codegen::Spec;
use shall_codegen::change::{Change, Conflict, Refusal};
use shall_codegen::diagnostic::{Diagnostic, Rule};
use shall_codegen::source::{FileId, SourceFile, Sources, Span};

use super::paragraphs::is_heading;
use super::project::Project;
use crate::changes;

/// Only a warning, since a change may build on another that is not applied yet.
static CONFLICT: Rule = Rule { id: "conflict", is_warning: true, explanation: "" };

impl Project {
    /// Adds a change file. Only an open one is tried on the spec, which costs a compilation.
    pub fn add_change(&mut self, source: SourceFile, is_open: bool) {
        let (file, change) = (FileId(self.spec.files.len()), changes::add(source, &mut self.spec));
        let Some(change) = change.filter(|_| is_open && !self.sources.files.is_empty()) else { return };
        let findings = match change.apply(&self.sources) {
            Ok(applied) => self.errors_after(&applied, file),
            Err(Refusal::AlreadyDone) => Vec::new(),
            Err(Refusal::Conflicts(applying)) => match change.revert(&self.sources) {
                // The way with fewer conflicts is the one that is meant.
                Err(Refusal::Conflicts(reverting)) if reverting.len() < applying.len() => {
                    self.conflicts(&change, file, "reverted", &reverting)
                }
                _ => self.conflicts(&change, file, "applied", &applying),
            },
        };
        self.spec.diagnostics.extend(findings);
    }

    /// The `change` line, and then one for each edit.
    fn headings(&self, file: FileId) -> Vec<Span> {
        self.lines(self.whole(file)).filter(|line| is_heading(self.spec.text(*line))).collect()
    }

    fn conflicts(&self, change: &Change, file: FileId, done: &str, conflicts: &[Conflict]) -> Vec<Diagnostic> {
        let headings = self.headings(file);
        let finding = |conflict: &Conflict| {
            let edit = change.edits.iter().position(|edit| {
                edit.action.to_string() == conflict.place
                    && [edit.old_text(), edit.new_text()].contains(&conflict.expected)
            });
            let message = format!("this cannot be {done}: {}", conflict.problem);
            CONFLICT.at(headings[edit.map_or(0, |edit| edit + 1)], message).hint(match conflict.found.trim_end() {
                "" => "correct the edit, or first apply the change that it builds on".to_owned(),
                found => format!("the spec has:\n{found}"),
            })
        };
        conflicts.iter().map(finding).collect()
    }

    /// Each stands on the `+` line that has it, or else on the `change` line.
    fn errors_after(&self, applied: &Sources, file: FileId) -> Vec<Diagnostic> {
        let after = Spec::compile(applied);
        let is_new = |found: &&Diagnostic| !self.spec.diagnostics.iter().any(|known| known.message == found.message);
        let moved = |found: &Diagnostic| {
            let (source, number) = after.place(found.span);
            let faulty = source.text.lines().nth(number - 1).unwrap_or_default().trim();
            let added = self.lines(self.whole(file)).find(|line| {
                let text = self.spec.text(*line).strip_prefix('+').unwrap_or_default().trim();
                !text.is_empty()
                    && faulty
                        .strip_suffix(text)
                        .is_some_and(|labels| labels.trim().is_empty() || labels.trim().ends_with(')'))
            });
            let message = match added {
                Some(_) => found.message.clone(),
                None => format!("once this is applied, in {}:{number}: {}", source.path, found.message),
            };
            Diagnostic { span: added.unwrap_or(self.headings(file)[0]), message, related: Vec::new(), ..found.clone() }
        };
        after.diagnostics.iter().filter(is_new).map(moved).collect()
    }
}
