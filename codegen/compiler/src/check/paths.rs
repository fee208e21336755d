//! What follows a dot: a part of a message, a field or an element.

use super::expressions::node;
use super::{Checker, Space};
use crate::diagnostic::rules::{TYPE, UNKNOWN_ELEMENT};
use crate::model::*;
use crate::schema::Occurs;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written};

const FIXED_PARTS: [(&str, Part, Type); 3] = [
    ("Request-URI", Part::RequestUri, Type::Uri),
    ("status", Part::Status, Type::Number),
    ("dialog", Part::Dialog, Type::Dialog),
];

impl Checker<'_> {
    pub(super) fn field(&mut self, base: &ast::Expr, name: &ast::Name, span: Span) -> Expr {
        match &base.kind {
            Written::Name(host) if host.text == "host" => return self.duty(name, &[], span),
            Written::Name(policy) if policy.text == "policy" => {
                return match self.resolve(Space::Policy, name, "policy") {
                    Some(Item::Policy(index)) => {
                        node(ExprKind::Policy(index), self.service.policies[index].ty.clone(), span)
                    }
                    _ => self.unknown(span),
                };
            }
            _ => {}
        }
        self.dotted_field(base, name, span).unwrap_or_else(|| {
            let base = self.expr(base, None);
            self.part_of(base, name, span)
        })
    }

    pub(super) fn part_of(&mut self, base: Expr, name: &ast::Name, span: Span) -> Expr {
        if *base.ty.content().0 == Type::Uri
            && !self.is_quoted(name)
            && let Some((_, part)) = Builtin::URI_PARTS.iter().find(|(part, _)| *part == name.text)
        {
            return Expr { span, ..self.apply(*part, base) };
        }
        match (&base.kind, &base.ty) {
            (_, Type::Unknown) => node(ExprKind::Invalid, Type::Unknown, span),
            (ExprKind::Part(message, Part::Header(header, kind)), _) => {
                self.check_parameter(header, *kind, name);
                let part = Part::Parameter { header: header.clone(), name: name.text.clone() };
                node(ExprKind::Part(message.clone(), part), Type::Token.list(), span)
            }
            (_, Type::Message(kind)) => match self.part(*kind, name) {
                Some((part, ty)) => node(ExprKind::Part(Box::new(base), part), ty, span),
                None => self.unknown(span),
            },
            (_, Type::Optional(inner)) if matches!(**inner, Type::Message(_)) => self.maybe_absent(&base),
            _ => self.path(base, name, span),
        }
    }

    fn part(&mut self, kind: MessageKind, name: &ast::Name) -> Option<(Part, Type)> {
        if let Some((_, part, ty)) = FIXED_PARTS.into_iter().find(|(fixed, ..)| *fixed == name.text) {
            let lack = match (&part, kind) {
                (Part::Status, MessageKind::Request | MessageKind::OutgoingRequest) => "a request has no status",
                (Part::Dialog, _) if Type::Message(kind).is_outgoing() => "only a received message tells its dialog",
                (Part::RequestUri, MessageKind::OutgoingResponse | MessageKind::OutgoingProvisional) => {
                    "a response has no Request-URI"
                }
                _ => return Some((part, ty)),
            };
            self.report(UNKNOWN_ELEMENT.at(name.span, lack));
            return None;
        }
        let header = |kind: HeaderKind| Some((Part::Header(name.text.clone(), kind), kind.read_type()));
        let is_body =
            |item: &Item| matches!(item, Item::Body(body) if !self.service.bodies[*body].media_types.is_empty());
        let declared =
            self.lookup(Space::Header, &name.text).or(self.lookup(Space::Global, &name.text).filter(is_body));
        if let Some(item) = declared {
            self.refer(name.span, item);
        }
        match (declared, HEADERS.iter().find(|(known, _)| *known == name.text)) {
            (Some(Item::Header(index)), _) => header(self.service.headers[index].1),
            (Some(Item::Body(body)), _) => Some((Part::Body(body), self.service.body_type(body).optional())),
            (_, Some((_, kind))) => header(*kind),
            _ => {
                let error = UNKNOWN_ELEMENT.at(name.span, format!("a message has no header or body `{}`", name.text));
                let error = error.hint(format!("declare it with `header {}: text` or with `body`", name.text));
                self.report(error.suggest(&name.text, self.service.message_parts()));
                None
            }
        }
    }

    fn path(&mut self, base: Expr, name: &ast::Name, span: Span) -> Expr {
        let (holder, mut occurs) = base.ty.content();
        let Some(way) = self.member(&holder.clone(), name) else { return self.unknown(span) };
        let mut ty = Type::Unknown;
        for access in &way {
            occurs = match (occurs, access.occurs) {
                (Occurs::Many, _) | (_, Occurs::Many) => Occurs::Many,
                (Occurs::Once, inner) => inner,
                (Occurs::Optional, _) => Occurs::Optional,
            };
            ty = access.ty.clone().occurring(occurs);
        }
        match base.kind {
            ExprKind::Path(root, earlier) => node(ExprKind::Path(root, [earlier, way].concat()), ty, span),
            _ => node(ExprKind::Path(Box::new(base), way), ty, span),
        }
    }

    /// The way to a field or an element that must exist.
    pub(super) fn member(&mut self, ty: &Type, name: &ast::Name) -> Option<Vec<Access>> {
        let found = self.service.member(ty, &name.text);
        if let Type::Record(record) = ty
            && let Some(field) = self.service.records[*record].fields.iter().find(|field| field.about.name == name.text)
        {
            self.service.references.push((name.span, field.about.span));
        }
        if found.is_none() && *ty != Type::Unknown {
            let holder = self.service.describe(ty);
            let members = self.service.members(ty);
            let known: Vec<_> = members.iter().filter_map(|way| way.last()).map(|last| last.name.as_str()).collect();
            let error = match ty {
                Type::Record(_) => UNKNOWN_ELEMENT.at(name.span, format!("`{holder}` has no field `{}`", name.text)),
                Type::Element { .. } => {
                    UNKNOWN_ELEMENT.at(name.span, format!("the schema of `{holder}` has no `{}`", name.text))
                }
                Type::Uri => UNKNOWN_ELEMENT
                    .at(name.span, format!("a URI has no part `{}`", name.text))
                    .hint("it has: scheme, user, host, port; read a parameter with `uri-parameter`"),
                _ => TYPE.at(name.span, format!("a value of type {holder} has no parts")),
            };
            let error = if (1..=12).contains(&known.len()) {
                error.hint(format!("it has: {}", known.join(", ")))
            } else {
                error
            };
            self.report(error.suggest(&name.text, known));
        }
        found
    }

    /// The variable through which a list's items or an optional's content could be changed in place.
    pub(super) fn holder_of(&self, value: &Expr) -> Option<usize> {
        let is_single_place = match &value.kind {
            ExprKind::Variable(_) => true,
            ExprKind::Path(root, way) => {
                let [leading @ .., last] = &way[..] else { return None };
                let is_sure =
                    |occurs| occurs == Occurs::Once || occurs == Occurs::Optional && last.occurs == Occurs::Many;
                is_sure(root.ty.content().1)
                    && leading.iter().all(|access| is_sure(access.occurs))
                    && last.wrapped_in.is_none()
                    && !self.service.leads_into_shared(&root.ty, way)
            }
            _ => false,
        };
        value.root().filter(|root| is_single_place && self.can_change(*root))
    }
}

impl Service {
    /// Everything that can follow a message and a dot.
    pub fn message_parts(&self) -> impl Iterator<Item = &str> {
        let bodies = self.bodies.iter().filter(|body| !body.media_types.is_empty()).map(|body| &body.about);
        let declared = bodies.chain(self.headers.iter().map(|(about, _)| about)).map(|about| about.name.as_str());
        declared.chain(FIXED_PARTS.map(|(name, ..)| name)).chain(HEADERS.map(|(name, _)| name))
    }
}
