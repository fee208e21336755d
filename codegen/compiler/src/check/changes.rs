//! `set`, `add`, `remove` and `copy`.

use super::Checker;
use super::expressions::node;
use crate::diagnostic::rules::{MAYBE_ABSENT, READ_ONLY, TYPE};
use crate::model::*;
use crate::schema::Occurs;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};

impl Checker<'_> {
    /// Checks an expression that a step changes.
    fn place(&mut self, written: &ast::Expr) -> Expr {
        let was_read: Vec<_> = self.frame.variables.iter().map(|variable| variable.is_read).collect();
        let place = self.expr(written, None);
        // Changing a value that no step then reads is as useless as never naming it.
        if let Some(root) = place.root().filter(|root| self.frame.variables[*root].role == Role::Local) {
            self.frame.variables[root].is_read = was_read[root];
        }
        self.changeable(place)
    }

    fn changeable(&mut self, place: Expr) -> Expr {
        match self.obstacle(&place) {
            Some((message, hint)) => self.invalid(READ_ONLY.at(place.span, message).hint(hint)),
            None => {
                place.root().into_iter().for_each(|root| self.change(root, place.span));
                place
            }
        }
    }

    fn obstacle(&self, place: &Expr) -> Option<(String, &'static str)> {
        let fixed = |hint| Some((format!("`{}` cannot be changed", self.quote(place.span)), hint));
        match &place.kind {
            ExprKind::Invalid | ExprKind::Variable(_) => None,
            ExprKind::Call(Callee::State(state), keys)
                if keys.len() >= self.service.states[*state].signature.parameters.len() =>
            {
                None
            }
            ExprKind::Call(Callee::State(_), _) => fixed("give all of its keys"),
            ExprKind::Part(message, _) if !message.ty.is_outgoing() => Some((
                format!("`{}` was received, and cannot be changed", self.quote(message.span)),
                "change the message that you send",
            )),
            ExprKind::Part(_, Part::Status | Part::Dialog) => fixed("it is fixed by `new`"),
            ExprKind::Part(_, Part::Header(header, _) | Part::Parameter { header, .. }) if is_managed(header) => {
                fixed("the runtime writes this header")
            }
            ExprKind::Part(message, _) => self.obstacle(message),
            ExprKind::Path(root, way) if self.service.leads_into_shared(&root.ty, way) => {
                fixed("the document is shared with the host; name the part with `let`, and change that copy")
            }
            ExprKind::Path(root, _) if matches!(root.kind, ExprKind::Call(Callee::State(_), _)) => {
                fixed("change a part of stored state between `lock` and `save`")
            }
            ExprKind::Path(root, way)
                if matches!(root.ty, Type::List(_))
                    || way.iter().rev().skip(1).any(|access| access.occurs == Occurs::Many) =>
            {
                fixed("the path goes through a list; change its items in a `for each`")
            }
            ExprKind::Path(root, _) => self.obstacle(root),
            _ => fixed("only a name, a part of one, or stored state can"),
        }
    }

    pub(super) fn set(&mut self, place: &ast::Expr, value: &ast::Expr, if_present: bool, adds: bool) -> StmtKind {
        let mut place = self.place(place);
        if adds && !can_add_to(&place) {
            place = self.invalid(
                TYPE.at(place.span, format!("`{}` is not a list that can be added to", self.quote(place.span)))
                    .hint("use `set`"),
            );
        }
        let own = own_type(&place);
        let guide = if adds && !matches!(value.kind, Written::List(_)) { own.content().0 } else { &own };
        let value = self.expr(value, Some(guide));
        if let (ExprKind::Part(_, to @ Part::Header(..)), ExprKind::Part(_, from), false) =
            (&place.kind, &value.kind, adds || if_present)
            && to == from
        {
            return StmtKind::Copy { source: value, target: place };
        }
        if !if_present {
            return self.assignment(place, value, adds);
        }
        let (value, span) = (self.optional(value, "if present"), place.span);
        let content = self.hidden_variable("the value", value.span, value.ty.present().clone(), Role::View(None));
        let content_value = self.read(content, value.span);
        let assignment = Stmt { kind: self.assignment(place, content_value, adds), span };
        let condition = node(ExprKind::Present(Box::new(value), Some(content)), Type::Boolean, span);
        StmtKind::If { branches: vec![(condition, vec![assignment])], otherwise: None }
    }

    fn assignment(&mut self, place: Expr, value: Expr, adds: bool) -> StmtKind {
        let own = own_type(&place);
        let wanted = match (&place.kind, value.ty.present()) {
            (ExprKind::Part(_, Part::Header(_, HeaderKind::Number)), Type::Duration | Type::DurationText) => {
                Type::Duration
            }
            (ExprKind::Part(_, Part::Header(_, kind)), Type::List(_)) if kind.repeats() => own.list(),
            (ExprKind::Part(_, Part::Parameter { .. }), _) if matches!(value.kind, ExprKind::Boolean(true)) => {
                Type::Boolean
            }
            (ExprKind::Part(_, Part::Parameter { .. }), Type::List(_)) => Type::Text.list(),
            (_, found) if adds && !matches!(found, Type::List(_) if found.fits(&own)) => own.content().0.clone(),
            _ => own,
        };
        self.check_duration_text(&value, &wanted);
        let value = match value.ty {
            Type::Optional(_) if !matches!(wanted, Type::Optional(_) | Type::Unknown) => {
                let error = MAYBE_ABSENT.at(
                    value.span,
                    format!("`{}` may be absent, and nothing says what happens then", self.quote(value.span)),
                );
                self.invalid(error.hint("end the line with `if present`, or name the value first with `let … else`"))
            }
            _ => self.coerce(value, &wanted),
        };
        if adds { StmtKind::Add { place, value } } else { StmtKind::Set { place, value } }
    }

    pub(super) fn remove(&mut self, place: &ast::Expr, value: Option<&ast::Expr>) -> StmtKind {
        let place = self.place(place);
        let Some(value) = value else {
            let can_go = match &place.kind {
                ExprKind::Part(_, part) => matches!(part, Part::Header(..) | Part::Body(_)),
                ExprKind::Path(_, way) => way.last().is_some_and(|last| last.occurs != Occurs::Once),
                ExprKind::Variable(_) => matches!(place.ty, Type::Optional(_) | Type::List(_) | Type::Unknown),
                _ => true,
            };
            if !can_go {
                self.report(
                    TYPE.at(place.span, format!("`{}` is required, so it cannot be removed", self.quote(place.span))),
                );
            }
            return StmtKind::Clear(place);
        };
        let is_wrapped =
            matches!(&place.kind, ExprKind::Path(_, way) if way.iter().any(|access| access.wrapped_in.is_some()));
        if !can_add_to(&place) || is_wrapped || matches!(place.kind, ExprKind::Part(..)) {
            self.report(
                TYPE.at(place.span, format!("single items cannot be removed from `{}`", self.quote(place.span)))
                    .hint("`set` it to the items that stay"),
            );
        }
        let value = self.typed(value, place.ty.content().0);
        StmtKind::Remove { value: self.comparable(value), place }
    }

    pub(super) fn copy(&mut self, source: &ast::Expr, target: &ast::Name, if_present: bool, span: Span) -> StmtKind {
        let outgoing = Type::Message(MessageKind::Outgoing);
        let target = self.typed(&ast::Expr { kind: Written::Name(target.clone()), span: target.span }, &outgoing);
        let source = match &source.kind {
            Written::Field(message, name) if name.text == "bodies" => {
                let message = self.definite(message, None);
                if matches!(message.ty, Type::Message(_)) { message } else { self.mismatch(&message, "a message") }
            }
            _ => match self.expr(source, None) {
                Expr { ty: Type::Message(_), span, .. } => self.uncopyable(span),
                part => part,
            },
        };
        if source.ty == Type::Unknown || target.ty == Type::Unknown {
            return StmtKind::Copy { source, target };
        }
        if !if_present && self.may_be_absent(&source) {
            let error = MAYBE_ABSENT.at(
                source.span,
                format!("`{}` may be absent, and nothing says what happens then", self.quote(source.span)),
            );
            self.report(error.hint("end the line with `if present`, or test for it first"));
        }
        let target = match relocated(&source, target) {
            Some(place) if place.root() == source.root() => {
                self.invalid(TYPE.at(span, "this copies a message to itself"))
            }
            Some(place) => self.changeable(place),
            None => self.uncopyable(source.span),
        };
        StmtKind::Copy { source, target }
    }

    fn uncopyable(&mut self, span: Span) -> Expr {
        self.invalid(
            TYPE.at(span, "`copy` takes a header, a body, an element or the `bodies` of a message")
                .hint("use `set` for other values"),
        )
    }

    fn may_be_absent(&self, source: &Expr) -> bool {
        match &source.kind {
            ExprKind::Part(message, Part::Body(body)) => {
                !message.root().is_some_and(|message| self.frame.present.contains(&(message, *body)))
            }
            ExprKind::Path(root, way) => {
                matches!(source.ty, Type::Optional(_))
                    && (self.may_be_absent(root) || way.iter().any(|access| access.occurs == Occurs::Optional))
            }
            _ => false,
        }
    }
}

