//! What is known at one point of one procedure: its names, and its place among the steps.

use super::{Checker, duplicate};
use crate::diagnostic::rules::{READ_ONLY, TYPE};
use crate::model::*;
use crate::names;
use crate::source::Span;
use crate::syntax::ast;

#[derive(Default)]
pub(super) struct Frame {
    pub routine: usize,
    pub result: Type,
    pub variables: Vec<Variable>,
    pub pools: Vec<Pool>,
    /// The variables in scope, innermost last.
    pub visible: Vec<usize>,
    /// The bodies known to be present, each with its message.
    pub present: Vec<(usize, usize)>,
    /// Each mention of a variable so far.
    pub mentions: Vec<(usize, Span)>,
    /// What the ids of the steps here start with.
    pub labels: Vec<String>,
    /// The variables of response arms.
    pub responses: Vec<usize>,
    pub in_loop: bool,
    pub in_try: bool,
    pub is_damaged: bool,
}

impl Checker<'_> {
    /// Checks a routine's steps. Their ids name the routine if an earlier one of the clause has steps too.
    pub(super) fn routine(&mut self, index: usize, written: &ast::Routine, is_later: bool) {
        let routine = &self.service.routines[index];
        let (signature, span) = (routine.signature.clone(), routine.span);
        let labels = if is_later || routine.kind == RoutineKind::Define { vec![routine.heading()] } else { Vec::new() };
        self.current = Some(Item::Routine(index));
        self.frame = Frame { routine: index, result: signature.result.clone(), labels, ..Frame::default() };
        for (position, (text, ty)) in signature.parameters.into_iter().enumerate() {
            let span = written.signature.parameters.get(position).map_or(span, |(name, _)| name.span);
            self.introduce(&ast::Name { text, span }, ty, Role::Given);
        }
        let when = written
            .when
            .as_ref()
            .map(|when| self.labelled("when".into(), |checker| checker.typed(when, &Type::Boolean)));
        if let Some(when) = &when {
            self.assume(when);
        }
        let body = self.block(&written.body);
        if !matches!(signature.result, Type::Nothing | Type::Optional(_) | Type::Unknown)
            && !diverges(&body)
            && !self.frame.is_damaged
        {
            let open_end = TYPE.at(span, format!("`{}` can end without a result", written.signature.name.text));
            self.report(open_end.hint("end it with `return`, or make the result optional"));
        }
        let frame = std::mem::take(&mut self.frame);
        let routine = &mut self.service.routines[index];
        (routine.when, routine.body, routine.variables) = (when, body, frame.variables);
        (routine.is_fallback, routine.is_durable) = (written.is_fallback, written.is_durable);
        (routine.pools, routine.is_damaged) = (frame.pools, frame.is_damaged);
    }

    /// Runs `check`, then forgets what it named and learnt.
    pub(super) fn scoped<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let (visible, present) = (self.frame.visible.len(), self.frame.present.len());
        let checked = check(self);
        self.frame.visible.truncate(visible);
        self.frame.present.truncate(present);
        checked
    }

    pub(super) fn labelled<T>(&mut self, label: String, check: impl FnOnce(&mut Self) -> T) -> T {
        self.frame.labels.push(label);
        let checked = check(self);
        self.frame.labels.pop();
        checked
    }

    /// Enters the step that the current labels lead to.
    pub(super) fn step(&mut self, label: Option<&str>, span: Span) -> usize {
        let (routine, clause) = (self.frame.routine, self.service.routines[self.frame.routine].about.clause);
        let mut id = self.frame.labels.join(" ");
        let count = self.step_ids.entry((clause, id.clone())).or_default();
        *count += 1;
        if *count > 1 {
            id = format!("{id} #{count}");
        }
        self.service.steps.push(Step {
            id,
            label: label.map(String::from),
            span,
            clause,
            routine: Some(routine),
            is_implied: false,
        });
        self.service.steps.len() - 1
    }

    pub(super) fn variable_named(&self, name: &str) -> Option<usize> {
        self.frame.visible.iter().rev().copied().find(|variable| self.frame.variables[*variable].name == name)
    }

    /// Names a new variable. Only the content of an optional and an arm's response may hide an earlier name.
    pub(super) fn introduce(&mut self, name: &ast::Name, ty: Type, role: Role) -> usize {
        let mut visible = self.frame.visible.iter().map(|variable| &self.frame.variables[*variable]);
        let same_in_rust = |other: &&Variable| {
            other.name == name.text
                || other.name.len() == name.text.len() && names::snake(&other.name) == names::snake(&name.text)
        };
        if let Some(first) = visible.rfind(same_in_rust)
            && (role == Role::Local
                || matches!(role, Role::View(_)) && !matches!(first.ty, Type::Optional(_) | Type::Unknown))
        {
            self.report(duplicate(name, first.span).hint("rename one of them, or change the first with `set`"));
        }
        self.service.typed.push((name.span, ty.clone()));
        let variable = self.hidden_variable(&name.text, name.span, ty, role);
        self.frame.variables[variable].is_read = false;
        self.frame.visible.push(variable);
        variable
    }

    /// A variable of the checker's own, which no step can name.
    pub(super) fn hidden_variable(&mut self, name: &str, span: Span, ty: Type, role: Role) -> usize {
        self.frame.variables.push(Variable { name: name.into(), ty, span, role, is_read: true, is_changed: false });
        self.frame.variables.len() - 1
    }

    pub(super) fn read(&mut self, variable: usize, span: Span) -> Expr {
        let declared = &mut self.frame.variables[variable];
        declared.is_read = true;
        self.frame.mentions.push((variable, span));
        self.service.references.push((span, declared.span));
        Expr { kind: ExprKind::Variable(variable), ty: declared.ty.clone(), span }
    }

    pub(super) fn can_change(&self, variable: usize) -> bool {
        let variable = &self.frame.variables[variable];
        match variable.role {
            _ if variable.ty == Type::Unknown => true,
            Role::Given => variable.ty.is_outgoing(),
            Role::Local => true,
            Role::View(holder) => holder.is_some(),
        }
    }

    /// Notes that a step changes `variable`, and so whatever holds it.
    pub(super) fn change(&mut self, variable: usize, span: Span) {
        if !self.can_change(variable) {
            let fixed = &self.frame.variables[variable];
            let error = READ_ONLY.at(span, format!("`{}` can be read here but not changed", fixed.name));
            return self
                .report(error.related(fixed.span, "it is given here").hint("name a copy with `let`, and change that"));
        }
        let variable = &mut self.frame.variables[variable];
        variable.is_changed = true;
        if let Role::View(Some(holder)) = variable.role {
            self.change(holder, span);
        }
    }

    /// While a view is changed in place, what holds it cannot be used. `since` counts the mentions before the view.
    pub(super) fn check_exclusive(&mut self, view: usize, since: usize) {
        let Variable { role: Role::View(Some(holder)), is_changed: true, name, span, .. } = &self.frame.variables[view]
        else {
            return;
        };
        if let Some((_, mention)) = self.frame.mentions[since..].iter().find(|(variable, _)| variable == holder) {
            let holder = &self.frame.variables[*holder].name;
            let clash =
                READ_ONLY.at(*mention, format!("`{holder}` cannot be used while its part `{name}` is being changed"));
            self.report(
                clash
                    .related(*span, "the part is named here")
                    .hint(format!("name what you need of `{holder}` with `let` beforehand")),
            );
        }
    }

    /// Learns which bodies are present from a condition that holds.
    pub(super) fn assume(&mut self, condition: &Expr) {
        match &condition.kind {
            ExprKind::Binary(Operator::And, left, right) => {
                [left, right].into_iter().for_each(|part| self.assume(part))
            }
            ExprKind::Step(_, inner) => self.assume(inner),
            ExprKind::Present(value, _) | ExprKind::Binary(Operator::Is, value, _) => self.assume_present(value),
            _ => {}
        }
    }

    pub(super) fn assume_present(&mut self, value: &Expr) {
        match &value.kind {
            ExprKind::Path(inner, _) => self.assume_present(inner),
            ExprKind::Part(message, Part::Body(body)) => {
                self.frame.present.extend(message.root().map(|message| (message, *body)))
            }
            _ => {}
        }
    }
}
