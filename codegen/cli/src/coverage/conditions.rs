//! Both outcomes of each condition, counted by playing the scenarios.

use serde::Serialize;
use shall_player::judge::conditions::{Condition, Outcomes};
use shall_player::world::Project;

use super::Coverage;
use crate::failure::counted;

#[derive(Serialize, Default, Clone, Copy)]
pub struct ConditionCounts {
    pub total: usize,
    /// Those that have both held and failed.
    pub both_ways: usize,
    /// Two for each condition.
    pub outcomes: usize,
    pub outcomes_reached: usize,
}

/// A condition that some outcome is missing of.
#[derive(Serialize)]
pub struct OneSided {
    pub step: Option<String>,
    /// `file:line`.
    pub place: String,
    pub condition: String,
    /// The outcomes that no scenario brings about.
    pub never: Vec<bool>,
}

impl ConditionCounts {
    fn count(&mut self, Condition { has_held, has_failed, .. }: &Condition) {
        self.total += 1;
        self.both_ways += usize::from(*has_held && *has_failed);
        self.outcomes += 2;
        self.outcomes_reached += usize::from(*has_held) + usize::from(*has_failed);
    }
}

impl Coverage {
    /// It must be the coverage of this project's spec.
    pub fn count_conditions(&mut self, project: &Project, outcomes: Outcomes) {
        for (service, covered) in project.spec.services.iter().zip(&mut self.services) {
            for condition in outcomes.conditions(service) {
                let Condition { point, has_held, has_failed } = &condition;
                let number = &service.clauses[point.routine.about.clause].number;
                let Some(clause) = covered.by_clause.iter_mut().find(|it| it.clause == *number) else { continue };
                covered.conditions.count(&condition);
                clause.conditions.count(&condition);
                let never: Vec<_> =
                    [(!has_held).then_some(true), (!has_failed).then_some(false)].into_iter().flatten().collect();
                clause.one_sided.extend((!never.is_empty()).then(|| OneSided {
                    step: point.step.map(|step| step.id.clone()),
                    place: project.place(point.span),
                    condition: project.quote(point.span) + if condition.is_of_presence() { " is present" } else { "" },
                    never,
                }));
            }
        }
        self.failing = outcomes.failing;
    }

    pub fn conditions_text(&self) -> String {
        let mut text = String::new();
        for service in &self.services {
            let ConditionCounts { total, both_ways, outcomes, outcomes_reached } = service.conditions;
            text += &format!(
                "{}: {both_ways} of {} both hold and fail; {outcomes_reached} of {outcomes} outcomes are reached\n",
                service.service,
                counted(total, "condition"),
            );
        }
        if let Some(first) = self.failing.first() {
            let count = counted(self.failing.len(), "scenario");
            text += &format!("note: `shall test` finds a failure in {count}, such as {first}\n");
        }
        text
    }

    /// A line for each outcome that is missing.
    pub fn one_sided_text(&self) -> String {
        let mut text = String::new();
        for (service, clause) in self.services.iter().flat_map(|it| it.by_clause.iter().map(move |clause| (it, clause)))
        {
            for OneSided { step, place, condition, never } in &clause.one_sided {
                let step = step.as_ref().map(|step| format!(" step {step}")).unwrap_or_default();
                let never = if let [outcome] = never[..] { outcome.to_string() } else { "tested".into() };
                text +=
                    &format!("{place}: {} {}{step}: `{condition}` is never {never}\n", service.service, clause.clause);
            }
        }
        text
    }
}
