//! Reading and changing the parts of messages, records and bodies.

use std::sync::Arc;

use shall_codegen::model::{Access, Callee, Expr, ExprKind, HeaderKind, Part, Type};
use shall_codegen::schema::Occurs;
use shall_runtime::Message;
use shall_runtime::support::{Fault, Outcome, Unreadable};

use super::Frame;
use crate::value::{Value, ill_typed};
use crate::xml::Body;

fn last_access(place: &Expr) -> Option<&Access> {
    if let ExprKind::Path(_, way) = &place.kind { way.last() } else { None }
}

/// Gathers each value that `way` leads to from `value`, through any optionals and lists.
fn follow(value: &Value, way: &[Access], found: &mut Vec<Value>) -> Outcome {
    match (value, way) {
        (Value::Absent, _) => {}
        (Value::List(items), _) => items.iter().try_for_each(|item| follow(item, way, found))?,
        (_, []) => found.push(value.clone()),
        (Value::Compound(holder), [last]) if last.occurs != Occurs::Many => {
            found.extend(Some(&holder.fields[holder.position(last)?]).filter(|it| !it.is_absent()).cloned());
        }
        (Value::Compound(holder), [last]) => found.extend_from_slice(holder.fields[holder.position(last)?].items()),
        (Value::Compound(holder), [next, rest @ ..]) => follow(&holder.fields[holder.position(next)?], rest, found)?,
        _ => return ill_typed("a record or an element"),
    }
    Ok(())
}

fn header(message: &Message, name: &str, kind: HeaderKind) -> Value {
    match kind {
        HeaderKind::Text => message.text(name).into(),
        HeaderKind::Lines => message.texts(name).into(),
        HeaderKind::Number => message.number(name).into(),
        HeaderKind::Token => message.token(name).into(),
        HeaderKind::Tokens => message.tokens(name).into(),
        HeaderKind::Uri => message.uri(name).into(),
        HeaderKind::Uris => message.uris(name).into(),
        HeaderKind::Warnings => message.warning_codes().into(),
    }
}

