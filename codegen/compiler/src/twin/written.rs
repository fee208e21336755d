//! All the twins of a spec, written out.

use std::collections::{BTreeMap, HashSet};

use super::draft::Draft;
use super::file::{Entry, TwinFile};
use super::library::{Library, service_of};
use super::parse::{RULE, is_twin_file, parse};
use super::renames::Renames;
use crate::diagnostic::Diagnostic;
use crate::parallel;
use crate::source::{FileId, Sources, Span};

/// A clause that follows another, written out.
#[derive(Debug, Clone, Default)]
pub struct Twin {
    pub service: String,
    pub number: String,
    pub followed_service: String,
    pub followed_number: String,
    /// Where it says `like`, in its real file.
    pub span: Span,
    /// The written-out text's place among a compiled spec's files. It comes after all real ones.
    pub file: FileId,
    /// The path of the written-out text: that of the twin's file, or for a row of a table `NUMBER.shall` beside it.
    pub path: String,
    pub text: String,
    pub renames: Renames,
    /// The errata of the followed clause that it does not have.
    pub errata_left: Vec<String>,
    /// Whether its file can be read and all its differences fit. If not, `text` is as near as can be.
    pub is_sound: bool,
    /// For each line of `text`, the real line that it comes from.
    pub(super) origins: Vec<Option<Span>>,
}

#[derive(Default)]
pub struct Twins {
    /// In the order of the files and their entries.
    pub twins: Vec<Twin>,
    pub diagnostics: Vec<Diagnostic>,
    pub(super) files: BTreeMap<String, TwinFile>,
}

/// The spec as it would be with no `like`.
pub fn written_out(sources: &Sources) -> Sources {
    Twins::of(sources).written_out(sources)
}

impl Twin {
    /// The followed clause, as `mcvideo 11.2.2.1`.
    pub fn followed(&self) -> String {
        format!("{} {}", self.followed_service, self.followed_number)
    }
}

impl Twins {
    pub fn of(sources: &Sources) -> Self {
        let (mut all, mut unreadable) = (Self::default(), HashSet::new());
        for (id, (path, text)) in sources.files.iter().enumerate() {
            if path.ends_with(".shall") && is_twin_file(text) {
                let known = all.diagnostics.len();
                all.files.insert(path.clone(), parse(text, FileId(id), &mut all.diagnostics));
                unreadable.extend((all.diagnostics.len() > known).then_some(path));
            }
        }
        if all.files.is_empty() {
            return all;
        }
        let library = Library::new(sources);
        let mut taken: HashSet<_> = sources.files.keys().cloned().collect();
        let mut rows = Vec::new();
        for (path, file) in &all.files {
            for entry in &file.entries {
                let twin = Twin {
                    service: service_of(path).into(),
                    number: entry.header.number.text.clone(),
                    followed_service: entry.header.service.text.clone(),
                    followed_number: entry.header.followed.text.clone(),
                    span: entry.header.span,
                    file: FileId(sources.files.len() + rows.len()),
                    path: if file.entries.len() == 1 { path.clone() } else { beside(path, entry, &mut taken) },
                    is_sound: !unreadable.contains(path),
                    ..Twin::default()
                };
                rows.push((twin, entry));
            }
        }
        for (twin, errors) in parallel::map(&rows, |(twin, entry)| all.write(twin.clone(), entry, &library)) {
            all.twins.push(twin);
            all.diagnostics.extend(errors);
        }
        all
    }

    fn write(&self, mut twin: Twin, entry: &Entry, library: &Library) -> (Twin, Vec<Diagnostic>) {
        let mut errors = Vec::new();
        let original = library.original(&twin.followed_service, &twin.followed_number, &twin.service);
        match original.filter(|_| twin.followed_service != twin.service) {
            Some(original) => {
                let draft = Draft::of(entry, &original, &mut errors);
                (twin.text, twin.origins) = (draft.root.file_text(), draft.origins());
                (twin.errata_left, twin.renames) = (draft.errata_left, original.renames);
            }
            None => {
                twin.text = entry.clause_line(Some(entry.header.title.as_deref().unwrap_or_default())) + "\n";
                errors.push(unfollowable(&twin, library, &self.files));
            }
        }
        twin.is_sound &= errors.is_empty();
        (twin, errors)
    }

    /// Whether the file at `path` holds twins.
    pub fn has_file(&self, path: &str) -> bool {
        self.files.contains_key(path)
    }

    pub(super) fn written_out(&self, sources: &Sources) -> Sources {
        let plain = sources.files.iter().filter(|(path, _)| !self.has_file(path));
        let files = plain.chain(self.twins.iter().map(|twin| (&twin.path, &twin.text)));
        Sources { root: sources.root.clone(), files: files.map(|(path, text)| (path.clone(), text.clone())).collect() }
    }
}

/// A free path in the folder of the table at `path`.
fn beside(path: &str, entry: &Entry, taken: &mut HashSet<String>) -> String {
    let folder = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
    let mut stem = format!("{folder}{}", entry.header.number.text);
    while !taken.insert(format!("{stem}.shall")) {
        stem.push_str("-twin");
    }
    stem + ".shall"
}

fn unfollowable(twin: &Twin, library: &Library, files: &BTreeMap<String, TwinFile>) -> Diagnostic {
    let (service, number) = (twin.followed_service.as_str(), twin.followed_number.as_str());
    if service == twin.service {
        let own = RULE.at(twin.span, "a twin follows a clause of another service");
        return own.hint("within a service, put what two clauses share into a procedure");
    }
    let mut entries = files.iter().filter(|(path, _)| service_of(path) == service).flat_map(|(_, file)| &file.entries);
    if let Some(other) = entries.find(|entry| entry.header.number.text == number) {
        let chained = RULE.at(twin.span, format!("{service} {number} is a twin itself"));
        return chained.related(other.header.span, "here").hint(format!("write `like {}`", other.followed()));
    }
    let numbers: Vec<_> = library.clauses().filter(|(folder, _)| *folder == service).map(|(_, it)| it).collect();
    match numbers[..] {
        [] => RULE
            .at(twin.span, format!("there is no service `{service}` with clauses that are written out"))
            .suggest(service, library.clauses().map(|(folder, _)| folder)),
        _ => RULE.at(twin.span, format!("{service} has no clause {number}")).suggest(number, numbers),
    }
}
