//! Between a twin's written-out text and the real files.

use std::collections::{HashMap, HashSet};

use super::written::Twin;
use crate::change::address::{parts_to, written};
use crate::change::outline::Node;
use crate::change::parse::Piece;
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, SourceFile, Span};
use crate::syntax::token::{Kind, tokenize};

impl Twin {
    /// The real text that a span of the written-out text comes from: in the followed clause, or in a difference.
    pub fn origin(&self, span: Span, files: &[SourceFile]) -> Span {
        let end = |offset: usize, is_start: bool| {
            let mut lines = self.lines().skip_while(|(line, _)| line.end < offset);
            let (line, origin) = lines.next()?;
            Some(counterpart(offset, is_start, line, origin?, files))
        };
        match (end(span.start, true), end(span.end, false)) {
            (Some(start), Some(end)) if start.file == end.file && start.start <= end.start => start.to(end),
            (start, _) => start.unwrap_or(self.span),
        }
    }

    /// The opposite: the word of the written-out text that comes from the word at the start of a real span.
    pub fn written(&self, real: Span, files: &[SourceFile]) -> Option<Span> {
        let holds = |origin: &Span| origin.file == real.file && (origin.start..=origin.end).contains(&real.start);
        let (line, origin) = self.lines().find_map(|(line, origin)| Some((line, origin.filter(holds)?)))?;
        Some(counterpart(real.start, true, origin, line, files))
    }

    fn lines(&self) -> impl Iterator<Item = (Span, Option<Span>)> {
        let lines = Piece { text: &self.text, start: 0 }.lines().map(|line| Span { file: self.file, ..line.span() });
        lines.zip(self.origins.iter().copied())
    }
}

/// The word of `other` that stands for the one that starts or ends at `offset` in `line`, or else all of `other`.
/// Renaming keeps the number of words, and labels can differ only in front, so they are counted from the end.
fn counterpart(offset: usize, is_start: bool, line: Span, other: Span, files: &[SourceFile]) -> Span {
    let words = |line: Span| {
        let text = files[line.file.0].text.get(line.start..line.end).unwrap_or_default();
        let tokens = tokenize(text, line, &mut Vec::new()).into_iter().filter(|token| token.kind != Kind::Comment);
        tokens.map(|token| token.span).collect::<Vec<_>>()
    };
    let own = words(line);
    let is_later = |word: &&Span| if is_start { word.start > offset } else { word.start >= offset };
    let later = own.iter().filter(is_later).count();
    let is_heading = files[line.file.0].text[line.start..].starts_with("clause ");
    words(other).into_iter().rev().nth(later).filter(|_| !is_heading).unwrap_or(other)
}

/// The twin whose written-out text is `file`.
pub fn with_file(twins: &[Twin], file: FileId) -> Option<&Twin> {
    twins.get(file.0.checked_sub(twins.first()?.file.0)?)
}

/// Moves the findings in written-out text to real files, and has each say which twin and step it is about.
///
/// One on a line that the twin inherits goes to its `like`, because the twin's file is where a difference can mend it.
/// It is dropped if the followed clause has it too, or if the twin has an error that it may only result from.
pub fn relocate(diagnostics: &mut Vec<Diagnostic>, twins: &[Twin], files: &[SourceFile]) {
    let twin_at = |span: Span| with_file(twins, span.file);
    let real = |span: Span| twin_at(span).map_or(span, |twin| twin.origin(span, files));
    let known: HashSet<_> =
        diagnostics.iter().map(|found| (found.span.file, found.span.start, found.rule.id)).collect();
    let mut outlines = HashMap::new();
    diagnostics.retain_mut(|found| {
        found.related.iter_mut().for_each(|(span, _)| *span = real(*span));
        let Some(twin) = twin_at(found.span) else { return true };
        let origin = real(found.span);
        let root = outlines.entry(twin.file).or_insert_with(|| Node::read_clause(&twin.text));
        let place = match written(&parts_to(root, &path_to(root, found.span.start), false).0) {
            place if place.is_empty() || place == "clause" => String::new(),
            place => format!(", {place}"),
        };
        found.message = format!("in {} {}{place}: {}", twin.service, twin.number, found.message);
        found.span = origin;
        if origin.file != twin.span.file {
            found.related.insert(0, (origin, format!("{} {} takes this over", twin.service, twin.number)));
            found.span = twin.span;
        }
        twin.is_sound && !known.contains(&(origin.file, origin.start, found.rule.id))
    });
}

fn path_to(node: &Node, offset: usize) -> Vec<usize> {
    let Some(index) = node.children.iter().rposition(|child| child.offset <= offset) else { return Vec::new() };
    [vec![index], path_to(&node.children[index], offset)].concat()
}
