//! One service as its pages see it: what each name means, and where it is on the site.

use std::collections::{BTreeSet, HashMap};

use maud::{Markup, html};
use shall_codegen::model::{Clause, Item, Service, Step, Type};
use shall_codegen::source::{FileId, Span};
use shall_codegen::syntax::ast;
use shall_codegen::{Spec, names};

use super::page::address;
use crate::coverage::label_above;

pub struct View<'a> {
    pub spec: &'a Spec,
    pub service: &'a Service,
    declared: HashMap<Span, Item>,
    /// From each use of a name to its declaration.
    references: HashMap<Span, Span>,
    types: HashMap<Span, &'a Type>,
    steps: HashMap<Span, &'a Step>,
}

impl<'a> View<'a> {
    pub fn new(spec: &'a Spec, service: &'a Service) -> Self {
        Self {
            spec,
            service,
            declared: service.items().map(|item| (service.about(item).span, item)).collect(),
            references: service.references.iter().copied().collect(),
            types: service.typed.iter().map(|(span, ty)| (*span, ty)).collect(),
            steps: service.steps.iter().map(|step| (step.span, step)).collect(),
        }
    }

    pub fn name(&self) -> &'a str {
        &self.service.about.name
    }

    pub fn syntax(&self, file: FileId) -> Option<&'a ast::File> {
        self.spec.syntax.iter().find(|syntax| syntax.id == file)
    }

    /// What is declared at this span.
    pub fn declared(&self, span: Span) -> Option<Item> {
        self.declared.get(&span).copied()
    }

    /// What is used at this span.
    pub fn item(&self, span: Span) -> Option<Item> {
        self.declared(*self.references.get(&span)?)
    }

    pub fn is_variable(&self, span: Span) -> bool {
        self.references.contains_key(&span) && self.item(span).is_none()
    }

    pub fn type_of(&self, span: Span) -> Option<&'a Type> {
        self.types.get(&span).copied()
    }

    pub fn step(&self, span: Span) -> Option<&'a Step> {
        self.steps.get(&span).copied()
    }

    pub fn clause(&self, number: &str) -> Option<&'a Clause> {
        self.service.clauses.iter().find(|clause| clause.number == number)
    }

    pub fn clause_of(&self, item: Item) -> &'a Clause {
        &self.service.clauses[self.service.about(item).clause]
    }

    /// Each use of a declaration, in the order of files and lines.
    pub fn uses(&self) -> impl Iterator<Item = (Span, Item)> {
        self.service.references.iter().filter_map(|(used, declared)| Some((*used, self.declared(*declared)?)))
    }

    pub fn address(&self) -> String {
        address(&["service", self.name()])
    }

    pub fn clause_address(&self, clause: &Clause) -> String {
        address(&["clause", self.name(), &clause.number])
    }

    pub fn step_address(&self, step: &Step) -> String {
        format!("{}#{}", self.clause_address(self.service.clause_of(step)), step_anchor(step))
    }

    pub fn item_address(&self, item: Item) -> String {
        format!("{}#{}", self.clause_address(self.clause_of(item)), self.anchor(item))
    }

    pub fn anchor(&self, item: Item) -> String {
        let about = self.service.about(item);
        match item {
            // Triggers have no names of their own.
            Item::Routine(index) if !self.service.routines[index].is_callable() => {
                let earlier = self.service.routines[..index].iter();
                format!(
                    "trigger-{}",
                    1 + earlier.filter(|it| it.about.clause == about.clause && !it.is_callable()).count()
                )
            }
            _ => format!("{}-{}", item.noun().replace(' ', "-"), about.name),
        }
    }

    /// Links to the steps that hold these spans, or else to their clauses.
    pub fn places(&self, spans: impl Iterator<Item = Span>) -> Vec<Markup> {
        let place = |span: Span| {
            let clause = self.service.clauses.iter().find(|clause| clause.file == span.file)?;
            let step = label_above(&self.syntax(span.file)?.tree.lines, span).and_then(|label| self.step(label));
            let name = step.map_or(clause.number.clone(), |step| format!("{} {}", clause.number, step.id));
            let address = step.map_or_else(|| self.clause_address(clause), |step| self.step_address(step));
            Some((names::clause_order(&clause.number), step.map(|step| step.span), name, address, &clause.title))
        };
        let places: BTreeSet<_> = spans.filter_map(place).collect();
        places
            .into_iter()
            .map(|(.., name, address, title)| html! { a href=(address) title=(title) { (name) } })
            .collect()
    }
}

/// `on 2xx 1) a)` as `step-on-2xx-1-a`.
pub fn step_anchor(step: &Step) -> String {
    format!("step-{}", step.id.replace([')', ','], "").replace(' ', "-").replace('#', "_"))
}
