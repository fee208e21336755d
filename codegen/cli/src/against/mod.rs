//! Holds a service's spec against the text of its standard.

mod dangling;
mod report;

use std::collections::HashSet;

use serde::Serialize;
use shall_codegen::Spec;
use shall_codegen::model::{Clause, Service};

use crate::coverage::clauses_in_order;
use crate::standard::placing::{Matched, labels_of};
use crate::standard::{self, Document, Entry, Part};
use dangling::Dangling;
pub use report::wrapped;

#[derive(Serialize)]
pub struct Comparison {
    pub service: String,
    /// Whether the text is a whole standard. If not, nothing is said of the clauses that it lacks.
    pub is_whole: bool,
    /// The standard's clauses, less the absent ones that are void or only a heading.
    pub clauses: Vec<Compared>,
    /// The numbers that head a second clause. The spec is compared with the first.
    pub repeated: Vec<String>,
    pub not_in_standard: Vec<Stranger>,
    pub citations: Vec<Dangling>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Transcribed,
    LabelsDiffer,
    Inferred,
    Absent,
}

#[derive(Serialize)]
pub struct Compared {
    pub clause: String,
    pub title: String,
    pub status: Status,
    /// The standard's, in order.
    pub labels: Vec<String>,
    pub file: Option<String>,
    /// The steps that only the standard has, each by the labels that lead to it.
    pub missing: Vec<String>,
    /// The steps that only the spec has.
    pub extra: Vec<String>,
}

/// A clause of the spec whose number the standard does not have.
#[derive(Serialize)]
pub struct Stranger {
    pub clause: String,
    pub title: String,
    pub file: String,
    pub inferred: bool,
}

impl Comparison {
    pub fn of(spec: &Spec, service: &Service, document: &Document) -> Self {
        let own = clauses_in_order(service).into_iter().filter(|clause| !clause.is_shared);
        let own: Vec<_> = own.collect();
        let (mut met, mut repeated) = (HashSet::new(), Vec::new());
        let compared = |text: &[Entry]| {
            let number = &text[0].clause;
            let is_first = met.insert(number.clone());
            repeated.extend((!is_first).then(|| number.clone()));
            let clause = own.iter().find(|clause| is_first && clause.number == *number);
            (clause.is_some() || !is_void(text)).then(|| compare(spec, service, clause.copied(), text))
        };
        let clauses = standard::clauses(&document.new).filter_map(compared).collect();
        let numbers: HashSet<_> = document.new.iter().map(|entry| entry.clause.as_str()).collect();
        let is_whole = document.is_whole();
        let is_stranger = |number: &str| is_whole && standard::is_clause_number(number) && !numbers.contains(number);
        let stranger = |clause: &&Clause| Stranger {
            clause: clause.number.clone(),
            title: clause.title.clone(),
            file: spec.files[clause.file.0].shown.clone(),
            inferred: clause.inferred,
        };
        Self {
            service: service.about.name.clone(),
            is_whole,
            clauses,
            repeated,
            not_in_standard: own.iter().filter(|clause| is_stranger(&clause.number)).map(stranger).collect(),
            citations: dangling::find(spec, &own, &document.new, is_whole),
        }
    }
}

fn is_void(text: &[Entry]) -> bool {
    text[1..].iter().all(|entry| entry.wording.trim_end_matches('.').eq_ignore_ascii_case("void"))
}

fn compare(spec: &Spec, service: &Service, clause: Option<&Clause>, text: &[Entry]) -> Compared {
    let steps: Vec<_> = text.iter().filter(|entry| entry.part == Part::Step).collect();
    let (mut missing, mut extra) = (Vec::new(), Vec::new());
    if let Some(clause) = clause.filter(|clause| !clause.inferred) {
        let matched = Matched::new(spec, service, clause, &steps);
        let found: HashSet<_> = matched.found.values().collect();
        missing.extend(steps.iter().filter(|it| !matched.found.contains_key(&it.origin)).map(|it| it.labels.join(" ")));
        let unmatched = matched.steps.iter().enumerate().filter(|(index, _)| !found.contains(index));
        extra.extend(unmatched.map(|(_, step)| labels_of(step).join(" ")));
    }
    Compared {
        clause: text[0].clause.clone(),
        title: text[0].title().into(),
        status: match clause {
            None => Status::Absent,
            Some(clause) if clause.inferred => Status::Inferred,
            Some(_) if missing.is_empty() && extra.is_empty() => Status::Transcribed,
            Some(_) => Status::LabelsDiffer,
        },
        labels: steps.iter().filter_map(|step| step.labels.last().cloned()).collect(),
        file: clause.map(|clause| spec.files[clause.file.0].shown.clone()),
        missing,
        extra,
    }
}
