//! A clause in English: paragraphs at depths, as a standard sets them.

mod conditions;
mod declarations;
mod phrase;
mod statements;
mod values;

use std::collections::BTreeMap;

use shall_codegen::model::{Clause, Step};
use shall_codegen::source::Span;
use shall_codegen::syntax::ast::{self, Expr};

use super::view::View;
pub use phrase::Phrase;
use phrase::phrase;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// The first line of a trigger, a procedure or a definition.
    Heading,
    /// Any other declaration, or a member of one.
    Declaration,
    Comment,
    Sentence,
    Arm,
    Erratum,
}

#[derive(Debug)]
pub struct Paragraph<'a> {
    pub role: Role,
    pub depth: usize,
    /// The steps that start here, outermost first.
    pub steps: Vec<&'a Step>,
    /// Whether it stands between steps, and would seem part of the one above without a mark of its own.
    pub has_dash: bool,
    /// Of the declaration that starts here.
    pub anchor: Option<String>,
    pub text: Phrase,
}

impl Paragraph<'_> {
    pub fn labels(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().filter_map(|step| step.label.as_deref())
    }
}

pub fn clause<'a>(view: &'a View, clause: &Clause) -> Vec<Paragraph<'a>> {
    let Some(file) = view.syntax(clause.file) else { return Vec::new() };
    let errata = file.errata.iter().map(|erratum| (erratum.span, erratum.text.as_str())).collect();
    let mut writer = Writer { view, file, errata, paragraphs: Vec::new(), steps: Vec::new(), lists: Vec::new() };
    for declaration in &file.declarations {
        writer.errata_where(0, |span| span.start < declaration.span.start);
        writer.declaration(declaration);
    }
    writer.errata_where(0, |_| true);
    writer.paragraphs
}

struct Writer<'a> {
    view: &'a View<'a>,
    file: &'a ast::File,
    /// Those not written yet.
    errata: BTreeMap<Span, &'a str>,
    paragraphs: Vec<Paragraph<'a>>,
    /// The steps that start with the next paragraph.
    steps: Vec<&'a Step>,
    /// The conditions that the next paragraph announces as "the following".
    lists: Vec<&'a Expr>,
}

impl Writer<'_> {
    fn write(&mut self, role: Role, depth: usize, text: Phrase) {
        let steps = std::mem::take(&mut self.steps);
        self.paragraphs.push(Paragraph { role, depth, steps, has_dash: false, anchor: None, text });
        for condition in std::mem::take(&mut self.lists) {
            self.listed_condition(condition, depth + 1);
        }
    }

    /// Writes a sentence that ends with `mark`, or that leads into a list of conditions.
    fn sentence(&mut self, role: Role, depth: usize, text: Phrase, mark: &str) {
        let has_list = !self.lists.is_empty();
        self.write(role, depth, phrase![text.capitalised(), if has_list { ":" } else { mark }]);
        if has_list && mark == ":" {
            self.write(Role::Sentence, depth, "then:".into());
        }
    }

    fn start_step(&mut self, span: Span) {
        self.steps.extend(self.view.step(span));
    }

    fn comment(&mut self, depth: usize, text: &str) {
        if !text.is_empty() {
            self.write(Role::Comment, depth, Phrase::comment(text));
        }
    }

    fn errata_where(&mut self, depth: usize, is_due: impl Fn(Span) -> bool) {
        let due: Vec<_> = self.errata.extract_if(.., |span, _| is_due(*span)).collect();
        for (_, text) in due {
            self.write(Role::Erratum, depth, phrase![Phrase::comment(text), "."]);
        }
    }
}
