//! Lines to a syntax tree. An error costs one line: the lines beside and below it are still read.

mod cursor;
mod declaration;
mod expression;
mod statement;
mod twin;

use super::ast::{File, Name};
use super::lines::{self, Line};
use super::token::Kind;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{SYNTAX, TODO};
use crate::source::FileId;
use cursor::{Cursor, Parsed};
pub use twin::parse_twin;

/// Parses one spec file.
pub fn parse(text: &str, id: FileId, diagnostics: &mut Vec<Diagnostic>) -> File {
    let tree = lines::read(text, id, diagnostics);
    super::misreading::check(text, id, &tree.lines, diagnostics);
    let mut parser = Parser { diagnostics, errata: Vec::new() };
    let (clause, declarations) = parser.file(&tree.lines);
    let mut errata = parser.errata;
    errata.sort_by_key(|erratum| erratum.span);
    File { id, tree, clause, declarations, errata }
}

struct Parser<'a> {
    diagnostics: &'a mut Vec<Diagnostic>,
    errata: Vec<Name>,
}

impl Parser<'_> {
    /// Reads the whole of `line` with `read`. Also gives the children that `read` has not taken.
    fn line<'l, T>(
        &mut self,
        line: &'l Line,
        read: impl FnOnce(&mut Cursor<'_, 'l, '_>) -> Parsed<T>,
    ) -> (Option<T>, &'l [Line]) {
        let mut cursor = Cursor::new(self, line);
        let parsed = read(&mut cursor).and_then(|value| cursor.end().map(|()| value));
        (parsed.ok(), cursor.children)
    }

    /// Reads a line that takes nothing below it but errata.
    fn leaf<'l, T>(&mut self, line: &'l Line, read: impl FnOnce(&mut Cursor<'_, 'l, '_>) -> Parsed<T>) -> Option<T> {
        let (parsed, children) = self.line(line, read);
        if parsed.is_some() {
            self.only_errata(line, children);
        }
        parsed
    }

    fn only_errata(&mut self, parent: &Line, children: &[Line]) {
        for child in self.without_errata(children) {
            let stray = SYNTAX.at(child.span, "this line is indented under one that takes nothing below it");
            self.diagnostics.push(stray.related(parent.span, "this one").hint("align the two lines"));
        }
    }

    /// Records the errata among `lines`, and gives the other lines. A `todo` may stand wherever an erratum may.
    fn without_errata<'l>(&mut self, lines: &'l [Line]) -> Vec<&'l Line> {
        let (errata, others): (Vec<_>, Vec<_>) = lines.iter().partition(|line| line.starts_with("erratum"));
        for line in errata {
            self.erratum(line);
        }
        let has_wording = |line: &Line| line.words().nth(1).is_some_and(|token| token.kind == Kind::Text);
        let (todos, others): (Vec<_>, _) =
            others.into_iter().partition(|line| line.starts_with("todo") && has_wording(line));
        self.diagnostics
            .extend(todos.iter().map(|line| TODO.at(line.span, "this step still has an edit to transcribe")));
        others
    }

    fn erratum(&mut self, line: &Line) -> Option<String> {
        let text = self.leaf(line, |cursor| cursor.expect("erratum").and_then(|()| cursor.long_text()))?;
        self.errata.push(Name { text: text.clone(), span: line.span });
        Some(text)
    }
}
