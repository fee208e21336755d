//! The page of a change request: each clause that it touches, with revision marks, and its effect on the wire.

use std::collections::BTreeSet;

use maud::{Markup, html};
use shall_codegen::change::{Action, Change, Target};
use shall_codegen::diff::{Diff, Difference};
use shall_codegen::source::Sources;
use shall_codegen::{Spec, names};
use shall_player::judge::witness::{Witness, Witnesses};

use super::clause::clause_link;
use super::page::{self, HOME, section};
use super::prose::{self, Paragraph, Phrase};
use super::view::View;
use super::{Site, revision, scenario};

/// A change file, with the spec before and after it.
pub struct Recorded {
    pub change: Change,
    /// The name of its file, which unlike its own name no other change can have.
    file: String,
    pub is_applied: bool,
    /// Absent if it fits the spec in neither direction.
    specs: Option<[Spec; 2]>,
    pub diff: Diff,
    /// Or why the scenarios could not be played.
    witnesses: Result<Witnesses, String>,
}

/// Plays the scenarios on an old spec and a new one.
pub type Playing<'a> = &'a dyn Fn(&Sources, &Sources) -> Result<Witnesses, String>;

impl Recorded {
    pub fn all(changes: &[(String, Change)], sources: &Sources, play: Playing) -> Vec<Self> {
        let record = |(file, change): &(String, Change)| {
            let others = changes.iter().map(|(_, other)| other).filter(|other| *other != change).collect();
            let applied = around_applied(change, others, sources.clone());
            let is_applied = applied.is_some();
            let sides = applied.or_else(|| Some([sources.clone(), change.apply(sources).ok()?]));
            let diff = sides.as_ref().map(|[old, new]| Diff::between(old, new)).unwrap_or_default();
            let witnesses = sides.as_ref().map_or_else(|| Ok(Witnesses::default()), |[old, new]| play(old, new));
            let specs = sides.map(|sides| sides.each_ref().map(Spec::compile));
            Self { change: change.clone(), file: file.clone(), is_applied, specs, diff, witnesses }
        };
        changes.iter().map(record).collect()
    }

    pub fn address(&self) -> String {
        page::address(&["change", &self.file])
    }

    pub fn link(&self) -> Markup {
        html! { a href=(self.address()) { (self.change.name) } }
    }

    pub fn state(&self) -> &'static str {
        match (self.is_applied, &self.specs) {
            (true, _) => "applied",
            (false, Some(_)) => "not applied",
            (false, None) => "in conflict",
        }
    }

    pub fn touches(&self, service: &str, clause: &str) -> bool {
        self.diff.differences.iter().any(|found| found.service == service && found.clause == clause)
    }
}

/// The sources before and after a change that is in them. Changes that build on it are reverted first.
fn around_applied(change: &Change, mut others: Vec<&Change>, mut sources: Sources) -> Option<[Sources; 2]> {
    loop {
        if let Ok(before) = change.revert(&sources) {
            return Some([before, sources]);
        }
        let mut reverted = others.iter().enumerate().filter_map(|(index, it)| Some((index, it.revert(&sources).ok()?)));
        let (index, earlier) = reverted.next()?;
        others.remove(index);
        sources = earlier;
    }
}

