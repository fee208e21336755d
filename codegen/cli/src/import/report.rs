//! The edits as text.

use super::Import;
use super::edits::{Edit, Kind};
use crate::against::wrapped;
use crate::failure::counted;
use crate::standard::placing::Relation;
use crate::standard::{Part, printable};

impl Import {
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for (edits, noun) in [(&self.steps, "step edit"), (&self.other, "other edit")] {
            text += &format!("{} in {}\n\n", counted(edits.len(), noun), self.service);
            let (listed, counted): (Vec<_>, Vec<_>) = edits.iter().partition(|it| it.place.is_some() || !self.is_brief);
            text.extend(listed.into_iter().map(|edit| describe(edit) + "\n"));
            if !counted.is_empty() {
                let runs = counted.chunk_by(|edit, next| edit.clause == next.clause);
                let counts = wrapped(runs.map(|run| format!("{} ({})", run[0].clause, run.len())));
                text += &format!("in clauses that are not in the spec, which --all lists:\n{counts}\n");
            }
        }
        text.extend(self.notes.iter().map(|note| format!("note: {note}\n")));
        text.extend(self.draft.iter().map(|path| format!("wrote {path}; apply it, then replace each `todo`\n")));
        printable(&text)
    }
}

fn describe(edit: &Edit) -> String {
    let clause = if edit.clause.is_empty() { "(no heading)" } else { &edit.clause };
    let part = match edit.part {
        Part::Step | Part::Continuation => &format!("step {}", edit.step),
        Part::Heading if edit.kind == Kind::Unmarked => "is",
        Part::Heading => "heading",
        Part::Prose => "prose",
        Part::Note => "note",
        Part::Table => "table cell",
    };
    let kind = match edit.kind {
        Kind::Inserted => "inserted",
        Kind::Deleted => "deleted",
        Kind::Reworded => "reworded",
        Kind::Renumbered => "renumbered",
        Kind::Moved => "moved",
        Kind::Corrected => "corrected",
        Kind::Unmarked => "included without marks; compare it by eye",
    };
    let becomes = edit.new_step.as_ref().map(|step| format!(", now {step}")).unwrap_or_default();
    let place = edit.place.as_ref().map_or("not in the spec".into(), |place| {
        let relation = match place.relation {
            Relation::At => "at",
            Relation::After => "after",
            Relation::Before => "before",
            Relation::In => "in",
        };
        format!("{relation} {}:{}", place.file, place.line)
    });
    let wordings = [('-', &edit.old), ('+', &edit.new)].into_iter().filter(|(_, wording)| !wording.is_empty());
    let wordings: String = wordings.map(|(sign, wording)| format!("  {sign} {wording}\n")).collect();
    format!("{clause} {part} {kind}{becomes}\n  {place}\n{wordings}")
}
