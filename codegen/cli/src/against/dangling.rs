//! Citations of a clause or a step that does not exist, in the standard and in the spec's remarks.

use std::collections::{HashMap, HashSet};

use serde::Serialize;
use shall_codegen::Spec;
use shall_codegen::model::Clause;

use crate::standard::citations::{self, CitedStep};
use crate::standard::{self, Entry, Part};

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Dangling {
    /// The clause that cites.
    pub clause: String,
    /// The step that cites, in the standard.
    pub step: Option<String>,
    /// The file and line that cite, in the spec.
    pub file: Option<String>,
    pub line: Option<usize>,
    pub cited_clause: String,
    /// Absent if the clause itself does not exist.
    pub cited_step: Option<String>,
}

/// The labels that lead to each step, by clause.
struct Targets<'a> {
    steps: HashMap<&'a str, Vec<&'a [String]>>,
    /// Whether a clause that is not here exists nowhere.
    is_whole: bool,
}

pub fn find(spec: &Spec, own: &[&Clause], entries: &[Entry], is_whole: bool) -> Vec<Dangling> {
    let mut targets = Targets { steps: HashMap::new(), is_whole };
    for entry in entries {
        let steps = targets.steps.entry(&entry.clause).or_default();
        steps.extend((entry.part == Part::Step).then_some(&entry.labels[..]));
    }
    let mut found = Vec::new();
    standard::clauses(entries).for_each(|text| in_standard(text, &targets, &mut found));
    // The spec may cite a clause that a change request has added.
    for clause in own {
        targets.steps.entry(&clause.number).or_default();
    }
    own.iter().for_each(|clause| in_spec(spec, clause, &targets, &mut found));
    let mut seen = HashSet::new();
    found.retain(|citation| seen.insert(citation.clone()));
    found
}

fn in_standard(text: &[Entry], targets: &Targets, found: &mut Vec<Dangling>) {
    // The clauses that the lead-in and the steps around an entry cite, whose steps it may go on to amend.
    let mut context: Vec<(usize, &str)> = Vec::new();
    // A table of past changes cites what once was.
    for entry in text.iter().filter(|entry| entry.part != Part::Table) {
        if matches!(entry.part, Part::Step | Part::Prose) {
            context.retain(|(depth, _)| *depth < entry.labels.len());
        }
        let cited = citations::clauses(&entry.wording, false);
        let around: Vec<_> = context.iter().map(|(_, clause)| *clause).chain(cited.iter().copied()).collect();
        for (cited_clause, cited_step) in targets.lacking(&entry.wording, &cited, &entry.clause, &around) {
            let step = Some(entry.labels.join(" ")).filter(|step| !step.is_empty());
            found.push(Dangling {
                clause: entry.clause.clone(),
                step,
                file: None,
                line: None,
                cited_clause,
                cited_step,
            });
        }
        context.extend(cited.into_iter().filter(|_| entry.part != Part::Note).map(|it| (entry.labels.len(), it)));
    }
}

fn in_spec(spec: &Spec, clause: &Clause, targets: &Targets, found: &mut Vec<Dangling>) {
    let file = &spec.files[clause.file.0];
    for (index, line) in file.text.lines().enumerate() {
        // An erratum names what the standard cites wrongly, so it is left alone.
        let Some(remark) = remark(line) else { continue };
        let cited = citations::clauses(remark, true);
        for (cited_clause, cited_step) in targets.lacking(remark, &cited, &clause.number, &cited) {
            let (clause, file, line) = (clause.number.clone(), Some(file.shown.clone()), Some(index + 1));
            found.push(Dangling { clause, step: None, file, line, cited_clause, cited_step });
        }
    }
}

/// A line's comment, or what it says is implied.
fn remark(line: &str) -> Option<&str> {
    let is_outside_quotes =
        |(at, _): &(usize, &str)| line[..*at].replace("\\\"", "").matches('"').count().is_multiple_of(2);
    let comment = line.match_indices('#').find(is_outside_quotes).map(|(at, _)| &line[at..]);
    line.split_once("implied \"").map(|(_, why)| why).or(comment)
}

impl Targets<'_> {
    /// What `text` cites in vain: a clause, or a step of one.
    fn lacking(&self, text: &str, cited: &[&str], own: &str, around: &[&str]) -> Vec<(String, Option<String>)> {
        let absent = cited.iter().filter(|clause| self.is_whole && !self.steps.contains_key(**clause));
        let lacks = |step: CitedStep| {
            let home = step.clause.unwrap_or(own);
            let others = around.iter().filter(|_| step.clause.is_none() && !step.is_near);
            // A clause that is not here has been reported, or lies outside an excerpt.
            let has = |clause: &str| self.steps.get(clause).is_none_or(|steps| steps.iter().any(|it| step.fits(it)));
            let is_amended = others.filter(|it| !self.is_whole || self.steps.contains_key(**it)).any(|it| has(it));
            (!has(home) && !is_amended).then(|| (home.to_owned(), Some(step.labels.join(" "))))
        };
        absent
            .map(|clause| (clause.to_string(), None))
            .chain(citations::steps(text).into_iter().filter_map(lacks))
            .collect()
    }
}
