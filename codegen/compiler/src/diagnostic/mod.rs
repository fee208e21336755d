//! Findings, and how they are shown.

pub mod rules;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use serde_json::json;

use crate::names;
use crate::source::{SourceFile, Span};

/// A kind of finding.
#[derive(Debug, PartialEq, Eq)]
pub struct Rule {
    /// The name that `shall explain` takes.
    pub id: &'static str,
    /// Whether code can still be generated.
    pub is_warning: bool,
    /// What the rule guards against, and how to satisfy it.
    pub explanation: &'static str,
}

impl Rule {
    pub(crate) const fn error(id: &'static str, explanation: &'static str) -> Self {
        Self { id, is_warning: false, explanation }
    }

    pub(crate) const fn warning(id: &'static str, explanation: &'static str) -> Self {
        Self { id, is_warning: true, explanation }
    }

    /// A finding of this kind.
    pub fn at(&'static self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic { rule: self, span, message: message.into(), related: Vec::new(), hint: None, is_doubt: false }
    }
}

/// One finding.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Diagnostic {
    pub rule: &'static Rule,
    pub span: Span,
    pub message: String,
    /// Other places that bear on it, each with what it shows.
    pub related: Vec<(Span, String)>,
    pub hint: Option<String>,
    /// Whether the spec may well be right as it stands. `check` shows such a finding as a note, and passes.
    pub is_doubt: bool,
}

impl Diagnostic {
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    pub fn doubtful(self) -> Self {
        Self { is_doubt: true, ..self }
    }

    pub fn related(mut self, span: Span, note: impl Into<String>) -> Self {
        self.related.push((span, note.into()));
        self
    }

    /// Suggests the candidate closest to `wrong`, in place of any earlier hint.
    pub fn suggest<'a>(self, wrong: &str, candidates: impl IntoIterator<Item = &'a str>) -> Self {
        match names::closest(wrong, candidates) {
            Some(meant) => self.hint(format!("did you mean `{meant}`?")),
            None => self,
        }
    }

    /// The finding's own hint, or else where to read about its rule.
    pub fn help(&self) -> String {
        self.hint.clone().unwrap_or_else(|| format!("see `shall explain {}`", self.rule.id))
    }

    /// The finding with its source excerpts, in the manner of rustc.
    pub fn render(&self, files: &[SourceFile], coloured: bool) -> String {
        let level = if self.rule.is_warning { Level::WARNING } else { Level::ERROR };
        let level = if self.is_doubt { Level::NOTE } else { level };
        let mut group = annotate_snippets::Group::with_title(level.primary_title(&self.message).id(self.rule.id));
        let mut shown = vec![self.span.file];
        for (span, _) in &self.related {
            if !shown.contains(&span.file) {
                shown.push(span.file);
            }
        }
        for id in shown {
            let file = &files[id.0];
            let range = |span: Span| file.text.floor_char_boundary(span.start)..file.text.ceil_char_boundary(span.end);
            let primary = (self.span.file == id).then(|| AnnotationKind::Primary.span(range(self.span)));
            let related = self.related.iter().filter(|(span, _)| span.file == id);
            let related = related.map(|(span, note)| AnnotationKind::Context.span(range(*span)).label(note));
            group = group
                .element(Snippet::source(&file.text).path(&file.shown).annotations(primary.into_iter().chain(related)));
        }
        let renderer = if coloured { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[group.element(Level::HELP.message(self.help()))])
    }

    /// The finding for `--format json`.
    pub fn to_json(&self, files: &[SourceFile]) -> serde_json::Value {
        let place = |span: Span, message: &str| {
            let file = &files[span.file.0];
            let (line, column) = file.position(span.start);
            let excerpt = file.text.lines().nth(line - 1).unwrap_or_default();
            json!({ "file": file.shown, "line": line, "column": column, "excerpt": excerpt, "message": message })
        };
        let mut finding = place(self.span, &self.message);
        finding["id"] = self.rule.id.into();
        finding["severity"] = match (self.is_doubt, self.rule.is_warning) {
            (true, _) => "note",
            (_, true) => "warning",
            _ => "error",
        }
        .into();
        finding["hint"] = self.help().into();
        finding["related"] = self.related.iter().map(|(span, note)| place(*span, note)).collect();
        finding
    }
}
