//! Statements.

use shall_codegen::model::{Arm, Block, Class, Each, Expr, Stmt, StmtKind};
use shall_runtime::Message;
use shall_runtime::support::{Awaited, Outcome, Sent};

use super::{Flow, Frame, Running, TASK_WORK, Waiting};
use crate::probe::Site;
use crate::sites::other_status;
use crate::value::{Value, ill_typed};

impl Frame<'_> {
    /// Runs a block, and then drops what it has named, the latest first.
    pub(super) fn block(&mut self, block: &'static [Stmt]) -> Running<'_, Flow> {
        Box::pin(async move {
            let mut flow = Ok(Flow::Next);
            for stmt in block {
                flow = self.statement(stmt).await;
                if !matches!(flow, Ok(Flow::Next)) {
                    break;
                }
            }
            for stmt in block.iter().rev() {
                if let StmtKind::Let { variable, .. } | StmtKind::Lock { variable, .. } = stmt.kind {
                    self.locks.retain(|(locked, _)| *locked != variable);
                    self.variables[variable] = Value::Absent;
                }
            }
            flow
        })
    }

    async fn statement(&mut self, stmt: &'static Stmt) -> Outcome<Flow> {
        self.span = stmt.span;
        self.spend(1)?;
        if self.setup.probe.passes(Site::of_statement(stmt), true) {
            return Ok(Flow::Next);
        }
        if let Some(step) = self.setup.program.attribution.resumed_step(self.index, stmt) {
            self.context()?.back_in(self.clause(), &self.model.steps[step].id);
        }
        match &stmt.kind {
            StmtKind::Step(step) => self.enter_step(*step),
            StmtKind::Note(_) => {}
            StmtKind::Let { variable, value: expr, otherwise } => {
                let value = self.value(expr).await?;
                match otherwise {
                    Some(otherwise) if !self.finds(expr, &value) => return self.block(otherwise).await,
                    _ => self.variables[*variable] = value,
                }
            }
            StmtKind::Set { place, value } => self.set(place, value, false).await?,
            StmtKind::Add { place, value } => self.set(place, value, true).await?,
            StmtKind::Clear(place) => self.clear(place).await?,
            StmtKind::Remove { place, value } => self.remove(place, value).await?,
            StmtKind::Copy { source, target } => self.copy(source, target).await?,
            StmtKind::If { branches, otherwise } => return self.branches(branches, otherwise.as_deref()).await,
            StmtKind::For { each, body } => return self.repeat(each, body).await,
            StmtKind::Skip => return Ok(Flow::Skip),
            StmtKind::SendRequest { message, pool } => Box::pin(self.send(message, *pool)).await?,
            StmtKind::Respond(response) => {
                let response = self.value(response).await?;
                self.context()?.respond(response.message()?);
            }
            StmtKind::Relay(response) => {
                let response = self.value(response).await?;
                self.context()?.relay(response.message()?);
            }
            StmtKind::Reject(response) => {
                let response = self.value(response).await?;
                return Err(self.context()?.reject(response.message()?.clone()));
            }
            StmtKind::Do(call) => drop(self.value(call).await?),
            StmtKind::Start { call, function, pool } => self.start(call, *function, *pool).await?,
            StmtKind::UponRejection(call) => self.upon_rejection(call).await?,
            StmtKind::Timer { timer, arguments, duration } => self.timer(*timer, arguments, duration.as_ref()).await?,
            StmtKind::Lock { state, variable } => Box::pin(self.lock(state, *variable)).await?,
            StmtKind::Save(variable) => Box::pin(self.save(*variable)).await?,
            StmtKind::Try(body) => {
                let outcome = self.block(body).await;
                self.tolerate(outcome)?;
            }
            StmtKind::Return(None) => return Ok(Flow::Return(Value::Absent)),
            StmtKind::Return(Some(value)) => return self.value(value).await.map(Flow::Return),
            StmtKind::Arms { pool, response, arms } => return Box::pin(self.arms(*pool, *response, arms)).await,
        }
        Ok(Flow::Next)
    }

    async fn branches(&mut self, branches: &'static [(Expr, Block)], last: Option<&'static [Stmt]>) -> Outcome<Flow> {
        for (condition, body) in branches {
            let mut views = Vec::new();
            let flow = match self.holds_naming(condition, &mut views).await {
                Ok(true) => Some(self.block(body).await),
                Ok(false) => None,
                Err(fault) => Some(Err(fault)),
            };
            for (view, optional) in views.into_iter().rev() {
                let content = std::mem::take(&mut self.variables[view]);
                if self.routine.variables[view].is_changed {
                    *self.place(optional)? = content;
                }
            }
            if let Some(flow) = flow {
                return flow;
            }
        }
        self.block(last.unwrap_or_default()).await
    }

    /// An item that the body changes is put back in its list, however the body ends.
    async fn repeat(&mut self, each: &'static Each, body: &'static [Stmt]) -> Outcome<Flow> {
        let is_changed = self.routine.variables[each.variable].is_changed;
        let list = if is_changed { self.place(&each.list)?.clone() } else { self.value(&each.list).await? };
        for (position, item) in list.into_items().into_iter().enumerate() {
            let flow = match self.admits(each, item).await {
                Ok(true) => self.block(body).await,
                other => other.map(|_| Flow::Next),
            };
            let item = std::mem::take(&mut self.variables[each.variable]);
            if is_changed && let Some(kept) = self.place(&each.list)?.items_mut()?.get_mut(position) {
                *kept = item;
            }
            if let Flow::Return(value) = flow? {
                return Ok(Flow::Return(value));
            }
        }
        Ok(Flow::Next)
    }

    pub(super) fn sent(&mut self, pool: usize) -> Outcome<&mut Sent> {
        if let Waiting::Responses(sent) = &mut self.pools[pool] { Ok(sent) } else { ill_typed("requests") }
    }

    async fn send(&mut self, request: &'static Expr, pool: Option<usize>) -> Outcome {
        self.spend(TASK_WORK)?;
        let (request, cx) = (self.value(request).await?, self.context()?);
        match pool {
            Some(pool) => cx.send(request.message()?, self.sent(pool)?).await,
            None => cx.send_and_forget(request.message()?).await,
        }
        Ok(())
    }

    async fn arms(&mut self, pool: usize, variable: usize, arms: &'static [Arm]) -> Outcome<Flow> {
        let overdue = arms.iter().find_map(|arm| Some((arm.deadline.as_ref()?, &arm.body)));
        loop {
            let deadline = match overdue {
                Some((deadline, _)) => self.value(deadline).await?,
                None => Value::Absent,
            };
            let deadline = if let Value::Time(time) = deadline { Some(time) } else { None };
            let flow = match self.context()?.next_before(self.sent(pool)?, deadline).await {
                None => return Ok(Flow::Next),
                Some(Awaited::Expiry) => self.block(overdue.map_or(&[], |(_, body)| body)).await,
                Some(Awaited::Response(response)) => {
                    self.variables[variable] = response.into();
                    self.first_arm(variable, arms).await
                }
            };
            self.variables[variable] = Value::Absent;
            if let Flow::Return(value) = flow? {
                return Ok(Flow::Return(value));
            }
        }
    }

    async fn first_arm(&mut self, response: usize, arms: &'static [Arm]) -> Outcome<Flow> {
        for arm in arms {
            if self.takes(arm, self.variables[response].message()?) && self.holds_if_any(arm.when.as_ref()).await? {
                return self.block(&arm.body).await;
            }
        }
        Ok(Flow::Next)
    }

    fn takes(&self, arm: &'static Arm, response: &Message) -> bool {
        let status = response.status();
        let fits = |class: &'static Class| match *class {
            Class::Status(wanted) if self.setup.probe.passes(Site::of_class(class), true) => {
                status == other_status(wanted.into())
            }
            Class::Status(wanted) => status == i64::from(wanted),
            Class::Hundreds(digit) => status / 100 == i64::from(digit),
            Class::Provisional => status < 200,
            Class::TimeOut => response.is_time_out(),
            Class::Failure => status >= 300,
            Class::Final => status >= 200,
            Class::Overdue => false,
        };
        arm.classes.iter().any(fits) && !(response.is_time_out() && arm.excludes_time_out())
    }
}
