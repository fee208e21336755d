//! Finds the edits between two versions of a standard, in which nothing is marked.

use std::collections::{HashMap, HashSet};

use similar::{Algorithm, DiffTag};

use crate::standard::placing::best_pairs;
use crate::standard::{self, Document, Entry, Part};

/// How much of their words two paragraphs or clauses must share to be one that was edited.
const LEAST_LIKENESS: f64 = 0.5;

/// A larger stretch of differences is taken as deleted and inserted, without a search for pairs.
const MAX_PAIRS: usize = 250_000;

/// The newest text of each, as if one document had marked the edits: paragraphs that belong together share an origin.
pub fn compare(old: &Document, new: &Document) -> Document {
    let (old, new): (Vec<_>, Vec<_>) = (standard::clauses(&old.new).collect(), standard::clauses(&new.new).collect());
    let formers = pair_clauses(&old, &new);
    let kept: HashSet<_> = formers.values().collect();
    let mut merged = Document { title: None, has_marks: true, old: Vec::new(), new: Vec::new() };
    for (index, text) in new.iter().enumerate() {
        append(&mut merged, formers.get(&index).map_or(&[], |former| old[*former]), text);
    }
    for (_, text) in old.iter().enumerate().filter(|(index, _)| !kept.contains(index)) {
        append(&mut merged, text, &[]);
    }
    merged
}

/// From the index of a new clause to that of its old one. A clause is followed to a new number by its title and text.
fn pair_clauses(old: &[&[Entry]], new: &[&[Entry]]) -> HashMap<usize, usize> {
    type Key = fn(&Entry) -> &str;
    let (mut formers, mut taken) = (HashMap::new(), HashSet::new());
    let rounds: [(Key, f64); 4] = [
        (|it| &it.wording, LEAST_LIKENESS),
        (Entry::title, LEAST_LIKENESS),
        (|it| &it.wording, 0.0),
        (|it| &it.clause, 0.0),
    ];
    for (key, least) in rounds {
        let mut candidates = HashMap::<_, Vec<_>>::new();
        old.iter().enumerate().for_each(|(index, text)| candidates.entry(key(&text[0])).or_default().push(index));
        let mut pairs = Vec::new();
        for (index, text) in new.iter().enumerate().filter(|(index, _)| !formers.contains_key(index)) {
            let free = candidates.get(key(&text[0])).into_iter().flatten().filter(|former| !taken.contains(*former));
            pairs.extend(free.take(64).map(|former| (likeness(&old[*former][1..], &text[1..]), index, *former)));
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, index, former) in pairs.into_iter().filter(|pair| pair.0 >= least) {
            if !formers.contains_key(&index) && taken.insert(former) {
                formers.insert(index, former);
            }
        }
    }
    formers
}

/// The share of their words that two texts have in common.
fn likeness(one: &[Entry], other: &[Entry]) -> f64 {
    let mut counts = HashMap::<_, [usize; 2]>::new();
    for (side, text) in [one, other].into_iter().enumerate() {
        let words = text.iter().flat_map(|entry| entry.wording.split(' '));
        words.for_each(|word| counts.entry(word.trim_end_matches(['.', ';', ',', ':'])).or_default()[side] += 1);
    }
    let (common, all) = counts.values().fold((0, 0), |(common, all), [a, b]| (common + 2 * a.min(b), all + a + b));
    if all == 0 { 1.0 } else { common as f64 / all as f64 }
}

fn append(merged: &mut Document, old: &[Entry], new: &[Entry]) {
    let first = merged.old.len() + merged.new.len();
    let mut origins = [HashMap::new(), HashMap::new()];
    for (offset, pair) in align(old, new).into_iter().enumerate() {
        for ((entry, origins), version) in pair.into_iter().zip(&mut origins).zip([&mut merged.old, &mut merged.new]) {
            let Some(entry) = entry else { continue };
            origins.insert(entry.origin, first + offset);
            let step = entry.step.and_then(|step| origins.get(&step).copied());
            version.push(Entry { origin: first + offset, step, ..entry.clone() });
        }
    }
}

type Pair<'a> = [Option<&'a Entry>; 2];

fn align<'a>(old: &'a [Entry], new: &'a [Entry]) -> Vec<Pair<'a>> {
    let keys = |text: &'a [Entry]| {
        text.iter().map(|entry| if entry.part == Part::Heading { "" } else { &entry.wording }).collect::<Vec<_>>()
    };
    let mut pairs = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Patience, &keys(old), &keys(new)) {
        let (old, new) = (&old[operation.old_range()], &new[operation.new_range()]);
        match operation.tag() {
            DiffTag::Equal => pairs.extend(old.iter().zip(new).map(|(old, new)| [Some(old), Some(new)])),
            _ => pairs.extend(pair_reworded(old, new)),
        }
    }
    pairs
}

/// Pairs the paragraphs of a stretch that differs, in order, so that the pairs are most alike.
fn pair_reworded<'a>(old: &'a [Entry], new: &'a [Entry]) -> Vec<Pair<'a>> {
    let gain = |row: usize, column: usize| {
        let (one, other) = (&old[row], &new[column]);
        let is_same_step = one.part == Part::Step && one.labels == other.labels;
        let likeness = likeness(&old[row..=row], &new[column..=column]);
        let is_pair =
            is_same_step || likeness >= LEAST_LIKENESS && (one.part == Part::Table) == (other.part == Part::Table);
        is_pair.then_some(1 + (likeness * 100.0) as usize + usize::from(is_same_step))
    };
    let found = if old.len() * new.len() > MAX_PAIRS { Vec::new() } else { best_pairs(old.len(), new.len(), gain) };
    let (mut pairs, mut row, mut column) = (Vec::new(), 0, 0);
    for (next_row, next_column) in found.into_iter().chain([(old.len(), new.len())]) {
        pairs.extend(old[row..next_row].iter().map(|entry| [Some(entry), None]));
        pairs.extend(new[column..next_column].iter().map(|entry| [None, Some(entry)]));
        pairs.extend(old.get(next_row).map(|entry| [Some(entry), new.get(next_column)]));
        (row, column) = (next_row + 1, next_column + 1);
    }
    pairs
}
