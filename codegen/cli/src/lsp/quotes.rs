//! From a word of a change file or of a twin to the word of the written-out text that it stands for.
//!
//! A line that a twin adds is in that text. Any other only quotes it, or quotes what it was or will be, so the word is
//! matched by its neighbours: first within the addressed declaration, then among the service's declared names.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use shall_codegen::source::{FileId, Span};
use shall_codegen::syntax::token::{Kind, Token};
use shall_codegen::twin::Renames;

use super::paragraphs::Paragraph;
use super::project::{Cursor, Project};
use super::symbols::Symbols;

/// A word among its neighbours.
#[derive(Clone, Copy)]
struct Word<'a> {
    tokens: &'a [Token],
    index: usize,
    renames: Option<&'a Renames>,
}

impl<'a> Word<'a> {
    fn text(&self, distance: isize) -> Option<Cow<'a, str>> {
        let text = self.tokens.get(self.index.checked_add_signed(distance)?)?.text.trim_matches('"');
        Some(self.renames.map_or(text.into(), |renames| renames.apply(text).into()))
    }

    /// Duties, policies and the parts of a value each have names of their own.
    fn holder(&self) -> Option<Option<Cow<'a, str>>> {
        self.text(-1).filter(|mark| mark == ".")?;
        Some(self.text(-2).filter(|holder| holder == "host" || holder == "policy"))
    }

    /// How many neighbours the two share, if they can be the same word.
    fn likeness(&self, other: &Word) -> Option<usize> {
        let run = |way: isize| {
            (1..).take_while(|n| self.text(n * way).is_some_and(|it| Some(it) == other.text(n * way))).count()
        };
        (self.text(0) == other.text(0) && self.holder() == other.holder()).then(|| run(-1) + run(1))
    }
}

/// Where a cursor's word is in the written-out text. In an ordinary clause that is the cursor itself.
pub fn written<'a>(cursor: &Cursor<'a>, symbols: &Symbols) -> Option<Cursor<'a>> {
    let Some(paragraph) = Paragraph::at(cursor) else { return Some(*cursor) };
    let tokens = cursor.project.tokens(paragraph.quoting(cursor.line())?);
    let index = tokens.iter().position(|token| is_word(token) && cursor.touches(token.span))?;
    let word = counterpart(cursor.project, &paragraph, Word { tokens: &tokens, index, renames: None }, symbols)?;
    Some(cursor.project.at(word))
}

/// A place in the written-out text that sees the names which the cursor's line will see.
pub fn near<'a>(cursor: &Cursor<'a>) -> Option<Cursor<'a>> {
    let Some(paragraph) = Paragraph::at(cursor) else { return Some(*cursor) };
    let (project, line) = (cursor.project, cursor.line());
    paragraph.quoting(line).filter(|_| line != paragraph.heading)?;
    let added = project.spec.written(Span { start: cursor.offset, ..line }).next();
    added.or_else(|| paragraph.extent()).map(|span| project.at(Span { start: span.end, ..span }))
}

/// Every place in the real files that stands for one of `namesakes`, with the folder whose wording it has.
pub fn real_places(project: &Project, symbols: &Symbols, namesakes: &BTreeSet<Span>) -> BTreeMap<Span, String> {
    let spec = &project.spec;
    let own: BTreeSet<_> = namesakes.iter().map(|name| spec.text(*name).to_owned()).collect();
    let in_twins: BTreeSet<_> =
        spec.twins.iter().flat_map(|twin| own.iter().map(|it| twin.renames.apply(it))).collect();
    let quotes = all(project, symbols, |word| own.contains(word) || in_twins.contains(word));
    let quotes = quotes.into_iter().filter(|quote| namesakes.contains(&quote.written));
    let origins = namesakes.iter().map(|name| symbols.origin(*name)).map(|it| (it, project.folder(it.file).to_owned()));
    quotes.map(|quote| (quote.span, quote.folder)).chain(origins).collect()
}

/// A word in a change file or in a twin's file.
struct Quote {
    span: Span,
    /// Whose wording it has.
    folder: String,
    written: Span,
}

/// Each quoted word that `is_wanted`, with what it stands for.
fn all(project: &Project, symbols: &Symbols, is_wanted: impl Fn(&str) -> bool) -> Vec<Quote> {
    let files = (0..project.spec.files.len()).map(FileId).filter(|file| project.has_paragraphs(*file));
    let lines = files.flat_map(|file| project.lines(project.whole(file)));
    let is_wanted = |token: &Token| is_word(token) && is_wanted(token.text.trim_matches('"'));
    let mut quotes = Vec::new();
    for line in lines.filter(|line| project.tokens(*line).iter().any(is_wanted)) {
        let Some(paragraph) = Paragraph::at(&project.at(line)) else { continue };
        let tokens = paragraph.quoting(line).map(|text| project.tokens(text)).unwrap_or_default();
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| is_wanted(token)) {
            let written = counterpart(project, &paragraph, Word { tokens: &tokens, index, renames: None }, symbols);
            let span = project.unquoted(token.span, "");
            quotes.extend(written.map(|written| Quote { span, folder: paragraph.folder.clone(), written }));
        }
    }
    quotes
}

fn is_word(token: &Token) -> bool {
    matches!(token.kind, Kind::Word | Kind::Number | Kind::Text)
}

fn counterpart(project: &Project, paragraph: &Paragraph, word: Word, symbols: &Symbols) -> Option<Span> {
    let (spec, own) = (&project.spec, &word.tokens[word.index]);
    if let Some(added) = spec.written(own.span).next() {
        return Some(project.unquoted(added, ""));
    }
    let scopes = paragraph.scopes();
    let rated = |within: Span, renames, is_candidate: &dyn Fn(Span) -> bool| {
        let tokens = project.tokens(within);
        let candidates = tokens.iter().enumerate().filter(|(_, token)| is_candidate(token.span));
        let rate = |(index, token): (usize, &Token)| {
            Some((word.likeness(&Word { tokens: &tokens, index, renames })?, project.unquoted(token.span, "")))
        };
        candidates.filter_map(rate).collect::<Vec<_>>()
    };
    let best = |rated: Vec<(usize, Span)>| rated.into_iter().rev().max_by_key(|(likeness, _)| *likeness).map(|it| it.1);
    best(scopes.iter().flat_map(|scope| rated(scope.span, scope.renames, &|_| true)).collect()).or_else(|| {
        let followed = paragraph.twin.map(|twin| (&*twin.followed_service, Some(&twin.renames)));
        let is_shared = |folder: &str| !spec.services.iter().any(|service| service.about.name == folder);
        let mut found = Vec::new();
        for (folder, renames) in [(&*paragraph.folder, None)].into_iter().chain(followed) {
            for name in symbols.mentions.iter().filter(|mention| {
                let (text, home) = (spec.text(mention.name), project.folder(mention.name.file));
                (home == folder || is_shared(home))
                    && renames.map_or(text.into(), |it| Cow::from(it.apply(text))) == own.text.trim_matches('"')
                    && !symbols.is_variable(mention.declared)
            }) {
                let holds = |token: Span| (token.start..token.end).contains(&name.name.start);
                found.extend(rated(project.at(name.name).line(), renames, &holds));
            }
        }
        best(found)
    })
}
