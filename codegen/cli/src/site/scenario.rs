//! The page of a scenario, and the list of them.

use std::collections::BTreeSet;

use maud::{Markup, html};

use super::clause::clause_link;
use super::page::{self, SCENARIOS, section, table};
use super::prose::Phrase;
use super::{Site, diagram};
use crate::coverage::scenarios::{Event, Scenario, StepName};

pub fn address(scenario: &Scenario) -> String {
    page::address(&["scenario", &scenario.name])
}

pub fn link(scenario: &Scenario) -> Markup {
    html! { a href=(address(scenario)) { (scenario.name) } }
}

fn area(scenario: &Scenario) -> &str {
    scenario.name.rsplit_once('/').map_or("", |(area, _)| area)
}

impl Site<'_> {
    pub(super) fn scenario_list(&self) -> String {
        let content = html! {
            h1 { "Scenarios" }
            @if self.scenarios.is_empty() { p { "No scenario has been run." } }
            @for group in self.scenarios.chunk_by(|a, b| area(a) == area(b)) {
                @if !area(&group[0]).is_empty() { h2 { (area(&group[0])) } }
                (table(["Scenario", "What it shows"], group.iter().map(|it| [link(it), html! { (Phrase::comment(&it.about)) }])))
            }
        };
        self.page("Scenarios", content)
    }

    pub(super) fn scenario_page(&self, scenario: &Scenario) -> String {
        let reached: BTreeSet<_> = scenario.reached.iter().map(|step| (&*step.service, &*step.clause)).collect();
        let clauses = self.views.iter().flat_map(|view| {
            let clauses = crate::coverage::clauses_in_order(view.service).into_iter();
            let clauses = clauses.filter(|clause| reached.contains(&(view.name(), &*clause.number)));
            clauses.map(move |clause| html! { (view.service.title) " " (clause_link(view, clause)) })
        });
        let content = html! {
            p.above { a href=(SCENARIOS) { "Scenarios" } }
            h1 { (scenario.name) }
            p { (Phrase::comment(&scenario.about)) }
            div.diagram { (diagram::draw(scenario, |step| self.step_address(step))) }
            h2 { "Messages" }
            ol.messages {
                @for (index, event) in scenario.events.iter().enumerate() {
                    @if let Event::Message(message) = event {
                        li id=(diagram::anchor(index)) {
                            span.quiet { (message.from) " → " (message.to) } " " b { (message.title) } " "
                            @if let Some(step) = &message.sent_by { a href=[self.step_address(step)] { (step.clause) " " (step.id) } }
                            @if !message.details.is_empty() { pre { (message.details.join("\n")) } }
                        }
                    }
                }
            }
            (section("Clauses reached", &clauses.collect::<Vec<_>>()))
        };
        self.page(&scenario.name, content)
    }

    /// A snapshot can be older than the spec, and name a step or a clause that is gone.
    fn step_address(&self, name: &StepName) -> Option<String> {
        let view = self.view(&name.service)?;
        let clause = view.clause(&name.clause)?;
        let step = view.service.steps.iter().find(|step| step.span.file == clause.file && step.id == name.id);
        Some(step.map_or_else(|| view.clause_address(clause), |step| view.step_address(step)))
    }
}