impl Site<'_> {
    pub(super) fn change_page(&self, recorded: &Recorded) -> String {
        let Recorded { change, diff, specs, witnesses, .. } = recorded;
        let sides = specs.iter().flatten();
        let views: Vec<Vec<_>> =
            sides.map(|spec| spec.services.iter().map(|it| View::new(spec, it)).collect()).collect();
        let program: Vec<_> = diff.program.iter().map(|item| html! { (Phrase::comment(&item.to_string())) }).collect();
        let content = html! {
            article {
                p.above { a href={ (HOME) "#changes" } { "Changes" } }
                h1 { (change.title) " " span.tag { (recorded.state()) } }
                p { code { (change.name) } " " (Phrase::comment(&change.comments.join(" "))) }
                @if specs.is_none() {
                    p.caution { "This change can be neither applied nor reverted, so only its file is shown." }
                } @else {
                    p.quiet { "New text is " ins { "underlined" } " and old text is " del { "struck through" } "." }
                }
                @for caveat in &diff.caveats { p.caution { (Phrase::from(caveat.as_str()).capitalised()) "." } }
                @match witnesses {
                    Ok(found) => @for cause in &found.unplayed { p.caution { "Not played: " (cause) } },
                    Err(cause) => p.caution { "The scenarios were not played: " (cause) },
                }
                @for differences in diff.differences.chunk_by(|a, b| (&a.service, &a.clause) == (&b.service, &b.clause)) {
                    (self.changed_clause(&views, differences))
                    @if let Ok(witnesses) = witnesses { (self.witnessed(witnesses, differences)) }
                }
                (section("Where only the standard’s wording changes", &self.reworded(change)))
                (section("For a program built on the crates", &program))
                details.source open[specs.is_none()] { summary { "The change file" } pre { (change) } }
            }
        };
        self.page(&change.title, content)
    }

    /// `sides` has the views of the old spec, then those of the new.
    fn changed_clause(&self, sides: &[Vec<View>], differences: &[Difference]) -> Markup {
        let Difference { service, clause, file, .. } = &differences[0];
        let versions: Vec<_> = sides.iter().map(|views| prose_of(views, service, clause)).collect();
        let current = self.view(service).and_then(|view| Some((view, view.clause(clause)?)));
        let effects = differences.iter().flat_map(|found| found.wire.iter().map(|effect| (&found.place, effect)));
        html! {
            h2 {
                @match current {
                    Some((view, clause)) => { (view.service.title) " " (clause_link(view, clause)) },
                    None if clause.is_empty() => (file),
                    None => { (service) " " (clause) },
                }
            }
            @match versions.as_slice() {
                [old, new] if revision::differ(old, new) => div.prose { (revision::paragraphs(old, new)) },
                // The prose does not show a schema or the layout of a body.
                _ => @for found in differences {
                    pre.changed { (revision::words(&found.old.as_str().into(), &found.new.as_str().into())) }
                },
            }
            div.wire {
                b { "On the wire" }
                @if differences.iter().all(|found| found.wire.is_empty()) { " Nothing changes." }
                @for (place, effect) in effects { p { span.quiet { (place) ": " } (Phrase::comment(effect)) } }
            }
        }
    }

    fn witnessed(&self, witnesses: &Witnesses, differences: &[Difference]) -> Markup {
        let found: Vec<_> = differences.iter().filter_map(|it| Some((&it.place, witnesses.of(it)?))).collect();
        let page_of = |witness: &Witness| {
            let Witness::Seen { scenario: name, .. } = witness else { return None };
            self.scenarios.iter().find(|it| name.split('@').next() == Some(&it.name)).map(scenario::address)
        };
        html! {
            @if !found.is_empty() {
                div.wire {
                    b { "In the scenarios" }
                    @for (place, witness) in found {
                        p { span.quiet { (place) ": " } a href=[page_of(witness)] { (witness.summary()) } }
                        @if let Some([before, after]) = witness.sides() {
                            pre { del { "Before" } "\n" (before) "\n" ins { "After" } "\n" (after) }
                        }
                    }
                }
            }
        }
    }

    fn reworded(&self, change: &Change) -> Vec<Markup> {
        let places = change.edits.iter().filter(|edit| edit.is_wording_only()).filter_map(|edit| {
            let Action::In(address) = &edit.action else { return None };
            let Target::Clause { service, number } = &address.target else { return None };
            Some((service, names::clause_order(number), number, address.to_string()))
        });
        let link = |(service, _, number, place): (&String, _, &String, String)| {
            let address = self.view(service).and_then(|view| Some(view.clause_address(view.clause(number)?)));
            html! { a href=[address] { (place) } }
        };
        places.collect::<BTreeSet<_>>().into_iter().map(link).collect()
    }
}

fn prose_of<'a>(views: &'a [View], service: &str, clause: &str) -> Vec<Paragraph<'a>> {
    let view = views.iter().find(|view| view.name() == service);
    view.and_then(|view| Some(prose::clause(view, view.clause(clause)?))).unwrap_or_default()
}
