//! The words and marks of one physical line.

use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::SYNTAX;
use crate::look_alike::Disguise;
use crate::source::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    /// A quoted text. The token keeps its quotes and escapes.
    Text,
    Mark,
    Comment,
    /// Something that has already been reported.
    Invalid,
}

#[derive(Debug, Clone)]
pub struct Token {
    pub kind: Kind,
    pub text: String,
    pub span: Span,
    /// Whether it opens a continuation line.
    pub breaks_line: bool,
}

impl Token {
    /// What a [`Kind::Text`] says.
    pub fn unquoted(&self) -> String {
        let mut text = String::new();
        let mut rest = &self.text[1..self.text.len() - 1];
        while let Some(first) = rest.chars().next() {
            let (c, length) = escape(rest).unwrap_or((first, first.len_utf8()));
            text.push(c);
            rest = &rest[length..];
        }
        text
    }
}

/// `text` as a spec file writes it. A text is one line, so line breaks become spaces.
pub fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace(['\n', '\r'], " "))
}

/// Splits `line`, which starts at `start`.
pub fn tokenize(line: &str, start: Span, diagnostics: &mut Vec<Diagnostic>) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut rest = line.trim();
    while let Some(first) = rest.chars().next() {
        let (kind, length, problem) = measure(first, rest);
        let offset = start.start + line.trim_end().len() - rest.len();
        let span = Span { start: offset, end: offset + length, ..start };
        diagnostics.extend(problem.map(|(message, hint)| SYNTAX.at(span, message).hint(hint)));
        tokens.push(Token { kind, text: rest[..length].to_owned(), span, breaks_line: false });
        rest = rest[length..].trim_start();
    }
    tokens
}

type Problem = (String, &'static str);

fn measure(first: char, rest: &str) -> (Kind, usize, Option<Problem>) {
    match first {
        '#' => (Kind::Comment, rest.len(), None),
        '"' => match text_length(rest) {
            Ok(length) => (Kind::Text, length, None),
            Err(problem) => (Kind::Invalid, rest.len(), Some(problem)),
        },
        '!' | '<' | '>' if rest[1..].starts_with('=') => (Kind::Mark, 2, None),
        '(' | ')' | '[' | ']' | ',' | ':' | '.' | '=' | '<' | '>' | '+' | '-' | '*' | '/' => (Kind::Mark, 1, None),
        _ if first.is_ascii_alphanumeric() => {
            let word = &rest[..word_length(rest.as_bytes())];
            (if word.bytes().all(|b| b.is_ascii_digit()) { Kind::Number } else { Kind::Word }, word.len(), None)
        }
        _ => {
            let hint = match first {
                '“' | '”' | '‘' | '’' | '\'' => "write text between straight double quotes",
                _ if Disguise::of(first) == Some(Disguise::Invisible) => "remove it",
                _ if Disguise::of(first).is_some() => "retype it",
                _ => "outside quotes and comments, a spec uses letters, digits and ( ) [ ] , : . = < > + - *",
            };
            let message = match Disguise::of(first) {
                Some(disguise) => format!("{}, has no meaning here", disguise.describe(first)),
                None => format!("{first:?} has no meaning here"),
            };
            (Kind::Invalid, rest.len(), Some((message, hint)))
        }
    }
}

fn word_length(bytes: &[u8]) -> usize {
    let is_inside = |index: usize| bytes.get(index).is_some_and(|b| b.is_ascii_alphanumeric() || *b == b'_');
    (0..bytes.len())
        .find(|&index| !(is_inside(index) || bytes[index] == b'-' && is_inside(index + 1)))
        .unwrap_or(bytes.len())
}

/// The character that an escape at the start of `text` stands for, and the escape's length.
fn escape(text: &str) -> Option<(char, usize)> {
    let rest = text.strip_prefix('\\')?;
    if let Some(c) = rest.chars().next().filter(|c| matches!(c, '"' | '\\')) {
        return Some((c, 2));
    }
    let (digits, _) = rest.strip_prefix("u{")?.split_once('}')?;
    let c = u32::from_str_radix(digits, 16).ok().and_then(char::from_u32)?;
    (!c.is_control()).then_some((c, digits.len() + 4))
}

fn text_length(rest: &str) -> Result<usize, Problem> {
    let mut chars = rest.char_indices().skip(1);
    while let Some((index, c)) = chars.next() {
        match c {
            '"' => return Ok(index + 1),
            '\\' if escape(&rest[index..]).is_some() => drop(chars.next()),
            '\\' => {
                let hint = "write \\\\ for a backslash, \\\" for a quote and \\u{A0} for a character by its number";
                return Err(("this text has a stray backslash".into(), hint));
            }
            _ => {}
        }
    }
    Err(("this text has no closing quote".into(), "end it on this line; to go on, start the next with `+ \"`"))
}
