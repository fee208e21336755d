//! Written types, signatures and defaults.

use super::{Checker, Space};
use crate::diagnostic::rules::{TYPE, UNKNOWN_NAME};
use crate::model::*;
use crate::syntax::ast::{self, TypeKind};

type TypeCheck<'a> = fn(&mut Checker<'a>, Option<&ast::Type>) -> Type;

impl<'a> Checker<'a> {
    pub(super) fn any_type(&mut self, written: Option<&ast::Type>) -> Type {
        let Some(written) = written else { return Type::Nothing };
        match &written.kind {
            TypeKind::Named(path) => self.named_type(path),
            TypeKind::Optional(inner) | TypeKind::List(inner) => match self.any_type(Some(inner)) {
                Type::Optional(_) => self.unfit(inner, "this cannot be optional as well"),
                ty if matches!(written.kind, TypeKind::Optional(_)) => ty.optional(),
                ty if ty.is_outgoing() => self.unfit(inner, "a message that is being built cannot be in a list"),
                ty => ty.list(),
            },
        }
    }

    /// A type that can be stored, or cross to the host.
    pub(super) fn data_type(&mut self, written: Option<&ast::Type>) -> Type {
        match (self.any_type(written), written) {
            (ty, Some(written)) if matches!(ty.innermost(), Type::Message(_)) => {
                self.unfit(written, "a whole message stays within the steps; pass or store its parts")
            }
            (ty, _) => ty,
        }
    }

    pub(super) fn key_type(&mut self, written: Option<&ast::Type>) -> Type {
        match (self.any_type(written), written) {
            (ty, Some(written)) if !ty.is_key() => {
                self.unfit(written, "a key is a uri, a text, a number, a boolean or a dialog")
            }
            (ty, _) => ty,
        }
    }

    /// A procedure's edits must reach its caller, and an optional is passed as a copy.
    fn parameter_type(&mut self, written: Option<&ast::Type>) -> Type {
        match (self.any_type(written), written) {
            (Type::Optional(inner), Some(written)) if inner.is_outgoing() => {
                self.unfit(written, "a message that is being built cannot be an optional parameter")
            }
            (ty, _) => ty,
        }
    }

    fn unfit(&mut self, written: &ast::Type, message: &str) -> Type {
        self.report(TYPE.at(written.span, message));
        Type::Unknown
    }

    /// The type that a declaration stands for, if it is one.
    pub(super) fn declared_type(&self, item: Item) -> Option<Type> {
        match item {
            Item::Enum(index) => Some(Type::Enum(index)),
            Item::Record(index) => Some(Type::Record(index)),
            Item::Body(index) => Some(self.service.body_type(index)),
            _ => None,
        }
    }

    pub(super) fn named_type(&mut self, path: &[ast::Name]) -> Type {
        let [name, elements @ ..] = path else { return Type::Unknown };
        let built_in = BUILT_IN_TYPES.into_iter().find(|(built_in, _)| *built_in == name.text).map(|(_, ty)| ty);
        let item = self.lookup(Space::Global, &name.text);
        let Some(mut ty) = built_in.or_else(|| self.declared_type(item?)) else {
            if !self.unreadable_names.contains(&name.text) {
                let is_type =
                    |name: &&str| self.lookup(Space::Global, name).and_then(|item| self.declared_type(item)).is_some();
                let known = self.declared(Space::Global).filter(is_type).chain(BUILT_IN_TYPES.map(|(name, _)| name));
                self.report(
                    UNKNOWN_NAME.at(name.span, format!("there is no type `{}`", name.text)).suggest(&name.text, known),
                );
            }
            return Type::Unknown;
        };
        if let Some(item) = item {
            self.refer(name.span, item);
        }
        for element in elements {
            ty = self.member(&ty, element).and_then(|mut way| way.pop()).map_or(Type::Unknown, |last| last.ty);
        }
        ty
    }

