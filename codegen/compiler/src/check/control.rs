//! Blocks of statements: labels, branches, loops, arms and the ends of procedures.

use super::arms::Heading;
use super::expressions::node;
use super::{Checker, Space};
use crate::diagnostic::rules::{MISPLACED, TODO, TYPE};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, StmtKind as Written};

/// Takes the labels and notes that follow the block's last real statement.
pub(super) fn take_markers(block: &mut Block) -> Block {
    let real = block.iter().rposition(|stmt| !matches!(stmt.kind, StmtKind::Step(_) | StmtKind::Note(_)));
    block.split_off(real.map_or(0, |real| real + 1))
}

impl Checker<'_> {
    pub(super) fn block(&mut self, written: &[ast::Stmt]) -> Block {
        let mut block = Vec::new();
        self.scoped(|checker| written.iter().for_each(|stmt| checker.statement(stmt, &mut block)));
        block
    }

    fn statement(&mut self, written: &ast::Stmt, block: &mut Block) {
        let span = written.span;
        let kind = match &written.kind {
            Written::Step { label, body } => {
                return self.labelled(label.clone(), |checker| checker.step_body(label, body, span, block));
            }
            Written::Else { condition, body } => return self.alternative(condition.as_ref(), body, span, block),
            Written::Arm { classes, request, deadline, when, body } => {
                let heading = Heading { classes, request, deadline: deadline.as_ref(), when: when.as_ref(), span };
                return self.arm(heading, body, block);
            }
            Written::Reject { status, warning, with } => {
                return self.reject(*status, warning.as_ref(), with, span, block);
            }
            Written::Invalid { introduces, body } => return self.salvage(introduces.as_ref(), body),
            Written::Todo => {
                self.frame.is_damaged = true;
                return self.report(TODO.at(span, "this step still has an edit to transcribe"));
            }
            Written::Erratum(text) => StmtKind::Note(format!("Erratum: {text}")),
            Written::Implied(text) => StmtKind::Note(format!("Implied: {text}")),
            Written::Let { name, ty, value, otherwise } => {
                self.binding(name, ty.as_ref(), value, otherwise.as_deref(), span)
            }
            Written::Set { place, value, if_present } => self.set(place, value, *if_present, false),
            Written::Add { place, value, if_present } => self.set(place, value, *if_present, true),
            Written::Remove { place, value } => self.remove(place, value.as_ref()),
            Written::Copy { source, target, if_present } => self.copy(source, target, *if_present, span),
            Written::If { condition, body } => {
                StmtKind::If { branches: vec![self.branch(condition, body)], otherwise: None }
            }
            Written::For { each, body } => self.scoped(|checker| checker.repetition(each, body)),
            Written::Skip => {
                if !self.frame.in_loop {
                    self.report(
                        MISPLACED.at(span, "`skip` belongs directly in a `for each`").hint("`stop` ends the procedure"),
                    );
                }
                StmtKind::Skip
            }
            Written::NewRequest { method, name, dialog } => self.new_request(method, name, dialog.as_ref(), span),
            Written::NewResponse { status, provisional, name } => self.new_response(status, *provisional, name, span),
            Written::Send { message, forget } => self.send(message, *forget),
            Written::Relay(response) => StmtKind::Relay(self.typed(response, &Type::Message(MessageKind::Response))),
            Written::Do(call) => self.effect(call),
            Written::Start { call, function, pool } => self.start(call, function.as_ref(), pool.as_ref()),
            Written::UponRejection(call) => StmtKind::UponRejection(self.detached_call(call)),
            Written::StartTimer { timer, arguments, duration } => self.timer(timer, arguments, Some(duration), span),
            Written::StopTimer { timer, arguments } => self.timer(timer, arguments, None, span),
            Written::Lock { state, name } => self.lock(state, name),
            Written::Save(name) => self.save(name, block),
            Written::Try(body) => StmtKind::Try(self.within(false, true, body)),
            Written::Return(value) => self.ending(value.as_ref(), span),
        };
        block.push(Stmt { kind, span });
    }

    fn step_body(&mut self, label: &str, body: &[ast::Stmt], span: Span, block: &mut Block) {
        let step = self.step(Some(label), span);
        self.service.steps[step].is_implied =
            body.iter().all(|stmt| matches!(stmt.kind, Written::Implied(_) | Written::Erratum(_)));
        block.push(Stmt { kind: StmtKind::Step(step), span });
        body.iter().for_each(|stmt| self.statement(stmt, block));
    }

    /// Checks what can still be checked of a line with a syntax error.
    fn salvage(&mut self, introduces: Option<&ast::Name>, body: &[ast::Stmt]) {
        self.frame.is_damaged = true;
        if let Some(name) = introduces {
            self.introduce(name, Type::Unknown, Role::Given);
        }
        // The lines below may use a name that the broken line gave, so their errors would be guesses.
        let reported = self.diagnostics.len();
        self.block(body);
        self.diagnostics.truncate(reported);
    }

    pub(super) fn within(&mut self, in_loop: bool, in_try: bool, body: &[ast::Stmt]) -> Block {
        let outer = (self.frame.in_loop, self.frame.in_try);
        (self.frame.in_loop, self.frame.in_try) = (in_loop, in_try);
        let block = self.block(body);
        (self.frame.in_loop, self.frame.in_try) = outer;
        block
    }

    fn binding(
        &mut self,
        name: &ast::Name,
        ty: Option<&ast::Type>,
        value: &ast::Expr,
        otherwise: Option<&[ast::Stmt]>,
        span: Span,
    ) -> StmtKind {
        let stated =
            ty.map(|ty| self.any_type(Some(ty))).map(|ty| if otherwise.is_some() { ty.optional() } else { ty });
        let value = self.outermost(value, stated.as_ref());
        let mut value = self.with_value(value);
        if otherwise.is_some() {
            value = self.optional(value, "else");
        }
        if let Some(stated) = &stated {
            value = self.coerce(value, stated);
        }
        let mut ty = stated.unwrap_or_else(|| value.ty.clone());
        let otherwise = otherwise.map(|otherwise| self.block(otherwise));
        if let Some(otherwise) = &otherwise {
            if !diverges(otherwise) && !self.frame.is_damaged {
                let open_end =
                    TYPE.at(span, format!("the steps go on after the `else`, where `{}` has no value", name.text));
                self.report(open_end.hint(
                    "end the `else` with `reject`, `stop`, `return` or `skip`, or give a default with `otherwise`",
                ));
            }
            self.assume_present(&value);
            ty = ty.present().clone();
        }
        StmtKind::Let { variable: self.introduce(name, ty, Role::Local), value, otherwise }
    }

    fn branch(&mut self, condition: &ast::Expr, body: &[ast::Stmt]) -> (Expr, Block) {
        self.scoped(|checker| {
            let mut views = Vec::new();
            let condition = checker.condition(condition, &mut views);
            checker.assume(&condition);
            let body = checker.block(body);
            views.into_iter().for_each(|(view, since)| checker.check_exclusive(view, since));
            (condition, body)
        })
    }

    /// Joins an `else` to the `if` before it. The labels between them move inside.
    fn alternative(&mut self, condition: Option<&ast::Expr>, body: &[ast::Stmt], span: Span, block: &mut Block) {
        let mut markers = take_markers(block);
        let (condition, body) = match condition {
            Some(condition) => {
                let (condition, body) = self.branch(condition, body);
                (Some(condition), body)
            }
            None => (None, self.block(body)),
        };
        let follows_if = block.last().is_some_and(|last| self.quote(last.span).starts_with("if"));
        let Some(Stmt { kind: StmtKind::If { branches, otherwise: otherwise @ None }, .. }) =
            block.last_mut().filter(|_| follows_if)
        else {
            if !std::mem::replace(&mut self.frame.is_damaged, true) {
                self.report(
                    MISPLACED
                        .at(span, "this `else` follows no `if`")
                        .hint("the `else` of a `let` is indented under it"),
                );
            }
            return;
        };
        let Some(mut condition) = condition else { return *otherwise = Some([markers, body].concat()) };
        for marker in markers.iter().rev() {
            if let StmtKind::Step(step) = marker.kind {
                let span = condition.span;
                condition = node(ExprKind::Step(step, Box::new(condition)), Type::Boolean, span);
            }
        }
        markers.retain(|marker| matches!(marker.kind, StmtKind::Note(_)));
        branches.push((condition, [markers, body].concat()));
    }

    fn repetition(&mut self, written: &ast::Each, body: &[ast::Stmt]) -> StmtKind {
        let each = self.each(written);
        let since = self.frame.mentions.iter().rposition(|(_, mention)| mention.end <= each.list.span.end);
        let body = self.within(true, self.frame.in_try, body);
        self.check_exclusive(each.variable, since.map_or(0, |last| last + 1));
        StmtKind::For { each, body }
    }

    fn effect(&mut self, written: &ast::Expr) -> StmtKind {
        let call = self.outermost(written, None);
        let has_effect =
            matches!(call.kind, ExprKind::Call(Callee::Routine(_) | Callee::Duty(_), _) | ExprKind::Await { .. });
        if !has_effect && !matches!(call.ty, Type::Nothing | Type::Unknown) {
            self.report(
                TYPE.at(call.span, "this only gives a value, so `do` has nothing to do")
                    .hint("name the value with `let`"),
            );
        }
        StmtKind::Do(call)
    }

    fn start(&mut self, call: &ast::Expr, function: Option<&ast::Name>, pool: Option<&ast::Name>) -> StmtKind {
        let mut call = self.detached_call(call);
        if pool.is_some() {
            call = self.with_value(call);
        }
        let pool = pool.map(|name| self.pool(name, Some(call.ty.present().clone())));
        StmtKind::Start { call, function: function.and_then(|name| self.function(name)), pool }
    }

    fn timer(
        &mut self,
        name: &ast::Name,
        arguments: &[ast::Argument],
        duration: Option<&ast::Expr>,
        span: Span,
    ) -> StmtKind {
        let duration = duration.map(|duration| self.typed(duration, &Type::Duration));
        match self.resolve(Space::Event, name, "timer") {
            Some(Item::Routine(timer)) if self.service.routines[timer].kind == RoutineKind::Timer => {
                let parameters = self.service.routines[timer].signature.parameters.clone();
                StmtKind::Timer { timer, arguments: self.arguments(&name.text, &parameters, arguments, span), duration }
            }
            Some(_) => {
                StmtKind::Do(self.invalid(TYPE.at(name.span, format!("`{}` is an event, not a timer", name.text))))
            }
            None => StmtKind::Do(self.unknown(span)),
        }
    }

    fn lock(&mut self, state: &ast::Expr, name: &ast::Name) -> StmtKind {
        let mut state = self.expr(state, None);
        match &state.kind {
            ExprKind::Call(Callee::State(index), keys)
                if keys.len() >= self.service.states[*index].signature.parameters.len() => {}
            _ => state = self.mismatch(&state, "stored state with all of its keys"),
        }
        StmtKind::Lock { variable: self.introduce(name, state.ty.clone(), Role::Local), state }
    }

    fn save(&mut self, name: &ast::Name, block: &Block) -> StmtKind {
        let value = self.expr(&ast::Expr { kind: ast::ExprKind::Name(name.clone()), span: name.span }, None);
        let latest = block.iter().rev().find_map(|stmt| match stmt.kind {
            StmtKind::Lock { variable, .. } if value.mentions(variable) => Some(Some(variable)),
            StmtKind::Save(variable) if value.mentions(variable) => Some(None),
            _ => None,
        });
        match latest.flatten() {
            Some(variable) => StmtKind::Save(variable),
            None if value.ty == Type::Unknown => StmtKind::Do(self.unknown(name.span)),
            None => {
                let unlocked = MISPLACED.at(name.span, format!("`{}` is not locked at this level", name.text));
                StmtKind::Do(
                    self.invalid(unlocked.hint("write one `save`, outside any `if` or loop that its `lock` is not in")),
                )
            }
        }
    }

    fn ending(&mut self, value: Option<&ast::Expr>, span: Span) -> StmtKind {
        if self.frame.in_try {
            self.report(MISPLACED.at(span, "a procedure cannot end inside `try`"));
        }
        let result = self.frame.result.clone();
        StmtKind::Return(match (value, &result) {
            (None, Type::Nothing | Type::Unknown) => None,
            (None, Type::Optional(_)) => Some(node(ExprKind::Absent, result, span)),
            (None, _) => Some(
                self.invalid(TYPE.at(span, "this procedure must give a result").hint("write `return` and the result")),
            ),
            (Some(_), Type::Nothing) => Some(self.invalid(
                TYPE.at(span, "this procedure declares no result").hint("write `stop`, or declare the result's type"),
            )),
            (Some(value), _) => Some(self.typed(value, &result)),
        })
    }
}
