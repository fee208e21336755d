//! Writes one twin out: the followed text, renamed, under the twin's heading, with each difference in turn.

use super::errata;
use super::file::{Difference, Entry};
use super::library::Original;
use super::orders::Plan;
use super::parse::RULE;
use crate::change::Mark;
use crate::change::outline::Node;
use crate::change::parse::Piece;
use crate::change::patch::{Misfit, patch_outline, scopes};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};
use crate::syntax::token::quoted;
use crate::syntax::{self, ast};

/// A twin on its way to being written out. Its nodes' offsets count through all the texts that it has read.
#[derive(Clone, Default)]
pub struct Draft {
    pub root: Node,
    /// The errata of the followed clause that the twin does not have.
    pub errata_left: Vec<String>,
    followed: String,
    /// The offset of each line read, and the real line that it is.
    lines: Vec<(usize, Span)>,
    length: usize,
}

/// What the first line of a clause's outline says.
pub fn heading_of(root: &Node) -> Option<ast::Clause> {
    syntax::parse(&root.children.first()?.text, FileId::default(), &mut Vec::new()).clause
}

impl Draft {
    /// The twin with all its differences that fit.
    pub fn of(entry: &Entry, original: &Original, errors: &mut Vec<Diagnostic>) -> Self {
        let mut draft = Self::before_differences(entry, original, errors);
        errors.extend(entry.differences.iter().filter_map(|difference| draft.depart(difference).err()));
        if !entry.differences.is_empty() && !Node::read_clause(&draft.root.file_text()).means(&draft.root) {
            let garbled = RULE.at(entry.header.span, "the twin's new lines run into their neighbours");
            errors.push(garbled.hint(format!("run `shall fmt`, which lays out {}", entry.followed())));
        }
        draft
    }

    pub fn before_differences(entry: &Entry, original: &Original, errors: &mut Vec<Diagnostic>) -> Self {
        let mut draft = Self { followed: entry.followed(), ..Self::default() };
        let lines = Piece { text: original.text, start: 0 }.lines();
        let lines = lines.map(|line| Span { file: original.file, ..line.trimmed().span() });
        draft.root = draft.read(&original.renames.apply(original.text), lines);
        draft.take_heading(entry);
        draft.sift_errata(&entry.header.errata, errors);
        draft
    }

    /// `origins` has one span for each line of `text`.
    fn read(&mut self, text: &str, origins: impl Iterator<Item = Span>) -> Node {
        fn shift(node: &mut Node, by: usize) {
            node.offset += by;
            node.children.iter_mut().for_each(|child| shift(child, by));
        }
        let mut root = Node::read_clause(text);
        shift(&mut root, self.length);
        self.lines.extend(Piece { text, start: self.length }.lines().map(|line| line.start).zip(origins));
        self.length += text.len() + 1;
        root
    }

    fn take_heading(&mut self, entry: &Entry) {
        let title = entry.header.title.clone().or_else(|| Some(heading_of(&self.root)?.title)).unwrap_or_default();
        let own = self.read(&entry.clause_line(Some(&title)), [entry.header.span].into_iter()).children.pop();
        if let Some((line, own)) = self.root.children.first_mut().zip(own) {
            let Node { lead, indent, children, .. } = std::mem::take(line);
            let lead = if entry.documentation.is_empty() { lead } else { entry.documentation.clone() };
            *line = Node { lead, indent, children, ..own };
        }
    }

    fn sift_errata(&mut self, named: &[ast::Name], errors: &mut Vec<Diagnostic>) {
        let mut unmatched: Vec<_> = named.iter().collect();
        errata::sift(&mut self.root, &mut |text| {
            unmatched.retain(|opening| !text.starts_with(&opening.text));
            let is_named = named.iter().any(|opening| text.starts_with(&opening.text));
            self.errata_left.extend((!is_named).then(|| text.to_owned()));
            is_named
        });
        for opening in unmatched {
            let others: Vec<_> = self.errata_left.iter().map(|text| quoted(text)).collect();
            let hint = match others[..] {
                [] => "remove this line, or add the erratum as a difference".into(),
                _ => format!("those that the twin does not name are: {}", others.join(", ")),
            };
            errors.push(RULE.at(opening.span, format!("no erratum of {} starts so", self.followed)).hint(hint));
        }
    }

    /// Carries out one difference, or leaves the draft as it is.
    pub fn depart(&mut self, difference: &Difference) -> Result<(), Diagnostic> {
        if !difference.orders.is_empty() {
            return self.obey(difference);
        }
        let edit = difference.edit();
        let indices = (0..edit.lines.len()).filter(|index| edit.lines[*index].0 != Mark::Old);
        let new = self.read(&edit.new_text(), indices.map(|index| difference.span(index)));
        let patched = patch_outline(&mut self.root, &difference.address, &Node::read_clause(&edit.old_text()), &new);
        let last = difference.span(edit.lines.len().saturating_sub(1));
        patched.map_err(|misfit| self.misfit(difference.heading.to(last), misfit))
    }

    fn obey(&mut self, difference: &Difference) -> Result<(), Diagnostic> {
        let scopes =
            scopes(&self.root, &difference.address).map_err(|misfit| self.misfit(difference.heading, misfit))?;
        let (mut plans, mut refusals) = (Vec::new(), Vec::new());
        for scope in scopes {
            match Plan::new(self.root.at(&scope), &difference.orders) {
                Ok(plan) => plans.push((scope, plan)),
                Err((index, problem)) => refusals.push((scope, difference.span(index), problem)),
            }
        }
        let (scope, span, problem) = match (plans.pop(), plans.len()) {
            (Some((scope, plan)), 0) => {
                plan.carry_out(self.root.at_mut(&scope));
                return Ok(());
            }
            (Some((scope, _)), others) => {
                (scope, difference.heading, format!("the heading fits in {} places; name one", others + 1))
            }
            (None, _) => refusals.swap_remove(0),
        };
        let found = (!scope.is_empty()).then(|| (String::new(), self.root.at(&scope).offset));
        Err(self.misfit(span, Misfit { problem, found }))
    }

    fn misfit(&self, span: Span, Misfit { problem, found }: Misfit) -> Diagnostic {
        let lines: Vec<_> = found.iter().flat_map(|(text, _)| text.lines()).collect();
        let hint = match lines.len() {
            _ if problem.contains("fits in") => "where a label repeats, say which one is meant: `step 2) #2`".into(),
            1..=12 => format!("with the twin's names and the differences above, the text is:\n{}", lines.join("\n")),
            _ => "a heading names steps as the differences above it leave them; `shall show` prints the text".into(),
        };
        let problem = problem.replace("the change", "the twin");
        let mut error = RULE.at(span, format!("this difference does not fit {}: {problem}", self.followed)).hint(hint);
        let place = found.and_then(|(_, offset)| self.origin(offset, 0));
        error.related.extend(place.map(|line| (line, "it was looked for here".into())));
        error
    }

    /// The real line that is `below` lines under the one at `offset`.
    fn origin(&self, offset: usize, below: usize) -> Option<Span> {
        let line = self.lines.partition_point(|(start, _)| *start <= offset).checked_sub(1)?;
        Some(self.lines.get(line + below)?.1)
    }

    /// For each line of the written-out text, the real one. A comment or a blank line has none.
    pub fn origins(&self) -> Vec<Option<Span>> {
        let lines = self.root.line_sources().into_iter();
        lines.map(|line| line.and_then(|(offset, below)| self.origin(offset, below))).collect()
    }
}
