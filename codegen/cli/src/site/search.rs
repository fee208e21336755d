//! The search page. It holds every entry, hidden, and its script shows those that match.

use maud::{Markup, html};
use shall_codegen::model::Clause;

use super::Site;
use super::prose::Paragraph;
use super::view::View;

pub const SCRIPT: &str = include_str!("search.js");

pub fn entry(address: &str, title: &str, text: &str) -> Markup {
    html! { li hidden { a href=(address) { (title) } " " span { (text) } } }
}

/// One entry for the clause, and one for each step or declaration with the paragraphs that follow it.
pub fn clause_entries(view: &View, clause: &Clause, prose: &[Paragraph]) -> Vec<Markup> {
    let (page, name) = (view.clause_address(clause), format!("{} {}", view.service.title, clause.number));
    let part = |paragraphs: &[Paragraph]| {
        let text: Vec<_> = paragraphs.iter().map(|paragraph| paragraph.text.text()).collect();
        match (paragraphs[0].steps.last(), &paragraphs[0].anchor) {
            (Some(step), _) => entry(&view.step_address(step), &format!("{name} {}", step.id), &text.join(" ")),
            (None, Some(anchor)) => entry(&format!("{page}#{anchor}"), &name, &text.join(" ")),
            (None, None) => entry(&page, &name, &text.join(" ")),
        }
    };
    let parts = prose.chunk_by(|_, next| next.steps.is_empty() && next.anchor.is_none()).map(part);
    [entry(&page, &format!("{name} {}", clause.title), &clause.documentation)].into_iter().chain(parts).collect()
}

impl Site<'_> {
    pub(super) fn search_page(&self, entries: &[Markup]) -> String {
        let content = html! {
            h1 { "Search" }
            p.quiet id="count" role="status" { "Search needs JavaScript." }
            ul id="results" { @for entry in entries { (entry) } }
            script src="search.js" {}
        };
        self.page("Search", content)
    }
}
