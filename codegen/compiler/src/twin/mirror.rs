//! `--also`: a change to one service, made in the matching clauses of others under their own names and labels.

use super::errata;
use super::file::own_clause;
use super::library::{Library, service_of};
use super::pairing::counterpart;
use super::written::Twins;
use crate::change::address::parts_to;
use crate::change::apply::files_of;
use crate::change::outline::Node;
use crate::change::patch::{patch_outline, scopes};
use crate::change::{Action, Address, Anchor, Change, Direction, Edit, Part, Refusal, Target};
use crate::source::Sources;

/// The spec after a mirrored change.
#[derive(Debug)]
pub struct Mirrored {
    pub sources: Sources,
    /// Each edit that has no counterpart in a service, and why.
    pub notes: Vec<String>,
}

impl Change {
    /// Carries out the change, unless that has been done, and mirrors it in `services`.
    pub fn carry_out_also(
        &self,
        sources: &Sources,
        direction: Direction,
        services: &[String],
    ) -> Result<Mirrored, Refusal> {
        let (twins, library) = (Twins::of(sources), Library::new(sources));
        let written = twins.written_out(sources);
        let mut mirror = Mirror { twins: &twins, library: &library, direction, notes: Vec::new() };
        let goal = mirror.all(self, &written, services);
        Ok(Mirrored { sources: twins.fitted(sources, goal)?, notes: mirror.notes })
    }
}

struct Mirror<'a> {
    twins: &'a Twins,
    library: &'a Library<'a>,
    direction: Direction,
    notes: Vec<String>,
}