impl Frame<'_> {
    pub(super) async fn read(&mut self, expr: &'static Expr) -> Outcome<Value> {
        let value = self.unread(expr).await?;
        let Some(body) = last_access(expr).and_then(|last| last.wrapped_in) else { return Ok(value) };
        value.unwrapped().ok_or_else(|| {
            let (status, warning) = self.model.bodies[body].unreadable.unwrap_or((400, None));
            Fault::unreadable(&Unreadable { status, warning: warning.map(|warning| self.warning(warning)) })
        })
    }

    /// A value, still in its wrapper if it has one.
    pub(super) async fn unread(&mut self, expr: &'static Expr) -> Outcome<Value> {
        match &expr.kind {
            ExprKind::Part(message, part) => {
                let message = self.value(message).await?;
                Ok(self.part(message.message()?, part))
            }
            ExprKind::Path(root, way) => {
                let mut found = Vec::new();
                follow(&self.value(root).await?, way, &mut found)?;
                let is_many = root.ty.content().1 == Occurs::Many || way.iter().any(|it| it.occurs == Occurs::Many);
                Ok(if is_many { found.into() } else { found.pop().into() })
            }
            _ => self.value(expr).await,
        }
    }

    fn part(&self, message: &Message, part: &Part) -> Value {
        match part {
            Part::RequestUri => message.request_uri().clone().into(),
            Part::Status => message.status().into(),
            Part::Dialog => message.dialog().into(),
            Part::Header(name, kind) => header(message, name, *kind),
            Part::Parameter { header, name } => message.parameter(header, name).into(),
            Part::Body(body) => {
                let found = message.body_of::<Body>(&self.setup.program.formats[*body].body_type());
                found.map(|body| body.value.clone()).into()
            }
        }
    }

    /// A place that can be changed. Whatever is absent on the way to it is created.
    pub(super) fn place(&mut self, place: &'static Expr) -> Outcome<&mut Value> {
        let (model, formats) = (self.model, &self.setup.program.formats);
        match &place.kind {
            ExprKind::Variable(variable) => Ok(&mut self.variables[*variable]),
            ExprKind::Part(message, Part::Body(body)) => {
                let (format, message) = (formats[*body], self.place(message)?.message_mut()?);
                Ok(&mut message
                    .body_mut_of(&format.body_type(), || Body { format, value: format.default_value() })
                    .value)
            }
            ExprKind::Path(root, way) => {
                let (mut value, mut ty) = (self.place(root)?, root.ty.present());
                for access in way {
                    if value.is_absent() {
                        *value = Value::default_of(model, ty);
                    }
                    let Value::Compound(holder) = value else { return ill_typed("a record or an element") };
                    let position = holder.position(access)?;
                    (value, ty) = (&mut Arc::make_mut(holder).fields[position], &access.ty);
                }
                Ok(value)
            }
            _ => ill_typed("a place"),
        }
    }

    pub(super) async fn set(&mut self, place: &'static Expr, expr: &'static Expr, adds: bool) -> Outcome {
        if let ExprKind::Call(Callee::State(_), _) = place.kind {
            let ((state, keys), value) = (self.location(place).await?, self.value(expr).await?);
            return Box::pin(self.store(state, &keys, value)).await;
        }
        let value = self.value(expr).await?;
        if let ExprKind::Part(message, part) = &place.kind {
            return self.set_part(message, part, value, adds);
        }
        let is_wrapped = last_access(place).is_some_and(|last| last.wrapped_in.is_some());
        let value = if is_wrapped { value.wrapped() } else { value };
        let is_whole = matches!(expr.ty, Type::List(_)) && expr.ty.fits(&place.ty);
        match (adds, is_whole) {
            (false, _) => *self.place(place)? = value,
            (true, false) => self.place(place)?.items_mut()?.push(value),
            (true, true) => {
                self.spend(value.items().len() as u64 / 16)?;
                self.place(place)?.items_mut()?.extend(value.into_items());
            }
        }
        Ok(())
    }

    fn set_part(&mut self, message: &'static Expr, part: &'static Part, value: Value, adds: bool) -> Outcome {
        let formats = &self.setup.program.formats;
        let message = self.place(message)?.message_mut()?;
        match (part, value) {
            (Part::Header(name, _), value) if adds => message.add_header(name, value),
            (Part::Header(name, _), value) => message.set_header(name, value),
            (Part::Parameter { header, name }, Value::Boolean(_)) => message.set_parameter(header, name, None),
            (Part::Parameter { header, name }, Value::List(values)) => {
                message.set_parameter_values(header, name, &Vec::from_iter(values.iter().map(Value::text)))
            }
            (Part::Parameter { header, name }, value) => message.set_parameter(header, name, Some(&value.text())),
            (Part::Body(body), value) => {
                message.set_body_of(&formats[*body].body_type(), Body { format: formats[*body], value });
            }
            (Part::RequestUri, Value::Uri(uri)) => message.set_request_uri(uri),
            _ => return ill_typed("a part that can be set"),
        }
        Ok(())
    }

    /// Taking something away must not create the body or the element that would have held it.
    async fn holds_nothing(&mut self, place: &'static Expr) -> Outcome<bool> {
        Ok(place.may_lack_holder() && !self.is_present(place).await?)
    }

    pub(super) async fn clear(&mut self, place: &'static Expr) -> Outcome {
        let (model, formats) = (self.model, &self.setup.program.formats);
        match &place.kind {
            ExprKind::Call(Callee::State(_), _) => {
                let (state, keys) = self.location(place).await?;
                Box::pin(self.store(state, &keys, Value::default_of(model, &place.ty))).await?;
            }
            ExprKind::Part(message, Part::Header(name, _)) => self.place(message)?.message_mut()?.remove_header(name),
            ExprKind::Part(message, Part::Body(body)) => {
                self.place(message)?.message_mut()?.remove_body_of(&formats[*body].body_type());
            }
            _ => {
                if !self.holds_nothing(place).await? {
                    *self.place(place)? = Value::default_of(model, &place.ty);
                }
            }
        }
        Ok(())
    }

    pub(super) async fn remove(&mut self, place: &'static Expr, value: &'static Expr) -> Outcome {
        if !self.holds_nothing(place).await? {
            let value = self.value(value).await?;
            self.place(place)?.items_mut()?.retain(|kept| *kept != value);
        }
        Ok(())
    }

    pub(super) async fn copy(&mut self, source: &'static Expr, target: &'static Expr) -> Outcome {
        let formats = &self.setup.program.formats;
        match (&source.kind, &target.kind) {
            (ExprKind::Part(from, _), ExprKind::Part(to, part)) if from.root() != to.root() => {
                let from = self.value(from).await?;
                let (from, to) = (from.message()?, self.place(to)?.message_mut()?);
                match part {
                    Part::Header(name, _) => to.copy_header(from, name),
                    Part::Body(body) => to.copy_body_of(&formats[*body].body_type(), from),
                    _ => {}
                }
            }
            (ExprKind::Part(..), _) => {}
            // The wrapper goes along unread, so that an encrypted value passes through.
            (ExprKind::Path(..), _) => match self.unread(source).await? {
                Value::Absent => {}
                value => *self.place(target)? = value,
            },
            _ => {
                let from = self.value(source).await?;
                self.place(target)?.message_mut()?.copy_bodies(from.message()?);
            }
        }
        Ok(())
    }
}
