//! The page of a clause.

use std::collections::BTreeSet;

use maud::{Markup, html};
use shall_codegen::model::{Clause, Item, Step};

use super::page::section;
use super::prose::{Paragraph, Phrase, Role};
use super::view::{View, step_anchor};
use super::{Site, scenario};
use crate::coverage::steps_of;
use crate::failure::counted;

/// The class of a paragraph that a twin does not take from the clause that it follows.
const DEPARTS: &str = "departs";

impl Site<'_> {
    pub(super) fn clause_page(&self, view: &View, clauses: &[&Clause], index: usize, prose: &[Paragraph]) -> String {
        let clause = clauses[index];
        let source = &view.spec.files[clause.file.0];
        let origin = match view.spec.twin(clause.file) {
            Some(twin) => format!("Written out from {}", view.spec.files[twin.span.file.0].path),
            None => format!("Source: {}", source.path),
        };
        let departures = self.departures(view, clause);
        let content = html! {
            div.columns {
                article {
                    p.above { a href=(view.address()) { (view.service.title) } }
                    h1 { span.number { (clause.number) } " " (clause.title) " " (inferred(clause)) }
                    @if clause.is_ours {
                        p.caution { "This is the spec’s own machinery, and no clause of the standard." }
                    } @else if clause.inferred {
                        p.caution { "This clause is inferred, not transcribed from the standard." }
                    }
                    @if !clause.documentation.is_empty() { p { (Phrase::comment(&clause.documentation)) } }
                    (departures.introduction)
                    div.prose {
                        @for (index, paragraph) in prose.iter().enumerate() {
                            (self.paragraph(view, paragraph, departures.marked.contains(&index)))
                        }
                    }
                    (departures.comparison)
                    details.source { summary { (origin) } pre { (source.text) } }
                    nav.neighbours {
                        span { @if let Some(before) = clauses[..index].last() { "← " (clause_link(view, before)) } }
                        span { @if let Some(after) = clauses.get(index + 1) { (clause_link(view, after)) " →" } }
                    }
                }
                aside { (self.relations(view, clause)) }
            }
        };
        self.page(&format!("{} {} · {}", clause.number, clause.title, view.service.title), content)
    }

    fn paragraph(&self, view: &View, paragraph: &Paragraph, departs: bool) -> Markup {
        let labels = html! {
            @for step in &paragraph.steps {
                @let anchor = step_anchor(step);
                @match &step.label {
                    Some(label) => a.label id=(anchor) href={ "#" (anchor) } { (label) },
                    None => span id=(anchor) {},
                }
            }
        };
        let reach = paragraph.steps.last().filter(|_| !self.scenarios.is_empty()).map(|step| self.runs(view, step));
        line(
            paragraph,
            departs.then_some(DEPARTS),
            labels,
            html! { @if let Some(reach) = reach { (reach) } (text(paragraph)) },
        )
    }

    fn runs(&self, view: &View, step: &Step) -> Markup {
        let scenarios = self.reach.step(view.name(), &view.service.clause_of(step).number, &step.id);
        html! {
            @if scenarios.is_empty() {
                span.runs.none title="No scenario reaches this step" { "not run" }
            } @else {
                details.runs {
                    summary title="The scenarios that reach this step" { (counted(scenarios.len(), "run")) }
                    ul { @for reaching in scenarios { li { (scenario::link(reaching)) } } }
                }
            }
        }
    }

    fn relations(&self, view: &View, clause: &Clause) -> Markup {
        let calls = || view.uses().filter(|(_, item)| matches!(item, Item::Routine(_)));
        let is_own = |item: Item| view.clause_of(item).file == clause.file;
        let callers = calls().filter(|(at, item)| is_own(*item) && at.file != clause.file).map(|(at, _)| at);
        let callees = calls().filter(|(at, item)| !is_own(*item) && at.file == clause.file).map(|(_, item)| item);
        let callee = |item| {
            let name = &view.service.about(item).name;
            html! { a href=(view.item_address(item)) { (name) } " " span.quiet { (view.clause_of(item).number) } }
        };
        let callees: Vec<_> = callees.collect::<BTreeSet<_>>().into_iter().map(callee).collect();
        let changes = self.changes.iter().filter(|change| change.touches(view.name(), &clause.number));
        let steps: Vec<_> = steps_of(view.service, clause).into_iter().filter(|step| step.label.is_some()).collect();
        let unreached = steps.iter().filter(|step| self.reach.step(view.name(), &clause.number, &step.id).is_empty());
        let errata = view.syntax(clause.file).map_or(0, |file| file.errata.len());
        let facts = [
            (!steps.is_empty() && !self.scenarios.is_empty())
                .then(|| html! { (steps.len() - unreached.count()) " of " (steps.len()) " steps run" }),
            (errata > 0).then(|| html! { (errata) @if errata == 1 { " erratum" } @else { " errata" } }),
        ];
        html! {
            (section("This clause", &facts.into_iter().flatten().collect::<Vec<_>>()))
            (section("Changed by", &changes.map(|change| change.link()).collect::<Vec<_>>()))
            (section("Twins", &self.twins(view, clause)))
            (section("Calls", &callees))
            (section("Called from", &view.places(callers)))
        }
    }
}

/// A paragraph at its depth, with its labels hanging in the margin.
pub fn line(paragraph: &Paragraph, mark: Option<&str>, labels: Markup, content: Markup) -> Markup {
    let role = match paragraph.role {
        Role::Heading => "heading",
        Role::Declaration => "declaration",
        Role::Comment => "comment",
        Role::Sentence => "sentence",
        Role::Arm => "arm",
        Role::Erratum => "erratum",
    };
    let classes: Vec<_> = ["line", role].into_iter().chain(mark).collect();
    let indent = paragraph.depth.saturating_sub(paragraph.labels().count() + usize::from(paragraph.has_dash));
    let anchor = paragraph.anchor.as_ref().filter(|_| mark.is_none_or(|mark| mark == DEPARTS));
    html! {
        div class=(classes.join(" ")) id=[anchor] style=[(indent > 0).then(|| format!("--indent:{indent}"))] {
            @if paragraph.has_dash { span.label title="A line that the standard does not number" { "–" } }
            (labels)
            div.text { @if paragraph.role == Role::Erratum { b { "Erratum:" } " " } (content) }
        }
    }
}

fn text(paragraph: &Paragraph) -> Markup {
    html! { @if paragraph.role == Role::Heading { h2 { (paragraph.text) } } @else { (paragraph.text) } }
}

pub fn clause_link(view: &View, clause: &Clause) -> Markup {
    html! { a href=(view.clause_address(clause)) { (clause.number) " " (clause.title) } }
}

pub fn inferred(clause: &Clause) -> Markup {
    html! { @if clause.inferred { span.tag { @if clause.is_ours { "ours" } @else { "inferred" } } } }
}
