//! A change that no later step can see.

use std::collections::BTreeSet;

use crate::diagnostic::{Diagnostic, Rule};
use crate::model::*;
use crate::source::Span;

pub static RULE: Rule = Rule::warning(
    "no-effect",
    "A step does nothing that anyone could observe. It changes a message that has left or a value that has been saved, \
     a later line replaces what it set, it sets a parameter of a header that is not there, or it drops the only result \
     of a call. Usually two steps stand in the wrong order.",
);

/// The variables whose value some later step may read.
type Live = BTreeSet<usize>;

pub(super) fn check(service: &Service, callees_first: &[usize], diagnostics: &mut Vec<Diagnostic>) {
    let has_errors = diagnostics.iter().any(|finding| !finding.rule.is_warning);
    let mut read_by = vec![Live::new(); service.routines.len()];
    for &index in callees_first {
        let routine = &service.routines[index];
        let lent = (0..routine.signature.parameters.len()).filter(|at| routine.variables[*at].ty.is_outgoing());
        let walk = |at_end: Live| {
            let (at_next_item, after_fault, edits) = Default::default();
            let mut walk = Walk { service, routine, read_by: &read_by, at_end, at_next_item, after_fault, edits };
            let live = walk.block(&routine.body, walk.at_end.clone());
            (live, walk.edits)
        };
        let ((reads, _), (_, edits)) = (walk(Live::new()), walk(lent.clone().collect()));
        read_by[index] = if routine.is_damaged { lent.collect() } else { reads };
        let lost = edits.iter().filter(|edit| !edit.is_seen && !routine.is_damaged);
        diagnostics.extend(lost.filter_map(|edit| finding(routine, edit, has_errors)));
    }
}

struct Edit {
    span: Span,
    variable: usize,
    is_seen: bool,
}

fn finding(routine: &Routine, edit: &Edit, has_errors: bool) -> Option<Diagnostic> {
    let variable = &routine.variables[edit.variable];
    let (mut departure, mut is_written) = (None, true);
    visit_stmts(&routine.body, &mut |stmt| {
        let deed = match &stmt.kind {
            StmtKind::Arms { arms, .. } => {
                // The checker removes a deadline that has passed.
                return is_written &= arms.iter().flat_map(|arm| &arm.deadline).all(|it| it.span != edit.span);
            }
            StmtKind::Save(saved) if *saved == edit.variable => "saved",
            StmtKind::SendRequest { message, .. } | StmtKind::Respond(message) if message.mentions(edit.variable) => {
                "sent"
            }
            _ => return,
        };
        departure =
            departure.filter(|_| stmt.span > edit.span).or((stmt.span < edit.span).then_some((stmt.span, deed)));
    });
    let name = &variable.name;
    match departure {
        Some((span, deed)) => {
            let late = RULE.at(edit.span, format!("this changes `{name}` after it is {deed}"));
            Some(late.related(span, format!("it is {deed} here")).hint("move the change above that line"))
        }
        // What no step reads at all is reported as unused, or as never sent or saved.
        None if has_errors || !is_written || !variable.is_read => None,
        None => {
            let lost = RULE.at(edit.span, format!("no later step reads this change to `{name}`"));
            let lost = lost.hint("move it above the step that needs it, or remove it");
            Some(if variable.ty.present().is_outgoing() { lost } else { lost.doubtful() })
        }
    }
}