/// The same place as `source`, in the message `target`.
fn relocated(source: &Expr, target: Expr) -> Option<Expr> {
    let span = target.span;
    let kind = match &source.kind {
        _ if matches!(source.ty, Type::Message(_)) => return Some(target),
        ExprKind::Part(_, part @ (Part::Header(..) | Part::Body(_))) => ExprKind::Part(Box::new(target), part.clone()),
        ExprKind::Path(root, way) if matches!(root.kind, ExprKind::Part(..)) => {
            ExprKind::Path(Box::new(relocated(root, target)?), way.clone())
        }
        _ => return None,
    };
    Some(node(kind, source.ty.clone(), span))
}

/// What a place takes. A message's parts take no optional, so that a step never removes one by accident.
fn own_type(place: &Expr) -> Type {
    match &place.kind {
        ExprKind::Part(_, Part::Header(_, kind)) => kind.written_type(),
        ExprKind::Part(_, Part::Parameter { .. }) => Type::Text,
        ExprKind::Part(..) => place.ty.present().clone(),
        ExprKind::Path(root, way) => match way.last() {
            Some(last) if last.occurs == Occurs::Optional && matches!(root.kind, ExprKind::Part(..)) => last.ty.clone(),
            Some(last) => last.ty.clone().occurring(last.occurs),
            None => Type::Unknown,
        },
        _ => place.ty.clone(),
    }
}

fn can_add_to(place: &Expr) -> bool {
    match &place.kind {
        ExprKind::Invalid => true,
        ExprKind::Part(_, part) => matches!(part, Part::Header(_, kind) if kind.repeats()),
        ExprKind::Call(..) => false,
        _ => matches!(own_type(place), Type::List(_) | Type::Unknown),
    }
}
