//! How much of each service is written down, and how much of that the scenarios run.

mod conditions;
pub mod scenarios;

use serde::Serialize;
use shall_codegen::model::{Clause, Service, Step};
use shall_codegen::source::Span;
use shall_codegen::syntax::lines::Line;
use shall_codegen::{Spec, names};

use crate::failure::counted;
use conditions::{ConditionCounts, OneSided};
use scenarios::{Reach, Scenario};

#[derive(Serialize)]
pub struct Coverage {
    pub scenarios: usize,
    pub services: Vec<ServiceCoverage>,
    /// The scenarios that failed when they were played for the conditions.
    pub failing: Vec<String>,
}

#[derive(Serialize)]
pub struct ServiceCoverage {
    pub service: String,
    /// Of the standard's clauses.
    pub clauses: Counts,
    pub steps: Counts,
    /// Of the spec's own machinery, which is neither transcribed nor inferred.
    pub own_clauses: Counts,
    pub own_steps: Counts,
    /// How many clauses, of either kind, follow another.
    pub twins: usize,
    pub errata: usize,
    pub conditions: ConditionCounts,
    pub by_clause: Vec<ClauseCoverage>,
}

/// A clause counts as implied, with errata or reached if any part of it is.
#[derive(Serialize, Default)]
pub struct Counts {
    pub total: usize,
    pub transcribed: usize,
    pub inferred: usize,
    pub with_errata: usize,
    pub implied: usize,
    pub reached: usize,
}

#[derive(Serialize)]
pub struct ClauseCoverage {
    pub clause: String,
    pub title: String,
    pub file: String,
    /// The clause that it follows, if it is a twin.
    pub like: Option<String>,
    /// Whether it is anything but transcribed.
    pub inferred: bool,
    pub ours: bool,
    pub errata: usize,
    pub steps: Counts,
    /// In the order of the file.
    pub labels: Vec<String>,
    /// The ids of the labelled steps that no scenario reaches.
    pub unreached: Vec<String>,
    /// The ids of the response arms that no scenario reaches. Having no label, they are not counted as steps.
    pub unreached_arms: Vec<String>,
    pub conditions: ConditionCounts,
    pub one_sided: Vec<OneSided>,
}

/// The clauses of a service, as a contents page orders them.
pub fn clauses_in_order(service: &Service) -> Vec<&Clause> {
    let mut clauses: Vec<_> = service.clauses.iter().collect();
    clauses.sort_by_cached_key(|clause| (clause.is_shared, names::clause_order(&clause.number)));
    clauses
}

/// The steps and arms of a clause, in the order of its file.
pub fn steps_of<'a>(service: &'a Service, clause: &Clause) -> Vec<&'a Step> {
    let mut steps: Vec<_> = service.steps.iter().filter(|step| step.span.file == clause.file).collect();
    steps.sort_by_key(|step| step.span);
    steps
}

/// All that has a label in a clause, in the order of its file: steps, and the fields of records.
pub fn labelled_in<'a>(service: &'a Service, clause: &Clause) -> Vec<&'a Step> {
    let mut labelled = steps_of(service, clause);
    labelled.retain(|step| step.label.is_some());
    labelled.extend(service.field_labels.iter().filter(|field| field.span.file == clause.file));
    labelled.sort_by_key(|step| step.span);
    labelled
}

impl Counts {
    fn count(&mut self, clause: &Clause, has_errata: bool, is_implied: bool, is_reached: bool) {
        self.total += 1;
        self.transcribed += usize::from(!clause.inferred);
        self.inferred += usize::from(clause.inferred && !clause.is_ours);
        self.with_errata += usize::from(has_errata);
        self.implied += usize::from(is_implied);
        self.reached += usize::from(is_reached);
    }
}

impl Coverage {
    pub fn of(spec: &Spec, scenarios: &[Scenario]) -> Self {
        let reach = Reach::of(scenarios);
        let services = spec.services.iter().map(|service| of_service(spec, service, scenarios, &reach)).collect();
        Self { scenarios: scenarios.len(), services, failing: Vec::new() }
    }

