//! The `clause` line of a twin, and the lines indented below it.

use super::Parser;
use super::cursor::{Cursor, Parsed};
use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{LAYOUT, SYNTAX};
use crate::source::Span;
use crate::syntax::ast::{Name, Twin};
use crate::syntax::lines;
use crate::syntax::token::Kind;

/// Parses the head of one twin, which starts at `start` in its file.
pub fn parse_twin(text: &str, start: Span, diagnostics: &mut Vec<Diagnostic>) -> Option<Twin> {
    let mut found = Vec::new();
    let tree = lines::read(text, start.file, &mut found);
    let mut twin = Parser { diagnostics: &mut found, errata: Vec::new() }.twin(tree.lines.first()?);
    let shift = |span: &mut Span| (span.start, span.end) = (span.start + start.start, span.end + start.start);
    for finding in &mut found {
        finding.related.iter_mut().map(|(span, _)| span).chain([&mut finding.span]).for_each(shift);
    }
    if let Some(Twin { number, service, followed, errata, span, .. }) = &mut twin {
        errata.iter_mut().chain([number, service, followed]).map(|name| &mut name.span).chain([span]).for_each(shift);
    }
    diagnostics.append(&mut found);
    twin
}

impl Parser<'_> {
    fn twin(&mut self, line: &lines::Line) -> Option<Twin> {
        let (twin, children) = self.line(line, |cursor| cursor.twin());
        let (mut twin, known) = (twin?, self.diagnostics.len());
        for child in children {
            self.leaf(child, |cursor| cursor.twin_line(&mut twin));
        }
        if twin.followed.text.is_empty() && self.diagnostics.len() == known {
            let plain = LAYOUT.at(line.span, "this clause stands in a file of twins, and follows no other");
            self.diagnostics.push(plain.hint("add `like SERVICE CLAUSE`, or give it a file of its own"));
        }
        self.diagnostics.extend(self.errata.drain(..).map(|erratum| {
            SYNTAX.at(erratum.span, "a twin's own erratum is a difference").hint("put it after `+ ` under a heading")
        }));
        (!twin.followed.text.is_empty()).then_some(twin)
    }
}

impl Cursor<'_, '_, '_> {
    fn twin(&mut self) -> Parsed<Twin> {
        self.expect("clause")?;
        let number = self.clause_number()?;
        let title = self.is(Kind::Text).then(|| self.long_text()).transpose()?;
        let mut twin = Twin { number, title, inferred: self.eat("inferred"), ..Twin::default() };
        if self.word(0) == "like" {
            self.twin_line(&mut twin)?;
        }
        Ok(twin)
    }

    fn twin_line(&mut self, twin: &mut Twin) -> Parsed<()> {
        let start = self.here();
        if self.eat("like") {
            let (service, followed) = (self.name()?, self.clause_number()?);
            if !twin.followed.text.is_empty() {
                return self.fail(SYNTAX.at(self.since(start), "a twin follows one clause").hint("remove one `like`"));
            }
            (twin.service, twin.followed, twin.span) = (service, followed, self.since(start));
        } else if self.eat("same erratum") {
            let (start, text) = (self.here(), self.long_text()?);
            if text.trim().is_empty() {
                return self.fail(SYNTAX.at(start, "this names no erratum").hint("give its opening words"));
            }
            twin.errata.push(Name { text, span: self.since(start) });
        } else if matches!(self.word(0), "omit" | "relabel") {
            let adrift = SYNTAX.at(start, "this line needs a heading");
            return self.fail(adrift.hint("put `in clause` or `in procedure NAME` above it, in the first column"));
        } else {
            return self.expected_one_of("a line of a twin", &["like", "same erratum"]);
        }
        Ok(())
    }
}
