//! The one layout of a spec file. Line breaks and comments stay where the editor put them.

use super::lines::{Line, Tree};
use super::token::{Kind, Token};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{INDENTATION, SYNTAX};
use crate::source::FileId;

const INDENT: usize = 4;

/// Words that keep a space before an opening bracket, because they are not called.
const OPERATORS: [&str; 19] = [
    "add",
    "and",
    "else",
    "for",
    "if",
    "in",
    "is",
    "new",
    "not",
    "or",
    "otherwise",
    "remove",
    "return",
    "then",
    "to",
    "try",
    "unless",
    "when",
    "where",
];

/// The text of a file, formatted, or its syntax errors. With those, what belongs under what is only a guess.
pub fn file(text: &str, id: FileId) -> Result<String, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let parsed = super::parse(text, id, &mut errors);
    errors.retain(|error| [&SYNTAX, &INDENTATION].contains(&error.rule));
    if errors.is_empty() { Ok(tree(&parsed.tree)) } else { Err(errors) }
}

/// A whole file.
pub fn tree(tree: &Tree) -> String {
    let mut text = String::new();
    for line in &tree.lines {
        if line.follows_blank && !text.is_empty() {
            text.push('\n');
        }
        write_line(&mut text, line, 0, 0);
    }
    if !tree.closing_comments.is_empty() {
        text.push('\n');
        write_comments(&mut text, &tree.closing_comments, 0);
    }
    text.trim_matches('\n').to_owned() + "\n"
}

/// One line with its comments and children, starting in the first column.
pub fn line(line: &Line) -> String {
    let mut text = String::new();
    write_line(&mut text, line, 0, 0);
    text
}

/// A line's own words on one line, without comments: equal for lines that differ only in layout.
pub fn words(line: &Line) -> String {
    line.label.clone().unwrap_or_else(|| spaced(&line.tokens))
}

/// Tokens on one line, without comments.
pub fn spaced(tokens: &[Token]) -> String {
    let mut text = String::new();
    let mut previous = None;
    for token in tokens.iter().filter(|token| token.kind != Kind::Comment) {
        if previous.is_some_and(|previous| has_space(previous, token)) {
            text.push(' ');
        }
        text.push_str(&token.text);
        previous = Some(token);
    }
    text
}

/// `written` is how much of the current physical line the labels before this line have filled.
fn write_line(text: &mut String, line: &Line, column: usize, written: usize) {
    write_comments(text, &line.comments, column);
    pad(text, column - written);
    let mut children = line.children.iter().peekable();
    let inner = match &line.label {
        Some(label) => {
            text.push_str(label);
            let inner = column + INDENT.max(label.len() + 1);
            match children.next_if(|first| first.comments.is_empty()) {
                Some(first) => write_line(text, first, inner, column + label.len()),
                None => text.push('\n'),
            }
            inner
        }
        None => {
            write_tokens(text, line, column);
            column + if column == 0 && holds_steps(line) { INDENT / 2 } else { INDENT }
        }
    };
    let mut may_be_when = true;
    for child in children {
        if child.follows_blank {
            text.push('\n');
        }
        // Deeper than the steps, a trigger's condition reads as part of the trigger.
        let is_when = std::mem::take(&mut may_be_when) && child.starts_with("when");
        write_line(text, child, if is_when { inner.max(INDENT) } else { inner }, 0);
    }
}

fn holds_steps(line: &Line) -> bool {
    let is_arm = line.words().any(|token| token.text == "response") && line.words().any(|token| token.text == "to");
    line.starts_with("procedure") || line.starts_with("before") || line.starts_with("on") && !is_arm
}

fn write_tokens(text: &mut String, line: &Line, column: usize) {
    // A continuation stands deeper than the body, so that the two are not confused.
    let has_body = !line.children.is_empty() && ["if", "else", "for"].iter().any(|word| line.starts_with(word));
    let continuation = column + if has_body { 2 * INDENT } else { INDENT };
    let mut previous: Option<&Token> = None;
    // Where the current physical line starts, and where the line of each open bracket does.
    let (mut start, mut brackets) = (column, Vec::new());
    for token in &line.tokens {
        let closed = if matches!(token.text.as_str(), ")" | "]") { brackets.pop() } else { None };
        if token.breaks_line {
            start = closed.unwrap_or(brackets.last().map_or(0, |open| open + INDENT).max(continuation));
            text.push('\n');
            pad(text, start);
        } else if token.kind == Kind::Comment {
            text.push_str("  ");
        } else if previous.is_some_and(|previous| has_space(previous, token)) {
            text.push(' ');
        }
        text.push_str(&token.text);
        brackets.extend(matches!(token.text.as_str(), "(" | "[").then_some(start));
        previous = Some(token);
    }
    text.push('\n');
}

fn has_space(left: &Token, right: &Token) -> bool {
    match (left.text.as_str(), right.text.as_str()) {
        ("(" | "[" | ".", _) | (_, ")" | "]" | "," | ":" | ".") => false,
        (word, "(") => left.kind != Kind::Word || OPERATORS.contains(&word),
        _ => true,
    }
}

fn write_comments(text: &mut String, comments: &[String], column: usize) {
    for comment in comments {
        pad(text, if comment.is_empty() { 0 } else { column });
        text.push_str(comment);
        text.push('\n');
    }
}

fn pad(text: &mut String, width: usize) {
    text.extend(std::iter::repeat_n(' ', width));
}
