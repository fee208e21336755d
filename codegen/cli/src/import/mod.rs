//! Finds the edits of a change request in the spec: edits, their places, a draft change file.

mod draft;
mod edits;
mod report;
pub mod versions;

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;
use shall_codegen::Spec;
use shall_codegen::model::Service;

use crate::standard::placing::Matched;
use crate::standard::{Document, Part};
use edits::{Edit, Kind, Versions};

/// What a change request does to one service.
#[derive(Default, Serialize)]
pub struct Import {
    pub title: Option<String>,
    pub service: String,
    pub has_marks: bool,
    /// The edits of steps.
    pub steps: Vec<Edit>,
    /// The edits of headings, prose, notes and tables; corrections; and clauses without marks.
    pub other: Vec<Edit>,
    /// The number and title of each clause that the change request adds and the spec lacks.
    pub new_clauses: Vec<(String, String)>,
    /// The change file that was written.
    pub draft: Option<String>,
    /// What the reader should know of the limits of this result.
    pub notes: Vec<String>,
    /// Whether the text only counts the edits of clauses that the spec lacks.
    #[serde(skip)]
    pub is_brief: bool,
}

impl Import {
    pub fn of(request: &Document, spec: &Spec, service: &Service) -> Self {
        let (mut edits, mut new_clauses, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        if !request.has_marks {
            notes.push(
                "Nothing is marked, so the text was compared with the spec by labels alone. That cannot show a \
                 reworded step, nor tell a deleted step from one that the text leaves out, nor which of renumbered \
                 steps is new."
                    .into(),
            );
        }
        for ((number, displaces), versions) in clauses(request) {
            let clause = service.clauses.iter().find(|it| it.number == number && !it.is_shared && !displaces);
            // The spec may hold either version: the change may have been transcribed already.
            let matched = clause.and_then(|clause| {
                let both = [&versions.old, &versions.new].map(|text| Matched::new(spec, service, clause, text));
                both.into_iter().min_by_key(|matched| matched.unmatched)
            });
            if let [heading, body @ ..] = &versions.new[..]
                && clause.is_none()
                && heading.part == Part::Heading
                && if request.has_marks { versions.old.is_empty() } else { body.iter().any(|it| it.part == Part::Step) }
            {
                new_clauses.push((number.to_owned(), heading.title().to_owned()));
            }
            if !request.has_marks {
                edits.extend(versions.unmarked(matched.as_ref()));
                continue;
            }
            let found = versions.marked(matched.as_ref(), &service.title);
            let is_edited = found.iter().any(|edit| edit.kind != Kind::Unmarked);
            if is_edited && matched.as_ref().is_some_and(|matched| matched.unmatched > 0) {
                notes.push(format!("The labels of {number} differ from the spec's, so check the lines given for it."));
            }
            for unread in versions.new.iter().filter(|entry| entry.is_unread_heading && is_edited && !number.is_empty())
            {
                let heading = &unread.wording;
                notes.push(format!("The heading \"{heading}\" has no number, so what follows it counts to {number}."));
            }
            edits.extend(found);
        }
        let (steps, other) = edits.into_iter().partition(Edit::is_of_step);
        let (title, service) = (request.title.clone(), service.about.name.clone());
        Self { title, service, has_marks: request.has_marks, steps, other, new_clauses, notes, ..Self::default() }
    }

    /// For a text that holds every clause, and not only those that a change concerns.
    pub fn forget_unmarked(&mut self) {
        self.other.retain(|edit| edit.kind != Kind::Unmarked);
    }
}

/// In the order of the document. A renumbered clause goes by its old number, which is the one that the spec has. With
/// each number comes whether it is that of a new clause which has taken it from an old one.
fn clauses(request: &Document) -> Vec<((&str, bool), Versions<'_>)> {
    let headings = request.old.iter().filter(|entry| entry.part == Part::Heading);
    let old_numbers: HashMap<_, _> = headings.map(|entry| (entry.origin, entry.clause.as_str())).collect();
    let runs = || request.new.chunk_by(|entry, next| entry.clause == next.clause && next.part != Part::Heading);
    let renumbered = runs().filter_map(|run| old_numbers.get(&run[0].origin).filter(|old| **old != run[0].clause));
    let given_up: HashSet<_> = renumbered.copied().collect();
    let mut clauses = BTreeMap::<_, Versions>::new();
    request.old.iter().for_each(|entry| clauses.entry((entry.clause.as_str(), false)).or_default().old.push(entry));
    for run in runs() {
        let own = run[0].clause.as_str();
        let key = old_numbers.get(&run[0].origin).map_or((own, given_up.contains(own)), |old| (*old, false));
        clauses.entry(key).or_default().new.extend(run);
    }
    let mut clauses: Vec<_> = clauses.into_iter().collect();
    clauses.sort_by_key(|(_, versions)| versions.old.first().or(versions.new.first()).map(|entry| entry.origin));
    clauses
}
