//! Reads the text of a standard or of a change request.
//!
//! File, marked paragraphs, the old and the new text, and their outlines.

pub mod citations;
mod counting;
mod cover;
mod docx;
mod headings;
mod labels;
mod marked;
mod outline;
pub mod placing;
mod plain;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use shall_codegen::model::Service;
use shall_codegen::{Spec, source};

use crate::failure::{Failure, Outcome};
pub use headings::is_number as is_clause_number;
use marked::{Mark, Paragraph, Text};
pub use outline::{Entry, Part};

const MEBIBYTE: u64 = 1 << 20;

/// The limit on a file, and on each part of it that is unpacked.
const MAX_BYTES: u64 = 32 * MEBIBYTE;

/// A text before and after its marked edits.
pub struct Document {
    pub title: Option<String>,
    pub has_marks: bool,
    pub old: Vec<Entry>,
    pub new: Vec<Entry>,
}

impl Document {
    /// `deed` is what could not be done with a bad file, such as `import`.
    pub fn read(path: &Path, deed: &str) -> Outcome<Self> {
        let refused = |cause: String| Failure::Findings(format!("cannot {deed} {}: {cause}", path.display()));
        let document = Self::of_file(path).map_err(refused)?;
        if !document.old.iter().chain(&document.new).any(|entry| entry.part == Part::Heading) {
            return Err(refused("it has no heading of a clause, such as `6.3.1`, a tab and a title".into()));
        }
        Ok(document)
    }

    fn of_file(path: &Path) -> Result<Self, String> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|error| error.to_string())?;
        let is_named_docx = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("docx"));
        match bytes[..] {
            _ if bytes.len() as u64 > MAX_BYTES => Err(format!("it is larger than {} MiB", MAX_BYTES / MEBIBYTE)),
            [b'P', b'K', 3 | 5, 4 | 6, ..] => docx::read(&bytes).map(Self::of),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err("it is an old or encrypted Word file; save it as plain .docx".into()),
            [b'%', b'P', b'D', b'F', ..] => Err("it is a PDF file; give the Word file, or its text".into()),
            _ if is_named_docx => Err("it is named .docx but is no Word file".into()),
            _ => {
                let text = source::decode(&bytes).map_err(|error| error.to_string())?;
                // In a whole standard, a `[-` that is never closed belongs to some grammar or pattern.
                let unmarked = || plain::read_unmarked(&text).ok().map(Self::of).filter(Self::is_whole);
                plain::read(&text).map(Self::of).or_else(|cause| unmarked().ok_or(cause))
            }
        }
    }

    fn of(mut text: Text) -> Self {
        let title = cover::title(&text.paragraphs);
        text.paragraphs = cover::strip(text.paragraphs).into_iter().flat_map(Paragraph::split_run_ons).collect();
        let [old, new] = [Mark::Deleted, Mark::Inserted].map(|own| outline::read(&marked::version(&text, own)));
        Self { title, has_marks: text.paragraphs.iter().any(Paragraph::is_edited), old, new }
    }

    /// Whether it is a standard from its start, and not some clauses of one. Each opens with the same two.
    pub fn is_whole(&self) -> bool {
        ["Scope", "References"].iter().zip(1..).all(|(title, number)| {
            self.new.iter().any(|entry| entry.part != Part::Table && entry.wording == format!("{number} {title}"))
        })
    }

    /// The service that is named, or else the one that the text is likeliest to be about.
    pub fn service<'a>(&self, spec: &'a Spec, name: Option<&str>) -> Outcome<&'a Service> {
        let mentions = |service: &Service| self.new.iter().filter(|it| it.wording.contains(&service.title)).count();
        let held = |service: &Service| {
            let is_held = |entry: &&Entry| service.clauses.iter().any(|clause| clause.number == entry.clause);
            self.old.iter().filter(|entry| entry.part == Part::Heading).filter(is_held).count()
        };
        let mut services = spec.services.iter().rev();
        let (found, lack) = match name {
            Some(name) => (services.find(|service| service.about.name == name), "the spec has no such service"),
            // Sister standards share most of their numbers, and mention each other here and there.
            None if self.is_whole() && spec.services.len() > 1 => (
                services
                    .max_by_key(|service| mentions(service))
                    .filter(|service| mentions(service) * 20 > self.new.len()),
                "this standard is about none of the spec's services, so name one with --service",
            ),
            None => (services.max_by_key(|service| (held(service), mentions(service))), "the spec has no service"),
        };
        let names: Vec<_> = spec.services.iter().map(|service| service.about.name.as_str()).collect();
        found.ok_or_else(|| Failure::Usage(format!("{lack}; it has: {}", names.join(", "))))
    }
}

/// The entries of each clause, from its heading on.
pub fn clauses(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    let runs = entries.chunk_by(|entry, next| next.part != Part::Heading && entry.clause == next.clause);
    runs.filter(|run| run[0].part == Part::Heading)
}

/// A document's words must not drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}
