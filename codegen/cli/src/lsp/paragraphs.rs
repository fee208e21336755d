//! The paragraphs of change files and of twins: a heading that names a place, and lines that quote it.

use shall_codegen::change::{Action, Address, Change, Target};
use shall_codegen::source::{FileId, Span};
use shall_codegen::syntax::lines::line_at;
use shall_codegen::twin::{Renames, Twin, is_twin_file};

use super::project::{Cursor, Project};

pub struct Paragraph<'a> {
    project: &'a Project,
    pub heading: Span,
    /// Whose wording its lines have.
    pub folder: String,
    /// Absent for the `change` line, and for a heading that cannot be read.
    address: Option<Address>,
    pub twin: Option<&'a Twin>,
}

/// Written-out text that a paragraph may quote.
pub struct Scope<'a> {
    /// The declaration that the heading leads into, or else the whole clause.
    pub span: Span,
    /// From its wording to the paragraph's.
    pub renames: Option<&'a Renames>,
}

pub fn is_change(path: &str) -> bool {
    path.ends_with(".change")
}

pub fn is_heading(line: &str) -> bool {
    !line.trim().is_empty() && !line.starts_with(['#', '+', '-', ' '])
}

/// The compiler reads headings only as a part of a change, and an edit needs a line.
fn action(heading: &str) -> Option<Action> {
    let line = if heading.starts_with("in ") { "  line" } else { "" };
    Some(Change::parse(&format!("change it \"\"\n{heading}\n{line}")).ok()?.edits.pop()?.action)
}

impl Project {
    pub fn has_paragraphs(&self, file: FileId) -> bool {
        let source = &self.spec.files[file.0];
        is_change(&source.path) || source.path.ends_with(".shall") && is_twin_file(&source.text)
    }

    /// The first line of what an address names. With `is_near`, of the nearest part around it that exists.
    fn locate(&self, address: &Address, is_near: bool) -> Option<Span> {
        let mut address = address.clone();
        address.parts.extend(address.anchor.take().map(|anchor| anchor.part().clone()));
        loop {
            if let Some((path, offset)) = address.locate(self.written_out()) {
                let file = self.written_file(&path)?;
                return Some(Span { start: offset, ..Cursor { project: self, file, offset }.line() });
            }
            address.parts.pop().filter(|_| is_near)?;
        }
    }
}

impl<'a> Paragraph<'a> {
    pub fn at(cursor: &Cursor<'a>) -> Option<Self> {
        let (project, spec) = (cursor.project, &cursor.project.spec);
        if !project.has_paragraphs(cursor.file) {
            return None;
        }
        let above: Vec<_> = project.lines(Span { start: 0, ..cursor.line() }).collect();
        let heading = *above.iter().rfind(|line| is_heading(spec.text(**line)))?;
        let clause = above.iter().rfind(|line| spec.text(**line).starts_with("clause "));
        let is_next =
            |twin: &&Twin| clause.is_some_and(|line| twin.span.file == line.file && twin.span.start >= line.start);
        let twin = spec.twins.iter().find(is_next);
        let action = match (twin, spec.text(heading).strip_prefix("in ")) {
            (None, _) => action(spec.text(heading)),
            (Some(twin), Some(parts)) => {
                let parts = parts.strip_prefix("clause").map_or_else(|| format!(", {parts}"), String::from);
                action(&format!("in {} {}{parts}", twin.service, twin.number))
            }
            (Some(twin), None) => action(&format!("in {}", twin.followed())),
        };
        let address = action.map(|action| match action {
            Action::In(address) => address,
            Action::AddFile(path) | Action::RemoveFile(path) | Action::MoveFile { to: path, .. } => {
                Address { target: Target::File(path), parts: Vec::new(), anchor: None }
            }
        });
        let folder = match address.as_ref().map(|address| &address.target) {
            _ if twin.is_some() => project.folder(cursor.file),
            Some(Target::Clause { service, .. }) => service,
            Some(Target::File(path)) => path.split('/').next()?,
            None => "",
        };
        Some(Self { project, heading, folder: folder.into(), address, twin })
    }

    /// The line that the heading names. For a twin's `clause` line, that is the clause which it follows.
    pub fn place(&self) -> Option<Span> {
        self.project.locate(self.address.as_ref()?, true)
    }

    /// That line with all below it.
    pub fn extent(&self) -> Option<Span> {
        let place = self.place()?;
        let file = self.project.spec.syntax.iter().find(|file| file.id == place.file);
        let line = file.and_then(|file| line_at(&file.tree.lines, Span { end: place.start + 1, ..place }));
        Some(line.map_or(place, |line| line.extent()))
    }

    /// Whether the paragraph is a twin's `clause` line, with the lines below that.
    pub fn is_twin_header(&self) -> bool {
        self.twin.is_some() && !self.project.spec.text(self.heading).starts_with("in ")
    }

    /// Whether the cursor is on what names the place.
    pub fn is_named_at(&self, cursor: &Cursor) -> bool {
        cursor.touches(self.heading) || self.twin.is_some_and(|twin| cursor.touches(self.project.at(twin.span).line()))
    }

    fn is_in_schema(&self) -> bool {
        self.address.as_ref().is_some_and(|it| matches!(&it.target, Target::File(path) if path.ends_with(".xsd")))
    }

    /// The addressed text, and for a twin the followed text too.
    pub fn scopes(&self) -> Vec<Scope<'a>> {
        let followed = self.twin.zip(self.address.as_ref()).map(|(twin, address)| {
            let target =
                Target::Clause { service: twin.followed_service.clone(), number: twin.followed_number.clone() };
            (Address { target, ..address.clone() }, Some(&twin.renames))
        });
        let addresses = self.address.iter().map(|address| (address.clone(), None)).chain(followed);
        addresses.filter_map(|(address, renames)| Some(Scope { span: self.declaration(address)?, renames })).collect()
    }

    fn declaration(&self, mut address: Address) -> Option<Span> {
        address.anchor = None;
        address.parts.truncate(1);
        let Some(place) = self.project.locate(&address, false).filter(|_| !address.parts.is_empty()) else {
            return Some(self.project.whole(self.project.locate(&address, true)?.file));
        };
        let file = self.project.spec.syntax.iter().find(|file| file.id == place.file)?;
        Some(file.tree.lines.iter().rfind(|line| line.span.start <= place.end)?.extent())
    }

    /// The part of one of its lines that quotes the spec.
    pub fn quoting(&self, line: Span) -> Option<Span> {
        let text = self.project.spec.text(line);
        let skipped = match text.chars().next()? {
            _ if self.is_twin_header() || self.is_in_schema() => return None,
            '+' | '-' | ' ' => 1,
            _ if !text.starts_with("in ") => return None,
            _ if self.twin.is_some() => "in ".len(),
            _ => text.find(',')?,
        };
        self.address.as_ref().map(|_| Span { start: line.start + skipped, ..line })
    }
}
