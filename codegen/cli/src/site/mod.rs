//! The spec as a static site, which needs no server and no network.

mod change;
mod clause;
mod diagram;
pub mod output;
mod page;
mod prose;
mod revision;
mod scenario;
mod search;
mod service;
mod twin;
mod view;

use std::collections::BTreeMap;

use maud::html;
use shall_codegen::Spec;
use shall_codegen::change::Change;
use shall_codegen::source::Sources;

use crate::coverage::scenarios::{Reach, Scenario};
use crate::coverage::{Coverage, ServiceCoverage, clauses_in_order};
use crate::failure::counted;
use change::{Playing, Recorded};
use page::table;
use view::View;

struct Site<'a> {
    views: Vec<View<'a>>,
    scenarios: &'a [Scenario],
    reach: Reach<'a>,
    changes: Vec<Recorded>,
}

/// Every file of the site, by name. Each change comes with the name of its file.
pub fn build(
    sources: &Sources,
    spec: &Spec,
    scenarios: &[Scenario],
    changes: &[(String, Change)],
    play: Playing,
) -> BTreeMap<String, String> {
    let views = spec.services.iter().map(|service| View::new(spec, service)).collect();
    let site = Site { views, scenarios, reach: Reach::of(scenarios), changes: Recorded::all(changes, sources, play) };
    let coverage = Coverage::of(spec, scenarios);
    let (mut files, mut entries) = (BTreeMap::new(), Vec::new());
    for (view, covered) in site.views.iter().zip(&coverage.services) {
        files.extend(site.service_pages(view, covered));
        let clauses = clauses_in_order(view.service);
        for (index, clause) in clauses.iter().enumerate() {
            let prose = prose::clause(view, clause);
            files.insert(view.clause_address(clause), site.clause_page(view, &clauses, index, &prose));
            entries.extend(search::clause_entries(view, clause, &prose));
        }
    }
    for scenario in scenarios {
        files.insert(scenario::address(scenario), site.scenario_page(scenario));
        entries.push(search::entry(
            &scenario::address(scenario),
            &format!("Scenario {}", scenario.name),
            &scenario.about,
        ));
    }
    for recorded in &site.changes {
        let Change { name, title, .. } = &recorded.change;
        files.insert(recorded.address(), site.change_page(recorded));
        entries.push(search::entry(&recorded.address(), &format!("Change {name}"), title));
    }
    files.insert(page::HOME.into(), site.overview(&coverage));
    files.insert(page::SCENARIOS.into(), site.scenario_list());
    files.insert(page::SEARCH.into(), site.search_page(&entries));
    files.insert("search.js".into(), search::SCRIPT.into());
    files.insert("style.css".into(), include_str!("style.css").into());
    files
}

impl Site<'_> {
    fn view(&self, service: &str) -> Option<&View<'_>> {
        self.views.iter().find(|view| view.name() == service)
    }

    fn overview(&self, coverage: &Coverage) -> String {
        let titles: Vec<_> = self.views.iter().map(|view| view.service.title.as_str()).collect();
        let services =
            self.views.iter().zip(&coverage.services).map(|(view, ServiceCoverage { clauses, steps, errata, .. })| {
                [
                    html! { a href=(view.address()) { (view.service.title) } },
                    html! { (clauses.transcribed) " transcribed, " (clauses.inferred) " inferred" },
                    html! { (steps.transcribed) " transcribed, " (steps.inferred) " inferred" },
                    html! { (steps.reached) " of " (steps.total) },
                    html! { (errata) },
                ]
            });
        let changes = self.changes.iter().map(|it| [it.link(), html! { (it.change.title) }, html! { (it.state()) }]);
        let content = html! {
            h1 { (titles.join(", ")) }
            p {
                "The wording of these pages is generated from the spec, and is not the standard’s own. "
                "An erratum marks where the spec departs from the standard, and a dash marks a line that has no label. "
                "A rejection always ends the procedure."
            }
            h2 { "Services" }
            (table(["Service", "Clauses", "Steps", "Steps run", "Errata"], services))
            h2 { "Scenarios" }
            p { a href=(page::SCENARIOS) { (counted(self.scenarios.len(), "scenario")) } ", each drawn from its recorded run." }
            h2 id="changes" { "Change requests" }
            @if self.changes.is_empty() { p { "None is recorded." } } @else { (table(["Change", "Title", "State"], changes)) }
        };
        self.page("Overview", content)
    }
}
