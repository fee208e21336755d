//! What differs between the old and the new text of a clause.

use std::collections::{BTreeMap, HashMap, HashSet};

use serde::Serialize;

use crate::standard::placing::{Matched, Place, Relation, labels_of};
use crate::standard::{Entry, Part};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Inserted,
    Deleted,
    Reworded,
    Renumbered,
    Moved,
    /// Only the punctuation that ends it differs, or one word has become the service's name.
    Corrected,
    /// A clause that the change request includes without marking anything in it.
    Unmarked,
}

#[derive(Debug, Serialize)]
pub struct Edit {
    pub kind: Kind,
    pub clause: String,
    pub part: Part,
    /// The labels that lead to the step: the old ones, unless it is new.
    pub step: String,
    /// Its new labels, if they differ.
    pub new_step: Option<String>,
    pub old: String,
    pub new: String,
    /// Absent if the spec lacks the clause.
    #[serde(flatten)]
    pub place: Option<Place>,
}

impl Edit {
    /// `known` is the entry that names and places the edit.
    fn new(kind: Kind, known: &Entry, matched: Option<&Matched>) -> Self {
        let (clause, step, place) = (known.clause.clone(), known.labels.join(" "), matched.map(|it| it.place(known)));
        Self { kind, clause, part: known.part, step, new_step: None, old: String::new(), new: String::new(), place }
    }

    fn inserted(entry: &Entry, matched: Option<&Matched>) -> Self {
        Self { new: entry.wording.clone(), ..Self::new(Kind::Inserted, entry, matched) }
    }

    pub fn is_of_step(&self) -> bool {
        matches!(self.part, Part::Step | Part::Continuation) && !matches!(self.kind, Kind::Corrected | Kind::Unmarked)
    }

    /// Whether it can bear on behaviour, so that an editor must look at the spec.
    pub fn needs_todo(&self) -> bool {
        let loses_number = !self.old.is_empty() && self.old.split(' ').next() != self.new.split(' ').next();
        match self.part {
            Part::Heading => loses_number,
            Part::Prose => !matches!(self.kind, Kind::Corrected | Kind::Unmarked),
            _ => self.is_of_step(),
        }
    }
}

/// The entries of one clause in both versions.
#[derive(Default)]
pub struct Versions<'a> {
    pub old: Vec<&'a Entry>,
    pub new: Vec<&'a Entry>,
}

impl Versions<'_> {
    /// The edits that the marks show. `service` is the title of the service.
    pub fn marked(&self, matched: Option<&Matched>, service: &str) -> Vec<Edit> {
        let mut pairs = BTreeMap::<_, (Option<&Entry>, Option<&Entry>)>::new();
        self.old.iter().for_each(|entry| pairs.entry(entry.origin).or_default().0 = Some(entry));
        self.new.iter().for_each(|entry| pairs.entry(entry.origin).or_default().1 = Some(entry));
        let arrived = pairs.values().rev().filter_map(|pair| pair.1.filter(|_| pair.0.is_none()));
        let mut arrived: HashMap<_, _> = arrived.map(|entry| (&entry.wording, entry)).collect();
        let left = pairs.values().filter_map(|pair| pair.0.filter(|_| pair.1.is_none()));
        let moves: HashMap<_, _> = left.filter_map(|old| Some((old.origin, arrived.remove(&old.wording)?))).collect();
        let destinations: HashSet<_> = moves.values().map(|entry| entry.origin).collect();

        let changed = |kind, old: &Entry, new: &Entry| Edit {
            new_step: (old.labels != new.labels).then(|| new.labels.join(" ")),
            old: old.wording.clone(),
            new: new.wording.clone(),
            ..Edit::new(kind, if old.part == Part::Step || new.part != Part::Step { old } else { new }, matched)
        };
        let edit = |pair: &(Option<&Entry>, Option<&Entry>)| match *pair {
            (Some(old), Some(new)) => difference(old, new, service).map(|kind| changed(kind, old, new)),
            (Some(old), None) => Some(match moves.get(&old.origin) {
                Some(new) => changed(Kind::Moved, old, new),
                None => Edit { old: old.wording.clone(), ..Edit::new(Kind::Deleted, old, matched) },
            }),
            (None, new) => new.filter(|new| !destinations.contains(&new.origin)).map(|it| Edit::inserted(it, matched)),
        };
        let mut edits: Vec<_> = pairs.values().filter_map(edit).collect();
        if let ([], [heading, _, ..]) = (&edits[..], &self.new[..]) {
            edits.push(Edit::new(Kind::Unmarked, heading, matched));
        }
        edits
    }

    /// The edits that labels alone show: the steps that only the text has, and those that only the spec has.
    pub fn unmarked(&self, matched: Option<&Matched>) -> Vec<Edit> {
        let is_new = |entry: &&&Entry| matched.is_none_or(|matched| !matched.found.contains_key(&entry.origin));
        let steps = self.new.iter().filter(|entry| entry.part == Part::Step);
        let mut edits: Vec<_> = steps.filter(is_new).map(|entry| Edit::inserted(entry, matched)).collect();
        let (Some(matched), [heading, _, ..]) = (matched, &self.new[..]) else { return edits };
        let found: HashSet<_> = matched.found.values().collect();
        for (index, step) in matched.steps.iter().enumerate().filter(|(index, _)| !found.contains(index)) {
            let (step, place) = (labels_of(step).join(" "), Some(matched.place_at(index, Relation::At)));
            edits.push(Edit { part: Part::Step, step, place, ..Edit::new(Kind::Deleted, heading, None) });
        }
        edits.sort_by_key(|edit| edit.place.as_ref().map(|place| place.line));
        edits
    }
}

fn difference(old: &Entry, new: &Entry, service: &str) -> Option<Kind> {
    let is_relabelled = [old.part, new.part].contains(&Part::Step) && old.labels.last() != new.labels.last();
    let (old_words, new_words) = (words(&old.wording), words(&new.wording));
    let mut replacements = old_words.iter().zip(&new_words).filter(|(old, new)| old != new);
    let is_correction = old_words.len() == new_words.len()
        && replacements.next().is_none_or(|(_, new)| *new == service)
        && replacements.next().is_none();
    match (is_correction, is_relabelled) {
        (false, _) => Some(Kind::Reworded),
        (true, true) => Some(Kind::Renumbered),
        (true, false) => (old.wording != new.wording).then_some(Kind::Corrected),
    }
}

/// A step's last `.` becomes `;` or `; and` whenever a step is added after it.
fn words(wording: &str) -> Vec<&str> {
    let bare = wording.trim_end_matches(['.', ';', ',']);
    bare.strip_suffix("; and").unwrap_or(bare).split(' ').collect()
}
