//! The places in a service that coverage counts and that a mutant changes.

use shall_codegen::model::*;
use shall_codegen::source::Span;

use crate::probe::Site;

/// The fault that a site has in its mutant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mutation {
    /// A statement does nothing.
    Dropped,
    /// A rejection goes without its warning.
    Unwarned,
    /// A condition gives the opposite.
    Negated,
    /// A test that names an optional's content fails. It cannot be negated, for there would be nothing to name.
    Absent,
    /// The status of a response is one off.
    Status,
    /// A response arm waits for a status that is one off.
    Awaited(u16),
}

impl Mutation {
    pub fn is_of_condition(self) -> bool {
        matches!(self, Self::Negated | Self::Absent)
    }
}

/// A status of the same class, so that only an expectation of the status itself tells them apart.
pub(crate) fn other_status(status: i64) -> i64 {
    if status % 100 == 99 { status - 1 } else { status.saturating_add(1) }
}

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub site: Site,
    pub mutation: Mutation,
    pub span: Span,
    pub routine: &'static Routine,
    /// The step that it stands in.
    pub step: Option<&'static Step>,
}

/// Those of every routine that a trigger can reach, in the order written.
///
/// A condition is what an `if`, a `when`, a `where`, an `unless` or a `let … else` tests, and each operand of `and`
/// and `or`. A statement is dropped only where the rest would still have all its values.
pub fn points(service: &'static Service) -> Vec<Point> {
    let mut points = Vec::new();
    for (_, routine) in service.routines.iter().enumerate().filter(|(at, _)| service.is_live(Item::Routine(*at))) {
        let mut walk = Walk { service, routine, step: None, points: &mut points };
        routine.when.iter().for_each(|when| walk.condition(when));
        let needs_result = !matches!(routine.signature.result, Type::Nothing | Type::Optional(_));
        walk.block(&routine.body, needs_result || routine.kind == RoutineKind::Define);
    }
    points
}

struct Walk<'a> {
    service: &'static Service,
    routine: &'static Routine,
    step: Option<&'static Step>,
    points: &'a mut Vec<Point>,
}

impl Walk<'_> {
    fn add(&mut self, site: Site, mutation: Mutation, span: Span) {
        self.points.push(Point { site, mutation, span, routine: self.routine, step: self.step });
    }

    fn block(&mut self, block: &'static [Stmt], must_end: bool) {
        let outside = self.step;
        let has_one_end = block.iter().filter(|stmt| stmt.diverges()).count() == 1;
        block.iter().for_each(|stmt| self.statement(stmt, must_end && has_one_end && stmt.diverges()));
        self.step = outside;
    }

    fn statement(&mut self, stmt: &'static Stmt, must_end: bool) {
        match &stmt.kind {
            StmtKind::Step(step) => self.step = Some(&self.service.steps[*step]),
            StmtKind::Note(_) => {}
            StmtKind::Let { value, otherwise: Some(otherwise), .. } => {
                self.expression(value);
                self.add(Site::of_condition(value), Mutation::Absent, value.span);
                self.block(otherwise, true);
            }
            StmtKind::Let { value: only, .. } | StmtKind::Lock { state: only, .. } => self.expression(only),
            StmtKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.condition(condition);
                    self.block(body, must_end);
                }
                otherwise.iter().for_each(|body| self.block(body, must_end));
            }
            StmtKind::For { each, body } => {
                self.each(each);
                self.block(body, false);
            }
            StmtKind::Try(body) => self.block(body, false),
            StmtKind::Arms { arms, .. } => arms.iter().for_each(|arm| self.arm(arm)),
            _ => {
                if !must_end {
                    self.droppable(stmt);
                }
                stmt.exprs().into_iter().for_each(|expr| self.expression(expr));
            }
        }
    }

    fn droppable(&mut self, stmt: &'static Stmt) {
        let (mutation, span) = match &stmt.kind {
            // The checker makes several statements of one rejection.
            StmtKind::Add { value, .. } if value.span == stmt.span => (Mutation::Unwarned, stmt.span),
            StmtKind::Set { place, value } if self.is_rejection(place) => {
                (Mutation::Dropped, place.span.to(value.span))
            }
            _ => (Mutation::Dropped, stmt.span),
        };
        self.add(Site::of_statement(stmt), mutation, span);
    }

    fn is_rejection(&self, place: &Expr) -> bool {
        place.root().is_some_and(|root| self.routine.variables[root].name == shall_codegen::syntax::ast::REJECTION)
    }

    fn arm(&mut self, arm: &'static Arm) {
        for class in &arm.classes {
            if let Class::Status(status) = class {
                self.add(Site::of_class(class), Mutation::Awaited(*status), arm.span);
            }
        }
        arm.when.iter().for_each(|when| self.condition(when));
        self.block(&arm.body, false);
    }

    fn each(&mut self, each: &'static Each) {
        self.expression(&each.list);
        each.filter.iter().for_each(|filter| self.condition(filter));
    }

    fn condition(&mut self, condition: &'static Expr) {
        match &condition.kind {
            ExprKind::Step(..) | ExprKind::Binary(Operator::And | Operator::Or, ..) => {}
            ExprKind::Present(value, Some(_)) => self.add(Site::of_condition(condition), Mutation::Absent, value.span),
            _ => self.add(Site::of_condition(condition), Mutation::Negated, condition.span),
        }
        self.expression(condition);
    }

    fn expression(&mut self, expr: &'static Expr) {
        match &expr.kind {
            ExprKind::Step(step, inner) => {
                let outside = self.step.replace(&self.service.steps[*step]);
                self.condition(inner);
                self.step = outside;
            }
            ExprKind::Binary(Operator::And | Operator::Or, left, right) => {
                [left, right].into_iter().for_each(|side| self.condition(side));
            }
            ExprKind::Binary(Operator::Unless, value, condition) => {
                self.expression(value);
                self.condition(condition);
            }
            ExprKind::If(parts) => {
                self.condition(&parts[0]);
                parts[1..].iter().for_each(|part| self.expression(part));
            }
            ExprKind::Any(each) | ExprKind::First(each) => self.each(each),
            ExprKind::Collect(value, loops) => {
                loops.iter().for_each(|each| self.each(each));
                self.expression(value);
            }
            ExprKind::NewResponse(status) => {
                self.add(Site::of_status(status), Mutation::Status, status.span);
                self.expression(status);
            }
            _ => expr.children().into_iter().for_each(|child| self.expression(child)),
        }
    }
}
