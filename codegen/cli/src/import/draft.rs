//! The change file that puts a `todo` on every step that an editor must look at.

use std::collections::BTreeMap;

use shall_codegen::Spec;
use shall_codegen::change::Change;
use shall_codegen::source::{Sources, Span};
use shall_codegen::syntax::lines::line_at;
use shall_codegen::syntax::token::quoted;
use shall_codegen::twin;

use super::Import;
use super::edits::{Edit, Kind};
use crate::standard::Part;
use crate::standard::placing::Relation;

const INDENT: usize = 4;

impl Import {
    /// It has no edits if the spec holds nothing that the change request touches.
    pub fn draft(&self, name: &str, sources: &Sources, spec: &Spec) -> Change {
        let edits = || self.steps.iter().chain(&self.other);
        let mut marked = twin::written_out(sources);
        // By file, then by where they go; of a step and its last inner step, the inner one's come first.
        let mut insertions = BTreeMap::<_, String>::new();
        for (edit, place) in
            edits().filter(|edit| edit.needs_todo()).filter_map(|edit| Some((edit, edit.place.as_ref()?)))
        {
            let Some((offset, column)) = end_of(spec, place.span) else { continue };
            let key = (place.span.file, offset, std::cmp::Reverse(column));
            *insertions.entry(key).or_default() += &todo(edit, column);
        }
        for ((file, offset, _), lines) in insertions.iter().rev() {
            marked.files.entry(spec.files[file.0].path.clone()).and_modify(|text| text.insert_str(*offset, lines));
        }
        for (number, title) in &self.new_clauses {
            let own = edits().filter(|edit| edit.clause == *number && edit.place.is_none() && edit.old.is_empty());
            let todos = own.filter(|edit| edit.needs_todo()).map(|edit| todo(edit, INDENT));
            let text = format!("clause {number} {}{}\n", quoted(title), todos.collect::<String>());
            let paths = (1..).map(|copy| if copy == 1 { number.clone() } else { format!("{number}-{copy}") });
            let mut paths = paths.map(|stem| format!("{}/{stem}.shall", self.service));
            let is_free = |path: &String| spec.files.iter().all(|file| file.path != *path);
            marked.files.extend(paths.find(is_free).map(|path| (path, text)));
        }
        let mut change = Change::record(name, self.title.as_deref().unwrap_or(name), sources, &marked);
        change.comments.push("A draft. Apply it, then replace each `todo` with what its new wording means.".into());
        change
    }
}

/// A line break and the `todo`. It names its step wherever it does not stand on that step under that label.
fn todo(edit: &Edit, column: usize) -> String {
    let is_at_home = edit.place.as_ref().is_some_and(|place| place.relation == Relation::At) && edit.new_step.is_none();
    let wording = |step: &str, text: &str| match edit.part {
        Part::Step | Part::Continuation if !is_at_home && !text.is_empty() => quoted(&format!("{step} {text}")),
        _ => quoted(text),
    };
    let old = match (edit.kind, edit.old.as_str()) {
        (Kind::Deleted, "") => quoted("(the change request lacks this step)"),
        (_, old) => wording(&edit.step, old),
    };
    format!("\n{:column$}todo {old} {}", "", wording(edit.new_step.as_ref().unwrap_or(&edit.step), &edit.new))
}

/// Where a last line below the label or the `clause` line at `span` goes: the offset, and its column.
fn end_of(spec: &Spec, span: Span) -> Option<(usize, usize)> {
    let text = &spec.files[span.file.0].text;
    let line = line_at(&spec.syntax.iter().find(|file| file.id == span.file)?.tree.lines, span)?;
    let column = |offset: usize| {
        let before = text[..offset].rsplit('\n').next().unwrap_or_default();
        before.chars().fold(0, |column, c| if c == '\t' { column / INDENT * INDENT + INDENT } else { column + 1 })
    };
    let end = line.extent().end;
    let end = text[end..].find('\n').map_or(text.len(), |length| end + length);
    Some((end, line.children.first().map_or(column(line.span.start) + INDENT, |first| column(first.span.start))))
}
