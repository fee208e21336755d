//! One compiled spec, and places in it.

use std::cell::OnceCell;

use lsp_types::{Location, Uri};
use shall_codegen::model::Service;
use shall_codegen::source::{FileId, Sources, Span};
use shall_codegen::syntax::token::{Token, tokenize};
use shall_codegen::{Spec, twin};

use super::positions;

/// One spec folder, compiled.
pub struct Project {
    pub sources: Sources,
    /// Its files end with the change files, and its findings include theirs.
    pub spec: Spec,
    /// By [`FileId`]. An open file has the URI as its editor spells it, and a twin's written-out text has none.
    pub uris: Vec<Option<Uri>>,
    written_out: OnceCell<Sources>,
}

/// A place in a file of a project.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub project: &'a Project,
    pub file: FileId,
    pub offset: usize,
}

impl Project {
    pub fn new(sources: Sources) -> Self {
        Self { spec: Spec::compile(&sources), sources, uris: Vec::new(), written_out: OnceCell::new() }
    }

    /// What addresses refer to.
    pub fn written_out(&self) -> &Sources {
        self.written_out.get_or_init(|| twin::written_out(&self.sources))
    }

    /// The file at a path of [`Self::written_out`].
    pub fn written_file(&self, path: &str) -> Option<FileId> {
        self.spec.files.iter().rposition(|file| file.path == path).map(FileId)
    }

    pub fn location(&self, span: Span) -> Option<Location> {
        let span = self.spec.origin(span);
        let range = positions::range(&self.spec.files[span.file.0].text, span.start..span.end);
        Some(Location::new(self.uris[span.file.0].clone()?, range))
    }

    pub fn whole(&self, file: FileId) -> Span {
        Span { file, start: 0, end: self.spec.files[file.0].text.len() }
    }

    pub fn folder(&self, file: FileId) -> &str {
        self.spec.files[file.0].path.split('/').next().unwrap_or_default()
    }

    /// The physical lines of a span.
    pub fn lines(&self, span: Span) -> impl Iterator<Item = Span> {
        self.spec.text(span).split('\n').scan(span.start, move |next, line| {
            let start = std::mem::replace(next, *next + line.len() + 1);
            Some(Span { start, end: start + line.len(), ..span })
        })
    }

    pub fn tokens(&self, span: Span) -> Vec<Token> {
        self.lines(span).flat_map(|line| tokenize(self.spec.text(line), line, &mut Vec::new())).collect()
    }

    pub fn at(&self, span: Span) -> Cursor<'_> {
        Cursor { project: self, file: span.file, offset: span.start }
    }
}

impl<'a> Cursor<'a> {
    pub fn text(&self) -> &'a str {
        &self.project.spec.files[self.file.0].text
    }

    pub fn touches(&self, span: Span) -> bool {
        span.file == self.file && (span.start..=span.end).contains(&self.offset)
    }

    /// The service that the file belongs to; for a shared file, the first that uses it.
    pub fn service(&self) -> Option<&'a Service> {
        self.project.spec.services.iter().find(|service| service.clauses.iter().any(|clause| clause.file == self.file))
    }

    /// The word at the cursor, which is empty between two marks.
    pub fn word(&self) -> Span {
        self.run_of(is_in_word)
    }

    pub fn line(&self) -> Span {
        self.run_of(|c| c != '\n')
    }

    fn run_of(&self, belongs: fn(char) -> bool) -> Span {
        let (before, after) = self.text().split_at(self.offset);
        let end = self.text().len() - after.trim_start_matches(belongs).len();
        Span { file: self.file, start: before.trim_end_matches(belongs).len(), end }
    }
}

pub fn is_in_word(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-' || c == '_'
}