    pub fn to_text(&self) -> String {
        let mut text = String::new();
        for ServiceCoverage { service, clauses, steps, own_clauses, own_steps, twins, .. } in &self.services {
            text += &format!("{service:<12}  total  transcribed  inferred  with errata  implied  reached\n");
            let rows = [("clauses", clauses), ("steps", steps), ("our parts", own_clauses), ("our steps", own_steps)];
            for (name, counts) in &rows[..if own_clauses.total == 0 { 2 } else { 4 }] {
                let Counts { total, transcribed, inferred, with_errata, implied, reached } = counts;
                let width = service.len().max(12) - 2;
                text += &format!(
                    "  {name:<width$}{total:>7}{transcribed:>13}{inferred:>10}{with_errata:>13}{implied:>9}{reached:>9}\n"
                );
            }
            if *twins > 0 {
                text += &format!("  with {}, counted as written out\n", counted(*twins, "twin"));
            }
            text.push('\n');
        }
        text + &format!("reach is from the snapshots of {}\n", counted(self.scenarios, "scenario"))
    }
}

fn of_service(spec: &Spec, service: &Service, scenarios: &[Scenario], reach: &Reach) -> ServiceCoverage {
    let name = &service.about.name;
    let (mut standard, mut own, mut by_clause) = (<[Counts; 2]>::default(), <[Counts; 2]>::default(), Vec::new());
    for clause in clauses_in_order(service) {
        let [clauses, all_steps] = if clause.is_ours { &mut own } else { &mut standard };
        let Some(file) = spec.syntax.iter().find(|file| file.id == clause.file) else { continue };
        let with_errata: Vec<_> = file.errata.iter().filter_map(|it| label_above(&file.tree.lines, it.span)).collect();
        let mut covered = ClauseCoverage {
            clause: clause.number.clone(),
            title: clause.title.clone(),
            file: spec.files[clause.file.0].shown.clone(),
            like: spec.twin(clause.file).map(|twin| twin.followed()),
            inferred: clause.inferred,
            ours: clause.is_ours,
            errata: file.errata.len(),
            steps: Counts::default(),
            labels: labelled_in(service, clause).into_iter().filter_map(|it| it.label.clone()).collect(),
            unreached: Vec::new(),
            unreached_arms: Vec::new(),
            conditions: ConditionCounts::default(),
            one_sided: Vec::new(),
        };
        for step in steps_of(service, clause) {
            let is_reached = !reach.step(name, &clause.number, &step.id).is_empty();
            let missed = (!is_reached).then(|| step.id.clone());
            if step.label.is_none() {
                covered.unreached_arms.extend(missed);
                continue;
            }
            covered.unreached.extend(missed);
            for counts in [&mut covered.steps, &mut *all_steps] {
                counts.count(clause, with_errata.contains(&step.span), step.is_implied, is_reached);
            }
        }
        let mut reached = scenarios.iter().flat_map(|scenario| &scenario.reached);
        let is_reached = reached.any(|step| step.service == *name && step.clause == clause.number);
        clauses.count(clause, covered.errata > 0, covered.steps.implied > 0, is_reached);
        by_clause.push(covered);
    }
    let errata = by_clause.iter().map(|clause| clause.errata).sum();
    let twins = by_clause.iter().filter(|clause| clause.like.is_some()).count();
    let ([clauses, steps], [own_clauses, own_steps]) = (standard, own);
    ServiceCoverage {
        service: name.clone(),
        clauses,
        steps,
        own_clauses,
        own_steps,
        twins,
        errata,
        conditions: ConditionCounts::default(),
        by_clause,
    }
}

/// The innermost label that groups the line at `span`.
pub fn label_above(lines: &[Line], span: Span) -> Option<Span> {
    let line = lines.iter().rfind(|line| line.span.start < span.start && span.end <= line.extent().end)?;
    label_above(&line.children, span).or(line.label.as_ref().map(|_| line.span))
}