    pub(super) fn signature(
        &mut self,
        member: &ast::Member,
        parameter: TypeCheck<'a>,
        result: TypeCheck<'a>,
    ) -> Signature {
        self.unique(member.parameters.iter().map(|(name, _)| name));
        let parameters =
            member.parameters.iter().map(|(name, ty)| (name.text.clone(), parameter(self, Some(ty)))).collect();
        Signature { parameters, result: result(self, member.ty.as_ref()) }
    }

    pub(super) fn routine_signature(&mut self, routine: &ast::Routine) -> Signature {
        match routine.kind {
            RoutineKind::Procedure | RoutineKind::Define => {
                self.signature(&routine.signature, Self::parameter_type, Self::any_type)
            }
            RoutineKind::Timer => self.signature(&routine.signature, Self::key_type, Self::data_type),
            RoutineKind::Event | RoutineKind::Start => {
                self.signature(&routine.signature, Self::data_type, Self::data_type)
            }
            RoutineKind::Request { .. } | RoutineKind::Guard => Signature {
                parameters: vec![("request".into(), Type::Message(MessageKind::Request))],
                result: Type::Nothing,
            },
        }
    }

    pub(super) fn policy(&mut self, member: &ast::Member) -> (Type, Option<Expr>) {
        let ty = self.data_type(member.ty.as_ref());
        let is_plain = matches!(
            ty.innermost(),
            Type::Boolean | Type::Number | Type::Text | Type::Uri | Type::Enum(_) | Type::Unknown
        );
        if !is_plain && ty != Type::Duration {
            self.report(
                TYPE.at(member.name.span, format!("a policy cannot be of type {}", self.service.describe(&ty))),
            );
        }
        let default = self.required_default(member, &ty, "what holds unless the operator chooses otherwise");
        (ty, default)
    }

    /// A default may be left out only where "none" is the obvious one.
    pub(super) fn required_default(&mut self, member: &ast::Member, ty: &Type, meaning: &str) -> Option<Expr> {
        if member.default.is_none() && !matches!(ty, Type::Nothing | Type::Optional(_) | Type::List(_) | Type::Unknown)
        {
            let missing = TYPE.at(member.name.span, format!("`{}` has no default", member.name.text));
            self.report(missing.hint(format!("add `= value` to say {meaning}, or make it optional")));
        }
        member.default.as_ref().map(|default| self.literal(default, ty))
    }

    pub(super) fn literal(&mut self, written: &ast::Expr, ty: &Type) -> Expr {
        let value = self.typed(written, ty);
        self.only_literal(value)
    }

    pub(super) fn constant(&mut self, written: &ast::Expr) -> Expr {
        let value = self.expr(written, None);
        if !matches!(value.ty, Type::Boolean | Type::Number | Type::Text | Type::Duration | Type::Unknown) {
            return self.invalid(TYPE.at(value.span, "a constant is a text, a number, a boolean or a duration"));
        }
        self.only_literal(value)
    }

    fn only_literal(&mut self, value: Expr) -> Expr {
        use ExprKind::*;
        let is_computed = |expr: &Expr| {
            !matches!(
                expr.kind,
                Boolean(_) | Number(_) | Text(_) | Duration(_) | Absent | Variant(_) | List(_) | Some(_) | Invalid
            )
        };
        if value.any(&is_computed) {
            self.invalid(TYPE.at(value.span, "this must be written out, not computed"))
        } else {
            value
        }
    }

    /// A record that held itself, other than in a list, would have no finite size.
    pub(super) fn refuse_recursive_records(&mut self) {
        let records = &self.service.records;
        let held = |record: usize| {
            records[record]
                .fields
                .iter()
                .filter_map(|field| if let Type::Record(inner) = field.ty.present() { Some(*inner) } else { None })
        };
        for (index, record) in records.iter().enumerate() {
            let mut seen = std::collections::HashSet::new();
            let mut pending: Vec<_> = held(index).collect();
            while let Some(inner) = pending.pop() {
                pending.extend(held(inner).filter(|_| !seen.contains(&inner)));
                seen.insert(inner);
            }
            if seen.contains(&index) {
                self.diagnostics.push(
                    TYPE.at(record.about.span, format!("`{}` holds itself", record.about.name))
                        .hint("hold a list of it"),
                );
            }
        }
    }
}