impl Mirror<'_> {
    fn all(&mut self, change: &Change, written: &Sources, services: &[String]) -> Result<Sources, Refusal> {
        // An edit is placed by the text that it was written for, so a change that is there already is taken back first.
        let (mut own, mut goal) = match change.carry_out_in_full(written, self.direction) {
            Err(Refusal::AlreadyDone) => {
                (change.carry_out_in_full(written, self.direction.opposite())?, written.clone())
            }
            done => (written.clone(), done?),
        };
        let mut conflicts = Vec::new();
        for edit in change.edits_in_order(self.direction).into_iter().filter(|edit| !edit.is_wording_only()) {
            for service in services {
                for mirrored in self.mirrored(edit, &own, &goal, service) {
                    let alone = Change { edits: vec![mirrored], ..Change::default() };
                    match alone.carry_out_in_full(&goal, self.direction) {
                        Ok(changed) => goal = changed,
                        Err(Refusal::AlreadyDone) => {}
                        Err(Refusal::Conflicts(found)) => conflicts.extend(found),
                    }
                }
            }
            conflicts.extend(edit.carry_out(&mut own, self.direction).err());
        }
        match conflicts[..] {
            [] if goal == *written && self.notes.is_empty() => Err(Refusal::AlreadyDone),
            [] => Ok(goal),
            _ => Err(Refusal::Conflicts(conflicts)),
        }
    }

    fn mirrored(&mut self, edit: &Edit, own: &Sources, goal: &Sources, service: &str) -> Vec<Edit> {
        let mut notes = Vec::new();
        let mut note = |why: String| notes.push(format!("`{}` is not mirrored in {service}: {why}", edit.action));
        let mut edits = Vec::new();
        match &edit.action {
            Action::In(address) => {
                let path = files_of(own, &address.target).pop().unwrap_or_default();
                if service_of(&path) == service {
                    return edits;
                }
                let (back, forth) = (self.library.renames(service_of(&path)).reversed(), self.library.renames(service));
                let rename = |text: &str| forth.apply(&back.apply(text));
                let targets = self.matching(&address.target, service, &rename);
                let targets: Vec<_> =
                    targets.into_iter().filter_map(|it| Some((files_of(goal, &it).pop()?, it))).collect();
                if targets.is_empty() {
                    note("nothing there is its twin".into());
                }
                for (other, target) in targets {
                    let sides = [edit.old_text(), edit.new_text()].map(|text| rename(&text));
                    if path.ends_with(".xsd") {
                        edits.push(Edit::new(Action::In(Address { target, ..address.clone() }), &sides[0], &sides[1]));
                        continue;
                    }
                    let [from, to] = [&rename(&own.files[&path]), &goal.files[&other]].map(|it| Node::read_clause(it));
                    match self.placed(&renamed(address, &rename), &sides, &from, &to) {
                        Some(address) => {
                            let [old, new] = sides.map(|text| without_errata(&text));
                            let edit = Edit::new(Action::In(Address { target, ..address }), &old, &new);
                            edits.extend((!edit.is_wording_only()).then_some(edit));
                        }
                        None => note(format!("{target} has no such place")),
                    }
                }
            }
            _ => note("whole files are not mirrored; add or remove the twin by hand".into()),
        }
        self.notes.append(&mut notes);
        edits
    }

    /// What in `service` follows `target`, is followed by it, or follows the same clause.
    fn matching(&self, target: &Target, service: &str, rename: &dyn Fn(&str) -> String) -> Vec<Target> {
        let own = match target {
            Target::Clause { service, number } => (service.as_str(), number.as_str()),
            Target::File(path) => {
                return Some(rename(path))
                    .filter(|it| service_of(it) == service)
                    .map(Target::File)
                    .into_iter()
                    .collect();
            }
        };
        let links = || {
            let twins = self.twins.twins.iter();
            twins.map(|it| ((&it.service[..], &it.number[..]), (&it.followed_service[..], &it.followed_number[..])))
        };
        let original = links().find(|(twin, _)| *twin == own).map_or(own, |(_, followed)| followed);
        let family = links().filter(|(_, followed)| *followed == original).map(|(twin, _)| twin).chain([original]);
        let there = family.filter(|(folder, _)| *folder == service);
        there.map(|(service, number)| Target::Clause { service: service.into(), number: number.into() }).collect()
    }

    /// The address in `to` of the place where the edit with these sides fits in `from`.
    fn placed(&self, address: &Address, [old, new]: &[String; 2], from: &Node, to: &Node) -> Option<Address> {
        let (old, new) = if self.direction == Direction::Apply { (old, new) } else { (new, old) };
        let exact = |root: &Node, scope: &[usize], anchor| {
            let (parts, covered) = parts_to(root, scope, false);
            let parts = if covered == scope.len() { parts } else { parts_to(root, scope, true).0 };
            Address { target: own_clause(), parts, anchor }
        };
        let fits = |scope: &Vec<usize>| {
            let address = exact(from, scope, address.anchor.clone());
            patch_outline(&mut from.clone(), &address, &Node::read_clause(old), &Node::read_clause(new)).is_ok()
        };
        let scope = scopes(from, address).ok()?.into_iter().find(fits)?;
        let there = counterpart(from, to, &scope)?;
        let (from_scope, to_scope) = (from.at(&scope), to.at(&there));
        let neighbour = |anchor: &Anchor| {
            let mut path = anchor.part().find(from_scope).into_iter().next()?;
            // What a twin lacks cannot be its anchor, but the next line that way can.
            let is_after = matches!(anchor, Anchor::After(_));
            loop {
                if let Some(found) = counterpart(from_scope, to_scope, &path) {
                    return Some(anchor.with(Part::naming(to_scope, &found)));
                }
                let index = path.pop()?;
                let next = if is_after { index.checked_sub(1)? } else { index + 1 };
                from_scope.at(&path).children.get(next)?;
                path.push(next);
            }
        };
        match &address.anchor {
            Some(anchor) => Some(exact(to, &there, Some(neighbour(anchor)?))),
            None => Some(exact(to, &there, None)),
        }
    }
}

fn renamed(address: &Address, rename: &dyn Fn(&str) -> String) -> Address {
    let part = |part: &Part| Part { text: rename(&part.text), ..part.clone() };
    let anchor = address.anchor.as_ref().map(|anchor| anchor.with(part(anchor.part())));
    Address { target: address.target.clone(), parts: address.parts.iter().map(part).collect(), anchor }
}

fn without_errata(text: &str) -> String {
    let mut root = Node::read_clause(text);
    errata::sift(&mut root, &mut |_| false);
    root.file_text()
}
