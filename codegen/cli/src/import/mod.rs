//! Reads a change request and finds its edits in the spec.
//!
//! File, marked paragraphs, the old and the new text, their outlines, edits, places in the spec, a draft change file.

mod cover;
mod docx;
mod draft;
mod edits;
mod marked;
mod outline;
mod placing;
mod report;

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;
use shall_codegen::model::Service;
use shall_codegen::{Spec, source};

use crate::failure::{Failure, Outcome};
use edits::{Edit, Versions};
use marked::{Mark, Paragraph};
use outline::{Entry, Part};
use placing::Matched;

const MEBIBYTE: u64 = 1 << 20;

/// The limit on a file, and on each part of it that is unpacked.
const MAX_BYTES: u64 = 32 * MEBIBYTE;

/// The standard's text in a change request, before and after.
pub struct Request {
    title: Option<String>,
    has_marks: bool,
    old: Vec<Entry>,
    new: Vec<Entry>,
}

/// What a change request does to one service.
#[derive(Serialize)]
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
}

impl Request {
    pub fn read(path: &Path) -> Outcome<Self> {
        let refused = |cause: String| Failure::Findings(format!("cannot import {}: {cause}", path.display()));
        let paragraphs = read_paragraphs(path).map_err(refused)?;
        let title = cover::title(&paragraphs);
        let text = cover::strip(paragraphs);
        let [old, new] = [Mark::Deleted, Mark::Inserted].map(|own| outline::read(&marked::version(&text, own)));
        if !old.iter().chain(&new).any(|entry| entry.part == Part::Heading) {
            return Err(refused("it has no heading of a clause, such as `6.3.1`, a tab and a title".into()));
        }
        Ok(Self { title, has_marks: text.iter().any(Paragraph::is_edited), old, new })
    }

    /// The service that has most of the clauses, or among equals the one that the text names most.
    pub fn likeliest<'a>(&self, services: &'a [Service]) -> Option<&'a Service> {
        services.iter().rev().max_by_key(|service| {
            let is_held = |entry: &&Entry| service.clauses.iter().any(|clause| clause.number == entry.clause);
            let held = self.old.iter().filter(|entry| entry.part == Part::Heading).filter(is_held).count();
            (held, self.new.iter().filter(|entry| entry.wording.contains(&service.title)).count())
        })
    }

    pub fn compare(&self, spec: &Spec, service: &Service) -> Import {
        let (mut edits, mut new_clauses, mut notes) = (Vec::new(), Vec::new(), Vec::new());
        if !self.has_marks {
            notes.push(
                "Nothing is marked, so the text was compared with the spec by labels alone. That cannot show a \
                 reworded step, nor tell a deleted step from one that the text leaves out, nor which of renumbered \
                 steps is new."
                    .into(),
            );
        }
        for (number, versions) in self.clauses() {
            let clause = service.clauses.iter().find(|clause| clause.number == number && !clause.is_shared);
            // The spec may hold either version: the change may have been transcribed already.
            let matched = clause.and_then(|clause| {
                let both = [&versions.old, &versions.new].map(|text| Matched::new(spec, service, clause, text));
                both.into_iter().min_by_key(|matched| matched.unmatched)
            });
            if let [heading, body @ ..] = &versions.new[..]
                && clause.is_none()
                && heading.part == Part::Heading
                && if self.has_marks { versions.old.is_empty() } else { body.iter().any(|it| it.part == Part::Step) }
            {
                let title = heading.wording.split_once(' ').map_or("", |(_, title)| title);
                new_clauses.push((number.to_owned(), title.to_owned()));
            }
            if !self.has_marks {
                edits.extend(versions.unmarked(matched.as_ref()));
                continue;
            }
            if matched.as_ref().is_some_and(|matched| matched.unmatched > 0) {
                notes.push(format!("The labels of {number} differ from the spec's, so check the lines given for it."));
            }
            edits.extend(versions.marked(matched.as_ref(), &service.title));
        }
        let (steps, other) = edits.into_iter().partition(Edit::is_of_step);
        let (title, service) = (self.title.clone(), service.about.name.clone());
        Import { title, service, has_marks: self.has_marks, steps, other, new_clauses, draft: None, notes }
    }

    /// In the order of the document. A renumbered clause goes by its old number, which is the one that the spec has.
    fn clauses(&self) -> Vec<(&str, Versions<'_>)> {
        let headings = self.old.iter().filter(|entry| entry.part == Part::Heading);
        let old_numbers: HashMap<_, _> = headings.map(|entry| (entry.origin, entry.clause.as_str())).collect();
        let mut clauses = BTreeMap::<_, Versions>::new();
        self.old.iter().for_each(|entry| clauses.entry(entry.clause.as_str()).or_default().old.push(entry));
        for run in self.new.chunk_by(|entry, next| entry.clause == next.clause) {
            let number = old_numbers.get(&run[0].origin).copied().unwrap_or(&run[0].clause);
            clauses.entry(number).or_default().new.extend(run);
        }
        let mut clauses: Vec<_> = clauses.into_iter().collect();
        clauses.sort_by_key(|(_, versions)| versions.old.first().or(versions.new.first()).map(|entry| entry.origin));
        clauses
    }
}

fn read_paragraphs(path: &Path) -> Result<Vec<Paragraph>, String> {
    let mut bytes = Vec::new();
    File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)).map_err(|it| it.to_string())?;
    let is_named_docx = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("docx"));
    match bytes[..] {
        _ if bytes.len() as u64 > MAX_BYTES => Err(format!("it is larger than {} MiB", MAX_BYTES / MEBIBYTE)),
        [b'P', b'K', 3 | 5, 4 | 6, ..] => docx::read(&bytes),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Err("it is an old or encrypted Word file; save it as plain .docx".into()),
        _ if is_named_docx => Err("it is named .docx but is no Word file".into()),
        _ => marked::from_text(&source::decode(&bytes).map_err(|error| error.to_string())?),
    }
}
