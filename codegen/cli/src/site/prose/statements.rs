//! Statements as instructions.

use shall_codegen::model::{Builtin, Item};
use shall_codegen::syntax::ast::{Expr, ExprKind, Name, Stmt, StmtKind};

use super::phrase::{Phrase, phrase};
use super::values::{is_word, variable};
use super::{Role, Writer};

impl<'a> Writer<'a> {
    /// A label's own sentences stand at its depth, so a label inside it goes one deeper.
    pub(super) fn block(&mut self, block: &'a [Stmt], depth: usize, is_in_step: bool) {
        let is_among_steps = !is_in_step && block.iter().any(|stmt| matches!(stmt.kind, StmtKind::Step { .. }));
        for (index, stmt) in block.iter().enumerate() {
            match &stmt.kind {
                StmtKind::Step { body, .. } => {
                    self.start_step(stmt.span);
                    self.block(body, depth + usize::from(is_in_step), true);
                }
                // A step should open with what it does, so its errata wait for the next sentence.
                StmtKind::Erratum(_) if index + 1 < block.len() && self.belongs_to_next(stmt, &block[index..]) => {
                    continue;
                }
                StmtKind::Erratum(_) => {}
                // As in a standard, a procedure's responses start in the margin, with lists of their own.
                StmtKind::Arm { .. } if depth == 1 && !is_in_step => self.statement(stmt, 0),
                _ => {
                    let first = self.paragraphs.len();
                    self.statement(stmt, depth);
                    self.paragraphs[first].has_dash = is_among_steps;
                }
            }
            let waiting = block[..=index].iter().rev().enumerate();
            let waiting = waiting.take_while(|(back, stmt)| *back == 0 || matches!(stmt.kind, StmtKind::Erratum(_)));
            let due: Vec<_> = waiting.map(|(_, stmt)| stmt.span).collect();
            self.errata_where(depth, |span| due.contains(&span));
        }
    }

    fn belongs_to_next(&self, erratum: &Stmt, rest: &[Stmt]) -> bool {
        let next = rest.iter().find(|stmt| !matches!(stmt.kind, StmtKind::Erratum(_)));
        next.is_some_and(|next| next.span.start < erratum.span.start || !self.steps.is_empty())
    }

    fn statement(&mut self, stmt: &'a Stmt, depth: usize) {
        let (lead, body) = match &stmt.kind {
            StmtKind::If { condition, body } => (phrase!["if ", self.condition(condition, true)], body),
            StmtKind::Else { condition, body } => {
                let condition = condition.as_ref().map(|condition| phrase![", if ", self.condition(condition, true)]);
                (phrase!["otherwise", condition], body)
            }
            StmtKind::For { each, body } => (phrase!["for each ", self.each(each)], body),
            StmtKind::Try(body) if !is_simple(stmt) => ("going on even after a fault".into(), body),
            StmtKind::Let { otherwise: Some(body), .. } => {
                (phrase![self.instruction(stmt), ". If there is none"], body)
            }
            StmtKind::Arm { request, deadline: Some(deadline), body, .. } => {
                self.start_step(stmt.span);
                let heading =
                    phrase!["when ", variable(deadline), " passes before every response to ", variable(request)];
                self.sentence(Role::Arm, depth, heading, ":");
                return self.block(body, depth + 1, false);
            }
            StmtKind::Arm { classes, request, when, body, .. } => {
                let classes = Phrase::list(classes.iter().map(|class| class.to_string().into()), "or");
                let when = when.as_ref().map(|when| phrase![", if ", self.condition(when, true)]);
                self.start_step(stmt.span);
                self.sentence(
                    Role::Arm,
                    depth,
                    phrase!["on a ", classes, " response to ", variable(request), when],
                    ":",
                );
                return self.block(body, depth + 1, false);
            }
            _ => {
                let instruction = self.instruction(stmt);
                return self.sentence(Role::Sentence, depth, instruction, ".");
            }
        };
        match &body[..] {
            [only] if self.lists.is_empty() && is_simple(only) => {
                let instruction = self.instruction(only);
                self.sentence(Role::Sentence, depth, phrase![lead, ", ", instruction], ".");
            }
            _ => {
                self.sentence(Role::Sentence, depth, lead, ":");
                self.block(body, depth + 1, false);
            }
        }
    }

