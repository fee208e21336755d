//! Reads a change file. An error costs one paragraph: the others are still read.

pub mod heading;

use super::{Action, Change, Edit, Mark, Target};
use crate::diagnostic::{Diagnostic, Rule};
use crate::source::{FileId, Span};
use crate::syntax::{lines, misreading};

pub static RULE: Rule = Rule::error(
    "change-file",
    "A change file starts with `change NAME \"Title\"`. Each edit has a heading such as `in SERVICE CLAUSE, on request, \
     step 3)`, then its old lines after `- `, its new lines after `+ `, and lines that stay after two spaces.",
);

/// Whether a change may be called this.
pub fn is_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '-' | '_' | '.'))
}

/// A piece of the file that knows where it stands.
#[derive(Clone, Copy)]
pub struct Piece<'a> {
    pub text: &'a str,
    pub start: usize,
}

impl Piece<'_> {
    pub fn lines(self) -> impl Iterator<Item = Self> {
        self.text.split('\n').scan(self.start, |start, text| {
            Some(Self { text, start: std::mem::replace(start, *start + text.len() + 1) })
        })
    }

    pub fn trimmed(self) -> Self {
        Self { text: self.text.trim(), start: self.start + self.text.len() - self.text.trim_start().len() }
    }

    pub fn span(self) -> Span {
        Span { file: FileId(0), start: self.start, end: self.start + self.text.len() }
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        RULE.at(self.span(), message)
    }

    fn from(self, offset: usize) -> Self {
        Self { text: &self.text[offset..], start: self.start + offset }
    }
}

/// A line that starts in the first column, with the comments above it and the marked lines below.
pub struct Paragraph<'a> {
    pub comments: Vec<String>,
    pub heading: Piece<'a>,
    pub lines: Vec<(Mark, Piece<'a>)>,
}

impl Change {
    /// Reads a change file. The spans of the findings are in file 0.
    pub fn parse(text: &str) -> Result<Self, Vec<Diagnostic>> {
        let mut errors = Vec::new();
        let mut paragraphs = paragraphs(Piece { text, start: 0 }, &mut errors).into_iter().peekable();
        let mut change = Self::default();
        match paragraphs.next_if(|first| first.heading.text.split_whitespace().next() == Some("change")) {
            Some(first) => {
                match heading::title(first.heading) {
                    Ok((name, title)) => change = Self { comments: first.comments, name, title, edits: Vec::new() },
                    Err(error) => errors.push(error),
                }
                errors.extend(first.lines.first().map(|(_, line)| without_heading(*line)));
            }
            None => {
                let start = paragraphs.peek().map_or(Piece { text: "", start: 0 }, |first| first.heading);
                errors.push(start.error("this file names no change").hint("start it with `change NAME \"Title\"`"));
            }
        }
        for paragraph in paragraphs {
            match heading::action(paragraph.heading).and_then(|action| paragraph.edit_of(action)) {
                Ok(edit) => change.edits.push(edit),
                Err(error) => errors.push(error),
            }
        }
        errors.sort_by_key(|error| error.span);
        if errors.is_empty() { Ok(change) } else { Err(errors) }
    }
}

fn without_heading(line: Piece) -> Diagnostic {
    line.error("this line belongs to no edit").hint("put a heading above it: `in SERVICE CLAUSE, …`")
}