/// Goes through a procedure backwards.
struct Walk<'a> {
    service: &'a Service,
    routine: &'a Routine,
    /// The parameters that each procedure reads or sends.
    read_by: &'a [Live],
    at_end: Live,
    /// Where `skip` leads.
    at_next_item: Live,
    /// Where a fault leads, inside a `try`.
    after_fault: Live,
    edits: Vec<Edit>,
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt], after: Live) -> Live {
        block.iter().rev().fold(after, |live, stmt| self.stmt(stmt, live))
    }

    fn stmt(&mut self, stmt: &Stmt, mut live: Live) -> Live {
        live.extend(&self.after_fault);
        match &stmt.kind {
            StmtKind::Return(_) | StmtKind::Reject(_) => live = &self.at_end | &self.after_fault,
            StmtKind::Skip => live = self.at_next_item.clone(),
            StmtKind::Save(variable) => drop(live.insert(*variable)),
            StmtKind::Lock { variable, .. } => drop(live.remove(variable)),
            StmtKind::Let { variable, otherwise, .. } => {
                live.remove(variable);
                live.extend(otherwise.iter().flat_map(|block| self.block(block, Live::new())));
            }
            StmtKind::If { branches, otherwise } => {
                let mut before = self.block(otherwise.as_deref().unwrap_or_default(), live.clone());
                branches.iter().for_each(|(_, block)| before.extend(self.block(block, live.clone())));
                live = before;
            }
            StmtKind::For { .. } | StmtKind::Arms { .. } => live = self.repeated(stmt, live),
            StmtKind::Try(body) => {
                let outer = std::mem::replace(&mut self.after_fault, live.clone());
                live = self.block(body, live);
                self.after_fault = outer;
            }
            _ => {}
        }
        let place = match &stmt.kind {
            StmtKind::Set { place, .. } | StmtKind::Add { place, .. } | StmtKind::Remove { place, .. } => Some(place),
            StmtKind::Clear(place) | StmtKind::Copy { target: place, .. } => Some(place),
            _ => None,
        };
        let edited = place.filter(|place| place.root().is_some());
        if let Some(variable) = edited.and_then(Expr::root) {
            self.edit(stmt.span, variable, &live);
        }
        let is_waited_for = !matches!(stmt.kind, StmtKind::Start { .. } | StmtKind::UponRejection(_));
        for expr in stmt.exprs().into_iter().filter(|expr| !edited.is_some_and(|place| std::ptr::eq(place, *expr))) {
            self.read(expr, is_waited_for, &mut live);
        }
        live
    }

    /// A loop's body, and any response arm, can run again.
    fn repeated(&mut self, stmt: &Stmt, mut live: Live) -> Live {
        let outer = self.at_next_item.clone();
        stmt.exprs().into_iter().for_each(|expr| self.read(expr, false, &mut live));
        loop {
            let before = live.clone();
            if matches!(stmt.kind, StmtKind::For { .. }) {
                self.at_next_item = before.clone();
            }
            stmt.blocks().into_iter().for_each(|block| live.extend(self.block(block, before.clone())));
            if live == before {
                self.at_next_item = outer;
                return live;
            }
        }
    }

    fn read(&mut self, expr: &Expr, lends: bool, live: &mut Live) {
        match &expr.kind {
            ExprKind::Variable(variable) => live.extend(self.with_holders(*variable)),
            ExprKind::Call(Callee::Routine(callee), arguments) if lends => {
                for (position, argument) in arguments.iter().enumerate() {
                    let parameter = self.service.routines[*callee].variables.get(position);
                    let is_only_changed = parameter.is_some_and(|it| it.ty.is_outgoing() && it.is_changed)
                        && !self.read_by[*callee].contains(&position);
                    match argument.kind {
                        ExprKind::Variable(variable) if is_only_changed => self.edit(expr.span, variable, live),
                        _ => self.read(argument, lends, live),
                    }
                }
            }
            _ => expr.children().into_iter().for_each(|child| self.read(child, lends, live)),
        }
    }

    fn with_holders(&self, variable: usize) -> Vec<usize> {
        let holder =
            |view: &usize| if let Role::View(holder) = self.routine.variables[*view].role { holder } else { None };
        std::iter::successors(Some(variable), holder).collect()
    }

    fn edit(&mut self, span: Span, variable: usize, live: &Live) {
        let is_seen = self.with_holders(variable).iter().any(|variable| live.contains(variable));
        match self.edits.iter_mut().find(|edit| (edit.span, edit.variable) == (span, variable)) {
            Some(edit) => edit.is_seen |= is_seen,
            None => self.edits.push(Edit { span, variable, is_seen }),
        }
    }
}
