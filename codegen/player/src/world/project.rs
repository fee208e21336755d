//! A spec, with all that is needed to play scenarios on it.

use std::path::Path;

use anyhow::{Context, ensure};
use shall_codegen::Spec;
use shall_codegen::model::{Service, Step};
use shall_codegen::source::Span;
use shall_interpreter::{Halt, Program};

use super::scripts::Scripts;
use crate::wire::transcript::Origin;

pub struct Project {
    pub spec: &'static Spec,
    programs: Vec<&'static Program>,
    pub(super) scripts: Scripts,
}

impl Project {
    /// The spec is never freed, since the runtime keeps its names.
    pub fn new(spec: Spec, worlds: &Path) -> anyhow::Result<Self> {
        ensure!(!spec.has_errors(), "the spec has errors:\n{}", spec.report(false).trim_end());
        let spec: &'static Spec = Box::leak(Box::new(spec));
        let programs = spec.services.iter().map(Program::new).collect();
        Ok(Self { spec, programs, scripts: Scripts::new(spec, worlds)? })
    }

    /// The service of this name, or else the only one.
    pub fn program(&self, service: Option<&str>) -> anyhow::Result<&'static Program> {
        let names = || self.spec.services.iter().map(|it| it.about.name.as_str()).collect::<Vec<_>>().join(", ");
        match (service, &self.programs[..]) {
            (None, [only]) => Ok(only),
            (None, _) => anyhow::bail!("`service` must name one of: {}", names()),
            (Some(name), all) => (all.iter().copied().find(|program| program.model.about.name == name))
                .with_context(|| format!("the spec has no service `{name}`, only {}", names())),
        }
    }

    /// `file:line`.
    pub fn place(&self, span: Span) -> String {
        let (file, line) = self.spec.place(span);
        format!("{}:{line}", file.shown)
    }

    /// The spec's text on one line, and cut short if it is long.
    pub fn quote(&self, span: Span) -> String {
        let text = self.spec.text(span).split_whitespace().collect::<Vec<_>>().join(" ");
        if text.len() > 100 { format!("{}…", &text[..text.floor_char_boundary(99)]) } else { text }
    }

    /// A step that a trace has named, with its file and line.
    pub fn describe(&self, (service, clause, id): Origin) -> String {
        let is_meant = |model: &Service, step: &Step| step.id == id && model.clause_of(step).number == clause;
        let model = self.spec.services.iter().find(|model| model.about.name == service);
        let step = model.and_then(|model| model.steps.iter().find(|step| is_meant(model, step)));
        let place = step.map(|step| format!(", at {}", self.place(step.span))).unwrap_or_default();
        format!("{service} {clause} step {id}{place}")
    }

    pub fn describe_halt(&self, Halt { cause, service, routine, step, span }: &Halt) -> String {
        let part = step.map_or_else(|| format!("`{}`", routine.heading()), |step| format!("step {}", step.id));
        match self.spec.services.iter().any(|own| std::ptr::eq(own, *service)) {
            true => {
                let (name, clause) = (&service.about.name, &service.clauses[routine.about.clause].number);
                format!("{cause}, in {name} {clause} {part}, at {}", self.place(*span))
            }
            false => format!("{cause}, in {part} of the world's host"),
        }
    }
}