    fn instruction(&mut self, stmt: &'a Stmt) -> Phrase {
        let if_there = |asked: bool| if asked { ", if that is present" } else { "" };
        match &stmt.kind {
            StmtKind::Let { name, value, .. } => {
                phrase!["let ", Phrase::variable(&name.text), " be ", self.value(value)]
            }
            StmtKind::Set { place, value, if_present } => {
                phrase!["set ", self.value(place), " to ", self.value(value), if_there(*if_present)]
            }
            StmtKind::Add { place, value, if_present } => {
                let if_present = if *if_present { ", if the former is present" } else { "" };
                phrase!["add ", self.operand(value), " to ", self.value(place), if_present]
            }
            StmtKind::Remove { place, value } => {
                phrase![
                    "remove ",
                    value.as_ref().map(|value| phrase![self.operand(value), " from "]),
                    self.value(place)
                ]
            }
            StmtKind::Copy { source, target, if_present } => {
                let source = match &source.kind {
                    ExprKind::Field(message, part) if part.text == "bodies" => {
                        phrase!["all bodies of ", self.value(message)]
                    }
                    _ => self.value(source),
                };
                phrase!["copy ", source, if *if_present { ", if present," } else { "" }, " to ", variable(target)]
            }
            StmtKind::Try(body) if is_simple(stmt) => {
                phrase![self.instruction(&body[0]), ", and go on even after a fault"]
            }
            StmtKind::Skip => "go on to the next item".into(),
            StmtKind::NewRequest { method, name, dialog } => {
                let dialog = dialog.as_ref().map(|dialog| phrase![", within ", self.value(dialog)]);
                phrase![
                    format!("generate a SIP {} request, called ", method.text),
                    Phrase::variable(&name.text),
                    dialog
                ]
            }
            StmtKind::NewResponse { status, name, .. } => {
                let response = match status.kind {
                    ExprKind::Number(code) => format!("a SIP {} response", status_name(code)).into(),
                    _ => phrase!["a SIP response with ", self.value(status)],
                };
                phrase!["generate ", response, ", called ", Phrase::variable(&name.text)]
            }
            StmtKind::Send { message, forget } => {
                phrase!["send ", variable(message), if *forget { ", and ignore its responses" } else { "" }]
            }
            StmtKind::Reject { status, warning, with } => {
                let mut extras: Vec<_> = warning.iter().map(|number| self.warning(number)).collect();
                extras.extend(
                    with.iter().map(|(place, value)| phrase![self.value(place), " set to ", self.value(value)]),
                );
                let extras = (!extras.is_empty()).then(|| phrase![", with ", Phrase::list(extras, "and")]);
                phrase![format!("reject the request with {}", status_name(status.code.into())), extras]
            }
            StmtKind::Relay(response) => phrase!["answer the request by relaying ", self.value(response)],
            StmtKind::Do(call) => self.performed(call),
            StmtKind::Start { call, function, pool } => {
                let function = function.as_ref().map(|name| phrase![" as the ", self.link(name), " function"]);
                let pool =
                    pool.as_ref().map(|pool| phrase![", and collect its result in ", Phrase::variable(&pool.text)]);
                phrase![self.performed(call), function, ", without waiting for it", pool]
            }
            StmtKind::UponRejection(call) => {
                phrase!["prepare to ", self.performed(call), ", should a later step reject or fail"]
            }
            StmtKind::StartTimer { timer, arguments, duration } => {
                phrase![
                    "start timer ",
                    self.link(timer),
                    self.arguments(" for ", arguments),
                    ", to run for ",
                    self.value(duration)
                ]
            }
            StmtKind::StopTimer { timer, arguments } => {
                phrase!["stop timer ", self.link(timer), self.arguments(" for ", arguments)]
            }
            StmtKind::Lock { state, name } => {
                phrase!["lock ", self.value(state), ", and call it ", Phrase::variable(&name.text)]
            }
            StmtKind::Save(name) => phrase!["store ", Phrase::variable(&name.text), " and unlock it"],
            StmtKind::Return(Some(value)) => phrase!["return ", self.value(value)],
            StmtKind::Return(None) => "skip the rest of the steps".into(),
            StmtKind::Implied(why) => phrase!["implied: ", Phrase::comment(why)],
            _ => Phrase::code(self.view.spec.text(stmt.span)),
        }
    }

    fn performed(&mut self, call: &'a Expr) -> Phrase {
        let (callee, arguments) = match &call.kind {
            ExprKind::Call(callee, arguments) => (&**callee, &arguments[..]),
            _ => (call, &[][..]),
        };
        match &callee.kind {
            ExprKind::Field(base, duty) if is_word(base, "host") => {
                phrase!["have the host perform ", self.link(duty), self.arguments(" for ", arguments)]
            }
            ExprKind::Name(name) => match self.builtin_named(name) {
                Some(builtin) => self.builtin(builtin, arguments),
                None => phrase!["perform ", self.link(name), self.arguments(" for ", arguments), self.cited(name)],
            },
            _ => phrase!["wait for ", self.value(call)],
        }
    }

    fn cited(&self, name: &Name) -> Option<Phrase> {
        let item @ Item::Routine(_) = self.view.item(name.span)? else { return None };
        let clause = self.view.clause_of(item);
        (clause.file != self.file.id).then(|| format!(" (clause {})", clause.number).into())
    }

    pub(super) fn builtin_named(&self, name: &Name) -> Option<Builtin> {
        Builtin::named(&name.text).filter(|_| self.view.item(name.span).is_none() && !self.view.is_variable(name.span))
    }
}

/// Whether it makes one sentence, with nothing below it.
fn is_simple(stmt: &Stmt) -> bool {
    use StmtKind::*;
    if let Try(body) = &stmt.kind {
        return matches!(&body[..], [only] if is_simple(only));
    }
    !matches!(
        stmt.kind,
        Step { .. } | If { .. } | Else { .. } | For { .. } | Arm { .. } | Erratum(_) | Let { otherwise: Some(_), .. }
    )
}

/// `404 (Not Found)`.
fn status_name(code: i64) -> String {
    let reason = match code {
        180 => "Ringing",
        183 => "Session Progress",
        200 => "OK",
        202 => "Accepted",
        302 => "Moved Temporarily",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        408 => "Request Timeout",
        412 => "Conditional Request Failed",
        415 => "Unsupported Media Type",
        423 => "Interval Too Brief",
        480 => "Temporarily Unavailable",
        481 => "Call/Transaction Does Not Exist",
        486 => "Busy Here",
        487 => "Request Terminated",
        488 => "Not Acceptable Here",
        489 => "Bad Event",
        491 => "Request Pending",
        500 => "Server Internal Error",
        503 => "Service Unavailable",
        504 => "Server Time-out",
        603 => "Decline",
        _ => return code.to_string(),
    };
    format!("{code} ({reason})")
}
