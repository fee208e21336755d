//! How a twin's page shows where it departs from the clause that it follows.

use std::collections::HashSet;

use maud::{Markup, html};
use shall_codegen::model::Clause;
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::clause::clause_link;
use super::prose::{self, Paragraph, Role};
use super::view::View;
use super::{Site, revision};

#[derive(Default)]
pub struct Departures {
    /// The sentence that names the followed clause.
    pub introduction: Markup,
    /// The indices of the paragraphs whose words the followed clause does not have.
    pub marked: HashSet<usize>,
    /// Both texts with revision marks, which also show what is left out or relabelled.
    pub comparison: Markup,
}

impl Site<'_> {
    /// Empty for a clause that is written out.
    pub(super) fn departures(&self, view: &View, clause: &Clause) -> Departures {
        let found = view.spec.twin(clause.file).and_then(|twin| {
            let followed = self.view(&twin.followed_service)?;
            Some((twin, followed, followed.clause(&twin.followed_number)?))
        });
        let Some((twin, followed, original)) = found else { return Departures::default() };
        let (_, mut old) = comparable(followed, original);
        old.iter_mut().flat_map(|it| &mut it.text.0).for_each(|run| run.text = twin.renames.apply(&run.text));
        let (indices, new) = comparable(view, clause);
        let words = |prose: &[Paragraph]| prose.iter().map(|it| it.text.text()).collect::<Vec<_>>();
        let operations = capture_diff_slices(Algorithm::Patience, &words(&old), &words(&new));
        let unequal = operations.iter().filter(|operation| operation.tag() != DiffTag::Equal);
        let differs = revision::differ(&old, &new);
        Departures {
            marked: unequal.flat_map(|operation| operation.new_range()).map(|index| indices[index]).collect(),
            introduction: html! {
                p.quiet {
                    "This clause follows " (followed.service.title) " " (clause_link(followed, original)) ". "
                    @if differs {
                        "A bar marks its own words, and " a href="#departures" { "its departures" } " are listed below."
                    } @else {
                        "Its steps differ only in the service’s names."
                    }
                }
            },
            comparison: html! {
                @if differs {
                    h2 id="departures" { "Departures from " (followed.service.title) " " (original.number) }
                    div.prose { (revision::paragraphs(&old, &new)) }
                }
            },
        }
    }

    /// Links to the clauses that follow this one.
    pub(super) fn twins(&self, view: &View, clause: &Clause) -> Vec<Markup> {
        let twins = view.spec.twins.iter();
        let twins = twins.filter(|twin| twin.followed_service == view.name() && twin.followed_number == clause.number);
        let found =
            twins.filter_map(|twin| self.view(&twin.service).and_then(|it| Some((it, it.clause(&twin.number)?))));
        found.map(|(view, twin)| html! { (view.service.title) " " (clause_link(view, twin)) }).collect()
    }
}

/// The paragraphs and their indices, less what belongs to one standard: errata, and the numbers of other clauses.
fn comparable<'a>(view: &'a View, clause: &Clause) -> (Vec<usize>, Vec<Paragraph<'a>>) {
    let mut prose = prose::clause(view, clause);
    prose.iter_mut().for_each(|paragraph| paragraph.text.0.retain(|run| !run.text.starts_with(" (clause ")));
    // A step that opens with an erratum hands its label to the next paragraph.
    for index in 1..prose.len() {
        if prose[index - 1].role == Role::Erratum {
            let steps = std::mem::take(&mut prose[index - 1].steps);
            prose[index].steps.splice(..0, steps);
        }
    }
    prose.into_iter().enumerate().filter(|(_, paragraph)| paragraph.role != Role::Erratum).unzip()
}
