//! The tree that indentation and labels make.

use super::token::{Kind, Token, tokenize};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::SYNTAX;
use crate::source::{FileId, Span};

/// Deeper nesting is refused, so that no later stage can run out of stack.
const MAX_DEPTH: usize = 40;

/// Words that cannot start a statement, and so continue the line above.
const CONTINUATIONS: [&str; 7] = ["and", "or", "otherwise", "unless", "where", "with", "+"];

/// A whole file.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub lines: Vec<Line>,
    /// Comments after the last line.
    pub closing_comments: Vec<String>,
}

/// A label with all that it groups, or one logical line with all that is indented below it.
#[derive(Debug, Clone, Default)]
pub struct Line {
    /// The comments above, each with its `#`. An empty one is a blank line after a comment.
    pub comments: Vec<String>,
    /// Whether a blank line stands above it and its comments.
    pub follows_blank: bool,
    /// A labelled line has no tokens: what follows the label is its first child.
    pub label: Option<String>,
    /// With continuation lines and the comments among them.
    pub tokens: Vec<Token>,
    pub children: Vec<Line>,
    /// The label or the tokens, without the children.
    pub span: Span,
    column: usize,
}

impl Line {
    /// The tokens that carry meaning.
    pub fn words(&self) -> impl Iterator<Item = &Token> {
        self.tokens.iter().filter(|token| token.kind != Kind::Comment)
    }

    pub fn starts_with(&self, word: &str) -> bool {
        self.words().next().is_some_and(|token| token.text == word)
    }

    /// The line with all its children.
    pub fn extent(&self) -> Span {
        self.children.last().map_or(self.span, |last| self.span.to(last.extent()))
    }

    /// The comment right above, without its marks.
    pub fn documentation(&self) -> String {
        let adjacent = self.comments.rsplit(String::is_empty).next().unwrap_or_default();
        adjacent.iter().map(|comment| comment.trim_start_matches('#').trim()).collect::<Vec<_>>().join("\n")
    }

    fn has_open_bracket(&self) -> bool {
        let count = |marks: [&str; 2]| self.words().filter(|token| marks.contains(&token.text.as_str())).count();
        count(["(", "["]) > count([")", "]"])
    }
}

/// Reads the lines of `text`. What cannot be placed is reported, and kept where it fits best.
pub fn read(text: &str, file: FileId, diagnostics: &mut Vec<Diagnostic>) -> Tree {
    let mut reader = Reader { open: vec![Line::default()], comments: Vec::new(), blank: false, diagnostics };
    let mut start = 0;
    for physical in text.split('\n') {
        reader.physical_line(physical, Span { file, start, end: start });
        start += physical.len() + 1;
    }
    reader.close_to(0);
    let closing_comments = reader.comments.into_iter().map(|comment| comment.text).collect();
    Tree { lines: reader.open.swap_remove(0).children, closing_comments }
}

struct Reader<'a> {
    /// The root, then each line that can still take children.
    open: Vec<Line>,
    comments: Vec<Token>,
    blank: bool,
    diagnostics: &'a mut Vec<Diagnostic>,
}

impl Reader<'_> {
    fn physical_line(&mut self, text: &str, start: Span) {
        let mut rest = text.trim_start();
        let offset = |rest: &str| text.len() - rest.len();
        let at = |rest: &str, length| Span {
            start: start.start + offset(rest),
            end: start.start + offset(rest) + length,
            ..start
        };
        let column = |rest: &str| {
            text[..offset(rest)].chars().fold(0, |column, c| if c == '\t' { column / 4 * 4 + 4 } else { column + 1 })
        };

        if rest.is_empty() {
            return self.blank_line(start);
        }
        if rest.starts_with('#') {
            return self.comments.extend(tokenize(rest, at(rest, 0), self.diagnostics));
        }
        let in_bracket =
            self.last().has_open_bracket() && (column(rest) > self.last().column || rest.starts_with([')', ']']));
        let mut labelled = false;
        while let Some(label) = label_of(rest).filter(|_| !in_bracket) {
            self.place(Line {
                label: Some(label.into()),
                span: at(rest, label.len()),
                column: column(rest),
                ..Line::default()
            });
            rest = rest[label.len()..].trim_start();
            labelled = true;
        }
        let tokens = tokenize(rest, at(rest, 0), self.diagnostics);
        let (Some(first), Some(last)) = (tokens.first(), tokens.iter().rfind(|token| token.kind != Kind::Comment))
        else {
            return self.comments.extend(tokens);
        };
        let span = first.span.to(last.span);
        let continues = CONTINUATIONS.contains(&first.text.as_str()) && column(rest) > self.last().column;
        if (in_bracket || continues) && !labelled && !self.last().tokens.is_empty() {
            self.continue_line(tokens, span);
        } else {
            self.place(Line { tokens, span, column: column(rest), ..Line::default() });
        }
    }

    fn blank_line(&mut self, span: Span) {
        match self.comments.last() {
            None => self.blank = true,
            Some(last) if last.text.is_empty() => {}
            Some(_) => self.comments.push(Token { kind: Kind::Comment, text: String::new(), span, breaks_line: true }),
        }
    }

    fn last(&mut self) -> &mut Line {
        let last = self.open.len() - 1;
        &mut self.open[last]
    }

    fn continue_line(&mut self, mut tokens: Vec<Token>, span: Span) {
        tokens[0].breaks_line = true;
        self.blank = false;
        let comments = std::mem::take(&mut self.comments).into_iter().filter(|comment| !comment.text.is_empty());
        let line = self.last();
        line.tokens.extend(comments.map(|comment| Token { breaks_line: true, ..comment }).chain(tokens));
        line.span = line.span.to(span);
    }

    fn place(&mut self, mut line: Line) {
        line.comments = self.comments.drain(..).map(|comment| comment.text).collect();
        line.follows_blank = std::mem::take(&mut self.blank);
        let depth = self.open.iter().skip(1).take_while(|open| open.column < line.column).count();
        self.close_to(depth.min(MAX_DEPTH));
        if depth > MAX_DEPTH {
            self.diagnostics.push(
                SYNTAX
                    .at(line.span, format!("lines nest more than {MAX_DEPTH} deep"))
                    .hint("move the inner steps into a procedure"),
            );
        } else if let Some(above) = self.last().children.last()
            && above.column != line.column
            && !above.starts_with("when")
        {
            let misfit = SYNTAX
                .at(line.span, "this line is indented like no line above it")
                .related(above.span, "it could follow this one");
            self.diagnostics.push(misfit.hint("align it with the line that it follows"));
        }
        self.open.push(line);
    }

    fn close_to(&mut self, depth: usize) {
        while self.open.len() > depth + 1 {
            let closed = self.open.pop();
            self.last().children.extend(closed);
        }
    }
}

/// The label or the logical line that holds `span`.
pub fn line_at(lines: &[Line], span: Span) -> Option<&Line> {
    let line = lines.iter().rfind(|line| line.span.start <= span.start)?;
    if span.end <= line.span.end { Some(line) } else { line_at(&line.children, span) }
}

/// The label that `text` starts with: `1)`, `8a)`, `11A)`, `viii)`.
pub fn label_of(text: &str) -> Option<&str> {
    let length = text.bytes().take_while(u8::is_ascii_alphanumeric).count();
    let after = text[length..].strip_prefix(')')?;
    ((1..=6).contains(&length) && after.chars().next().is_none_or(char::is_whitespace)).then(|| &text[..=length])
}
