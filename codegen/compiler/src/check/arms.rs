//! Response arms, and the deadline that a run of them may have.

use super::Checker;
use super::control::take_markers;
use crate::diagnostic::rules::{MISPLACED, TYPE};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast;

/// The line that opens an arm.
pub(super) struct Heading<'a> {
    pub classes: &'a [Class],
    pub request: &'a ast::Name,
    pub deadline: Option<&'a ast::Name>,
    pub when: Option<&'a ast::Expr>,
    pub span: Span,
}

impl Checker<'_> {
    /// Joins an arm to those right before it that wait for the same request.
    pub(super) fn arm(&mut self, heading: Heading<'_>, body: &[ast::Stmt], block: &mut Block) {
        let (pool, span) = (self.filled_pool(heading.request, false), heading.span);
        let mut markers = take_markers(block);
        let earlier = match block.last() {
            Some(Stmt { kind: StmtKind::Arms { pool: awaited, response, arms }, .. }) if pool == Some(*awaited) => {
                if let Some(first) = arms.iter().find(|arm| arm.deadline.is_some() && heading.deadline.is_some()) {
                    let second = MISPLACED.at(span, "these arms already have a deadline").related(first.span, "here");
                    self.report(second.hint("wait for the earlier of the two times, and tell them apart in the arm"));
                }
                Some(*response)
            }
            _ => None,
        };
        if earlier.is_none() {
            block.append(&mut markers);
        }
        let response = earlier.unwrap_or_else(|| {
            self.hidden_variable("response", span, Type::Message(MessageKind::Response), Role::Given)
        });
        self.frame.responses.push(response);
        let label = format!("on {}", heading.classes.iter().map(Class::to_string).collect::<Vec<_>>().join(", "));
        let arm = self.scoped(|checker| checker.labelled(label, |it| it.arm_body(&heading, response, markers, body)));
        match (pool, block.last_mut()) {
            (_, Some(Stmt { kind: StmtKind::Arms { arms, .. }, .. })) if earlier.is_some() => arms.push(arm),
            (Some(pool), _) => block.push(Stmt { kind: StmtKind::Arms { pool, response, arms: vec![arm] }, span }),
            (None, _) => {}
        }
    }

    fn arm_body(&mut self, heading: &Heading<'_>, response: usize, mut body: Block, written: &[ast::Stmt]) -> Arm {
        let span = heading.span;
        body.push(Stmt { kind: StmtKind::Step(self.step(None, span)), span });
        let deadline = heading.deadline.map(|name| self.deadline(name, &mut body));
        if deadline.is_none() {
            self.frame.visible.push(response);
        }
        let when = heading.when.map(|when| self.labelled("when".into(), |it| it.typed(when, &Type::Boolean)));
        when.iter().for_each(|when| self.assume(when));
        body.extend(self.within(false, self.frame.in_try, written));
        Arm { classes: heading.classes.to_vec(), deadline, when, body, span }
    }

    /// A deadline passes once, so the arm begins by removing it.
    fn deadline(&mut self, name: &ast::Name, body: &mut Block) -> Expr {
        let written = ast::Expr { kind: ast::ExprKind::Name(name.clone()), span: name.span };
        let time = self.expr(&written, None);
        if matches!(time.kind, ExprKind::Variable(_)) && time.ty == Type::Time.optional() {
            body.push(Stmt { kind: self.remove(&written, None), span: name.span });
        } else if time.ty != Type::Unknown {
            let unfit = TYPE.at(name.span, format!("`{}` must name an `optional time`", name.text));
            self.report(
                unfit.hint(format!("write `let {}: optional time = now + …`, and `remove` it to stop it", name.text)),
            );
        }
        time
    }
}
