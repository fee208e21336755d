//! A position among the tokens of one line.

use super::Parser;
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::SYNTAX;
use crate::source::Span;
use crate::syntax::ast::{Name, Status};
use crate::syntax::lines::Line;
use crate::syntax::token::{Kind, Token};

/// Words that would make a line ambiguous if they were also names.
const RESERVED: [&str; 25] = [
    "absent",
    "all",
    "and",
    "any",
    "as",
    "else",
    "false",
    "for",
    "from",
    "host",
    "if",
    "in",
    "is",
    "no",
    "not",
    "or",
    "otherwise",
    "policy",
    "then",
    "to",
    "true",
    "try",
    "unless",
    "warning",
    "where",
];

/// Says that an error has been reported.
pub(super) struct Reported;

pub(super) type Parsed<T> = Result<T, Reported>;

pub(super) struct Cursor<'p, 'l, 'd> {
    pub parser: &'p mut Parser<'d>,
    pub line: &'l Line,
    /// The line's children that nothing has taken yet.
    pub children: &'l [Line],
    /// How many expression nodes the line has so far.
    pub size: usize,
    tokens: Vec<&'l Token>,
    next: usize,
}

impl<'p, 'l, 'd> Cursor<'p, 'l, 'd> {
    pub fn new(parser: &'p mut Parser<'d>, line: &'l Line) -> Self {
        Self { parser, line, children: &line.children, size: 0, tokens: line.words().collect(), next: 0 }
    }

    pub fn peek(&self, ahead: usize) -> Option<&'l Token> {
        self.tokens.get(self.next + ahead).copied()
    }

    pub fn word(&self, ahead: usize) -> &'l str {
        self.peek(ahead).map_or("", |token| &token.text)
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.peek(0).is_some_and(|token| token.kind == kind)
    }

    pub fn at_end(&self) -> bool {
        self.peek(0).is_none()
    }

    /// The next token, or the end of the line.
    pub fn here(&self) -> Span {
        self.peek(0).map_or(Span { start: self.line.span.end, ..self.line.span }, |token| token.span)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: Span) -> Span {
        self.tokens[..self.next].last().map_or(start, |last| start.to(last.span))
    }

    pub fn skip_rest(&mut self) {
        self.next = self.tokens.len();
    }

    /// Takes the words of `phrase` if they all come next.
    pub fn eat(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(ahead, word)| self.word(ahead) == word);
        if found {
            self.next += phrase.split(' ').count();
        }
        found
    }

    pub fn expect(&mut self, phrase: &str) -> Parsed<()> {
        if self.eat(phrase) { Ok(()) } else { self.expected(&format!("`{phrase}`")) }
    }

    /// Reads with `read` if `phrase` comes next.
    pub fn after<T>(&mut self, phrase: &str, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<Option<T>> {
        self.eat(phrase).then(|| read(self)).transpose()
    }

    /// One or more of what `read` reads.
    pub fn separated<T>(&mut self, separator: &str, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![read(self)?];
        while self.eat(separator) {
            items.push(read(self)?);
        }
        Ok(items)
    }

    /// Any number of what `read` reads, between commas, and then `closing`.
    pub fn until<T>(&mut self, closing: &str, mut read: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(closing) {
            items.push(read(self)?);
            if !self.eat(",") && self.word(0) != closing {
                return self.expected(&format!("`,` or `{closing}`"));
            }
        }
        Ok(items)
    }

    pub fn end(&mut self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { self.expected("the end of the line") }
    }

    pub fn fail<T>(&mut self, diagnostic: Diagnostic) -> Parsed<T> {
        // A line that could not be split into tokens has had its error.
        if self.tokens.iter().all(|token| token.kind != Kind::Invalid) {
            self.parser.diagnostics.push(diagnostic);
        }
        Err(Reported)
    }

    pub fn expected<T>(&mut self, wanted: &str) -> Parsed<T> {
        let diagnostic = self.expectation(wanted);
        self.fail(diagnostic)
    }

    /// Reports that the next word is none of `words`.
    pub fn expected_one_of<T>(&mut self, wanted: &str, words: &[&str]) -> Parsed<T> {
        let diagnostic = self.expectation(wanted).hint(format!("the choices are: {}", words.join(", ")));
        self.fail(diagnostic.suggest(self.word(0), words.iter().copied().filter(|word| *word != self.word(0))))
    }

    fn expectation(&self, wanted: &str) -> Diagnostic {
        let found = match (self.peek(0), &self.line.label) {
            (Some(token), _) => format!("`{}`", token.text),
            (None, Some(label)) => format!("the label `{label}`"),
            (None, None) => "the end of the line".into(),
        };
        SYNTAX.at(self.here(), format!("expected {wanted}, found {found}"))
    }

    /// Takes a token of this kind. A text comes without its quotes.
    pub fn token(&mut self, kind: Kind, wanted: &str) -> Parsed<Name> {
        let Some(token) = self.peek(0).filter(|token| token.kind == kind) else { return self.expected(wanted) };
        self.next += 1;
        Ok(Name { text: if kind == Kind::Text { token.unquoted() } else { token.text.clone() }, span: token.span })
    }

    /// Any word, as elements and headers have.
    pub fn any_word(&mut self) -> Parsed<Name> {
        self.token(Kind::Word, "a name")
    }

    /// A name that is referred to.
    pub fn name(&mut self) -> Parsed<Name> {
        if RESERVED.contains(&self.word(0)) {
            let hint = format!("`{}` is a word of the language, and cannot be a name", self.word(0));
            return self.fail(self.expectation("a name").hint(hint));
        }
        self.any_word()
    }

    /// A name that is introduced.
    pub fn new_name(&mut self) -> Parsed<Name> {
        let name = self.name()?;
        let is_plain = name.text.bytes().all(|b| b.is_ascii_lowercase() || b.is_ascii_digit() || b == b'-');
        if !is_plain || !name.text.starts_with(|c: char| c.is_ascii_lowercase()) {
            let misnamed = SYNTAX.at(name.span, format!("`{}` cannot be a name", name.text));
            self.parser.diagnostics.push(misnamed.hint("use lower-case words joined by hyphens"));
        }
        Ok(name)
    }

    pub fn text(&mut self) -> Parsed<Name> {
        self.token(Kind::Text, "a text in quotes")
    }

    /// Texts joined by `+`, so that a long one can take several lines.
    pub fn long_text(&mut self) -> Parsed<String> {
        Ok(self.separated("+", Self::text)?.into_iter().map(|part| part.text).collect())
    }

    pub fn number(&mut self) -> Parsed<i64> {
        let digits = self.token(Kind::Number, "a number")?;
        digits.text.parse().or_else(|_| self.fail(SYNTAX.at(digits.span, "this number is too large")))
    }

    pub fn status(&mut self, range: std::ops::RangeInclusive<u16>) -> Parsed<Status> {
        let digits = self.token(Kind::Number, "a status code")?;
        match digits.text.parse().ok().filter(|code| range.contains(code)) {
            Some(code) => Ok(Status { code, span: digits.span }),
            None => self.fail(
                SYNTAX.at(digits.span, format!("the status must be from {} to {} here", range.start(), range.end())),
            ),
        }
    }

    pub fn warning_number(&mut self) -> Parsed<Name> {
        let number = self.token(Kind::Number, "a warning number")?;
        if number.text.len() != 3 {
            return self.fail(SYNTAX.at(number.span, "a warning number has three digits"));
        }
        Ok(number)
    }
}
