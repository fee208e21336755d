//! The lines of a change file that start in the first column.

use super::{Piece, is_name};
use crate::change::{Action, Address, Anchor, Part, Target};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::lines::label_of;
use crate::syntax::token::{Kind, tokenize};

type Parsed<T> = Result<T, Diagnostic>;

/// `change NAME "Title"`.
pub fn title(mut line: Piece) -> Parsed<(String, String)> {
    line.word();
    let name = line.word();
    if !is_name(name.text) {
        return Err(name.error("expected the change's name").hint("use letters, digits and hyphens"));
    }
    let (title, _) = line.quoted("the change's title")?;
    line.end()?;
    Ok((name.text.into(), title))
}

pub fn action(mut line: Piece) -> Parsed<Action> {
    let keyword = line.word();
    let action = match keyword.text {
        "in" => return address(line).map(Action::In),
        "add" => Action::AddFile(line.expect("file").and_then(|()| line.path())?),
        "remove" => Action::RemoveFile(line.expect("file").and_then(|()| line.path())?),
        "move" => Action::MoveFile {
            from: line.expect("file").and_then(|()| line.path())?,
            to: line.expect("to").and_then(|()| line.path())?,
        },
        "change" => return Err(keyword.error("a file holds one change, and names it first")),
        _ => {
            let unknown = keyword.error("expected `in`, `add file`, `remove file` or `move file`");
            let unknown = unknown.hint("a line of the spec starts with `- `, `+ ` or two spaces");
            return Err(unknown.suggest(keyword.text, ["in", "add", "remove", "move"]));
        }
    };
    line.end().map(|()| action)
}

fn address(mut line: Piece) -> Parsed<Address> {
    let service = line.word();
    let target = if service.text == "file" && line.text.trim_start().starts_with('"') {
        Target::File(line.path()?)
    } else {
        let number = line.word();
        if let Some(wrong) = [service, number].into_iter().find(|word| !is_name(word.text)) {
            return Err(wrong.error("expected a service and a clause number").hint("write `in SERVICE CLAUSE, …`"));
        }
        Target::Clause { service: service.text.into(), number: number.text.into() }
    };
    places(line, target, false)
}

/// The parts and the anchor that follow `target`. If the line `is_open`, the first has no comma before it.
pub fn places(mut line: Piece, target: Target, mut is_open: bool) -> Parsed<Address> {
    let is_schema = matches!(&target, Target::File(path) if path.ends_with(".xsd"));
    let mut address = Address { target, parts: Vec::new(), anchor: None };
    while !is_schema && address.anchor.is_none() && (std::mem::take(&mut is_open) || line.eat(",")) {
        let mut piece = line.part();
        // `before request at …` is a trigger.
        let is_guard = matches!(
            piece.text.split_whitespace().collect::<Vec<_>>()[..],
            ["before", "request"] | ["before", "request", "at", ..]
        );
        let anchor: Option<fn(Part) -> Anchor> = match piece {
            _ if is_guard => None,
            _ if piece.eat("after") => Some(Anchor::After),
            _ if piece.eat("before") => Some(Anchor::Before),
            _ => None,
        };
        address.parts.extend(parts(piece)?);
        address.anchor = anchor.and_then(|anchor| address.parts.pop().map(anchor));
    }
    line.end().map(|()| address)
}

fn parts(mut piece: Piece) -> Parsed<Vec<Part>> {
    if !piece.eat("step") {
        let mut errors = Vec::new();
        let tokens = tokenize(piece.text, piece.span(), &mut errors);
        let ordinal = tokens.last().filter(|last| last.kind == Kind::Comment).map(|last| last.span.start - piece.start);
        let words = piece.text[..ordinal.unwrap_or(piece.text.len())].trim();
        if words.is_empty() || label_of(words).is_some() {
            return Err(piece
                .error("expected a trigger, a declaration, an arm or a step")
                .hint("a step is `step 3) a)`"));
        }
        errors.into_iter().next().map_or(Ok(()), Err)?;
        let ordinal = ordinal.map(|offset| piece.from(offset).ordinal()).transpose()?;
        return Ok(vec![Part { ordinal, ..Part::line(words) }]);
    }
    let mut steps = Vec::<Part>::new();
    while steps.is_empty() || !piece.text.trim().is_empty() {
        let word = piece.word();
        match (label_of(word.text), steps.last_mut()) {
            (Some(label), _) => steps.push(Part::step(label)),
            (None, Some(step)) if word.text.starts_with('#') => step.ordinal = Some(word.ordinal()?),
            _ => return Err(word.error("expected a label").hint("write it with its bracket, as in `step 3) a)`")),
        }
    }
    Ok(steps)
}