pub fn paragraphs<'a>(piece: Piece<'a>, errors: &mut Vec<Diagnostic>) -> Vec<Paragraph<'a>> {
    let mut paragraphs = Vec::<Paragraph>::new();
    let (mut comments, mut blanks) = (Vec::new(), Vec::new());
    for line in piece.lines() {
        let text = line.text;
        let mark = match text.chars().next() {
            _ if text.trim().is_empty() => {
                blanks.push((Mark::Both, line.from(text.len())));
                continue;
            }
            Some('#') => {
                comments.push(text[1..].strip_prefix(' ').unwrap_or(&text[1..]).trim_end().to_owned());
                blanks.clear();
                continue;
            }
            Some('-') => Mark::Old,
            Some('+') => Mark::New,
            Some(' ') => Mark::Both,
            _ => {
                let heading = Piece { text: text.trim_end(), ..line };
                paragraphs.push(Paragraph { comments: std::mem::take(&mut comments), heading, lines: Vec::new() });
                continue;
            }
        };
        match paragraphs.last_mut() {
            None => errors.push(without_heading(line)),
            Some(_) if text.len() > 1 && !text[1..].starts_with(' ') => {
                errors.push(
                    line.error("this line's text starts too early").hint("start it with `- `, `+ ` or two spaces"),
                );
            }
            Some(paragraph) => {
                let is_first = paragraph.lines.is_empty();
                paragraph.lines.extend(blanks.iter().filter(|_| !is_first));
                paragraph.lines.push((mark, line.from(text.len().min(2))));
                paragraph.comments.append(&mut comments);
            }
        }
        blanks.clear();
    }
    paragraphs
}

impl Paragraph<'_> {
    pub fn edit_of(mut self, action: Action) -> Result<Edit, Diagnostic> {
        match &action {
            Action::AddFile(_) => self.only(Some(Mark::New), "each line of an added file starts with `+`")?,
            Action::RemoveFile(_) => self.only(Some(Mark::Old), "each line of a removed file starts with `-`")?,
            Action::MoveFile { .. } => {
                self.only(None, "a move has no lines; edit the file under a heading of its own")?
            }
            Action::In(_) if self.lines.is_empty() => {
                let empty = self.heading.error("this edit has no text");
                return Err(empty.hint("give the old lines after `- ` and the new ones after `+ `"));
            }
            Action::In(address) if matches!(&address.target, Target::File(path) if path.ends_with(".xsd")) => {
                if self.lines.iter().all(|(mark, _)| *mark == self.lines[0].0 && *mark != Mark::Both) {
                    let adrift = self.heading.error("this edit does not say where in the schema it belongs");
                    return Err(adrift.hint("give the line above it too, after two spaces"));
                }
            }
            Action::In(address) => {
                let is_whole_file = address.parts.is_empty() && address.anchor.is_none();
                [Mark::Old, Mark::New].into_iter().try_for_each(|side| self.check_side(side, is_whole_file))?;
            }
        }
        let lines = self.lines.iter().map(|(mark, line)| (*mark, line.text.trim_end().to_owned())).collect();
        Ok(Edit { comments: self.comments, action, lines })
    }

    fn only(&mut self, allowed: Option<Mark>, rule: &str) -> Result<(), Diagnostic> {
        for (mark, line) in &mut self.lines {
            match allowed {
                Some(allowed) if *mark == allowed || *mark == Mark::Both && line.text.is_empty() => *mark = allowed,
                _ => return Err(line.error("this line does not belong here").hint(rule)),
            }
        }
        Ok(())
    }

    /// Each text must be lines of a spec by itself.
    fn check_side(&self, side: Mark, is_whole_file: bool) -> Result<(), Diagnostic> {
        let pieces: Vec<_> =
            self.lines.iter().filter(|(mark, _)| [side, Mark::Both].contains(mark)).map(|(_, line)| *line).collect();
        let text: String = pieces.iter().flat_map(|line| [line.text, "\n"]).collect();
        let mut errors = Vec::new();
        let tree = lines::read(&text, FileId(0), &mut errors);
        misreading::check_indentation(&text, &tree.lines, &mut Vec::new(), &mut errors);
        let in_file = |offset: usize| {
            let line_start = text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
            pieces[text[..offset].matches('\n').count()].start + offset - line_start
        };
        if let Some(mut error) = errors.into_iter().next() {
            for span in error.related.iter_mut().map(|(span, _)| span).chain([&mut error.span]) {
                (span.start, span.end) = (in_file(span.start), in_file(span.end));
            }
            return Err(error);
        }
        match pieces.iter().rfind(|line| !line.text.trim().is_empty()) {
            Some(last) if !tree.closing_comments.is_empty() && !is_whole_file => Err(last
                .error("this comment stands above no line")
                .hint("give the line below it too, after two spaces")),
            _ => Ok(()),
        }
    }
}
