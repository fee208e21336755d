//! Where the text's steps are in the spec. Labels repeat, so it is their order that tells them apart.

use std::collections::BTreeMap;

use serde::Serialize;
use shall_codegen::Spec;
use shall_codegen::model::{Clause, Service, Step};
use shall_codegen::source::Span;

use super::outline::{Entry, Part};
use crate::coverage::labelled_in;

#[derive(Debug, Clone, Serialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub relation: Relation,
    /// The id of the spec's step. Absent for the clause as a whole.
    #[serde(rename = "spec_step")]
    pub step: Option<String>,
    #[serde(skip)]
    pub span: Span,
}

/// How an edit lies to its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Relation {
    At,
    After,
    Before,
    In,
}

/// A clause of the spec, with the text's steps matched to its own.
pub struct Matched<'a> {
    spec: &'a Spec,
    clause: &'a Clause,
    pub steps: Vec<&'a Step>,
    /// From the origin of each step of the text that has a match, to its index in `steps`.
    pub found: BTreeMap<usize, usize>,
    /// How many steps, of the text or of the spec, have no match.
    pub unmatched: usize,
}

impl<'a> Matched<'a> {
    pub fn new(spec: &'a Spec, service: &'a Service, clause: &'a Clause, text: &[&Entry]) -> Self {
        let steps = labelled_in(service, clause);
        let text: Vec<_> = text.iter().copied().filter(|entry| entry.part == Part::Step).collect();
        let found = align(&text, &steps);
        Self { spec, clause, unmatched: text.len() + steps.len() - 2 * found.len(), steps, found }
    }

    /// The entry's own step, or else its neighbour, or else the clause.
    pub fn place(&self, entry: &Entry) -> Place {
        let before = self.found.range(..=entry.origin).next_back();
        let after = self.found.range(entry.origin..).next().map(|(_, step)| (*step, Relation::Before));
        let near = match (entry.part, before) {
            (Part::Step, Some((origin, step))) if *origin == entry.origin => Some((*step, Relation::At)),
            (Part::Heading, _) => None,
            (Part::Continuation, Some((_, last))) => {
                Some((*entry.step.and_then(|origin| self.found.get(&origin)).unwrap_or(last), Relation::At))
            }
            (Part::Prose, _) if entry.wording.ends_with(':') && after.is_some() => after,
            (_, Some((_, step))) => Some((*step, Relation::After)),
            (_, None) => after,
        };
        match near {
            Some((step, relation)) => self.place_at(step, relation),
            None => self.locate(self.clause.span, Relation::In, None),
        }
    }

    pub fn place_at(&self, step: usize, relation: Relation) -> Place {
        self.locate(self.steps[step].span, relation, Some(self.steps[step].id.clone()))
    }

    fn locate(&self, span: Span, relation: Relation, step: Option<String>) -> Place {
        let (file, line) = self.spec.place(span);
        Place { file: file.shown.clone(), line, relation, step, span }
    }
}

/// The labels in a step's id.
pub fn labels_of(step: &Step) -> Vec<&str> {
    step.id.split(' ').filter(|word| word.ends_with(')')).collect()
}

/// The longest run of equal labels, in order. Among equally long ones, equal nesting wins.
fn align(text: &[&Entry], steps: &[&Step]) -> BTreeMap<usize, usize> {
    let paths: Vec<_> = steps.iter().map(|step| labels_of(step)).collect();
    let gain = |row: usize, column: usize| {
        let is_same_label = text[row].labels.last() == steps[column].label.as_ref();
        is_same_label.then(|| steps.len() + 1 + usize::from(text[row].labels == paths[column]))
    };
    let pairs = best_pairs(text.len(), steps.len(), gain);
    pairs.into_iter().map(|(row, column)| (text[row].origin, column)).collect()
}

/// The pairs of a row and a column, both rising, whose gains have the greatest sum.
pub fn best_pairs(rows: usize, columns: usize, gain: impl Fn(usize, usize) -> Option<usize>) -> Vec<(usize, usize)> {
    let mut best = vec![vec![0; columns + 1]; rows + 1];
    for row in (0..rows).rev() {
        for column in (0..columns).rev() {
            let paired = gain(row, column).map_or(0, |gain| gain + best[row + 1][column + 1]);
            best[row][column] = paired.max(best[row + 1][column]).max(best[row][column + 1]);
        }
    }
    let (mut found, mut row, mut column) = (Vec::new(), 0, 0);
    while row < rows && column < columns {
        if gain(row, column).is_some_and(|gain| gain + best[row + 1][column + 1] == best[row][column]) {
            found.push((row, column));
            (row, column) = (row + 1, column + 1);
        } else if best[row + 1][column] == best[row][column] {
            row += 1;
        } else {
            column += 1;
        }
    }
    found
}