impl Piece<'_> {
    fn take(&mut self, length: usize) -> Self {
        let taken = Self { text: &self.text[..length], ..*self };
        *self = self.from(length);
        taken
    }

    fn skip_space(&mut self) {
        self.take(self.text.len() - self.text.trim_start().len());
    }

    pub fn word(&mut self) -> Self {
        self.skip_space();
        self.take(self.text.find(|c: char| c.is_whitespace() || c == ',').unwrap_or(self.text.len()))
    }

    pub fn eat(&mut self, wanted: &str) -> bool {
        self.skip_space();
        let rest = self.text.strip_prefix(wanted);
        let is_there = rest.is_some_and(|rest| wanted == "," || rest.chars().next().is_none_or(char::is_whitespace));
        self.take(if is_there { wanted.len() } else { 0 });
        is_there
    }

    pub fn expect(&mut self, wanted: &str) -> Parsed<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.word().error(format!("expected `{wanted}`"))) }
    }

    pub fn end(mut self) -> Parsed<()> {
        self.skip_space();
        if self.text.is_empty() { Ok(()) } else { Err(self.error("expected the end of the line")) }
    }

    /// Up to the next comma outside quotes and brackets. An arm's list of statuses keeps its commas.
    fn part(&mut self) -> Self {
        self.skip_space();
        let (mut depth, mut is_quoted, mut is_escaped) = (0_usize, false, false);
        let is_class = |word: &str| {
            word.starts_with(|c: char| c.is_ascii_digit())
                || ["provisional", "time-out", "failure", "final", "overdue"].contains(&word)
        };
        let lists_classes = |text: &str| {
            text.strip_prefix("on ").is_some_and(|classes| {
                classes.split(',').all(|class| is_class(class.trim()) && !class.trim().contains(' '))
            }) && self.text[text.len() + 1..].split([' ', ',']).find(|word| !word.is_empty()).is_some_and(is_class)
        };
        let end = self.text.char_indices().find(|&(index, c)| {
            match c {
                _ if std::mem::take(&mut is_escaped) => {}
                '\\' => is_escaped = true,
                '"' => is_quoted = !is_quoted,
                '(' | '[' if !is_quoted => depth += 1,
                ')' | ']' if !is_quoted => depth = depth.saturating_sub(1),
                ',' => return !is_quoted && depth == 0 && !lists_classes(&self.text[..index]),
                _ => {}
            }
            false
        });
        self.take(end.map_or(self.text.len(), |(index, _)| index))
    }

    pub fn ordinal(self) -> Parsed<usize> {
        let ordinal = self.text[1..].trim().parse().ok().filter(|ordinal| *ordinal > 0);
        ordinal
            .ok_or_else(|| self.error("expected a number from 1 after `#`").hint("put a comment on a line of its own"))
    }

    fn quoted(&mut self, what: &str) -> Parsed<(String, Self)> {
        self.skip_space();
        let mut errors = Vec::new();
        match tokenize(self.text, self.span(), &mut errors).first() {
            Some(token) if token.kind == Kind::Text => Ok((token.unquoted(), self.take(token.text.len()))),
            Some(token) if token.kind == Kind::Invalid => Err(errors.swap_remove(0)),
            _ => Err(self.error(format!("expected {what} in quotes"))),
        }
    }

    fn path(&mut self) -> Parsed<String> {
        let (path, piece) = self.quoted("a path")?;
        let is_plain = |name: &str| !name.is_empty() && !name.starts_with('.') && !name.contains(['\\', ':']);
        if !path.split('/').all(is_plain) || path.contains(char::is_control) {
            let outside = piece.error("this path does not stay in the spec folder");
            return Err(
                outside.hint("write it from the spec folder down, with `/`, and with no name that starts with a dot")
            );
        }
        if !Sources::is_source(&path) {
            return Err(piece.error("this is no file of a spec").hint("a change concerns .shall and .xsd files"));
        }
        Ok(path)
    }
}
