//! `element-for`: the element of a document that a value of an enum names.

use super::Checker;
use super::expressions::node;
use crate::diagnostic::rules::{TYPE, UNKNOWN_ELEMENT};
use crate::model::*;
use crate::source::Span;
use crate::syntax::ast::{self, Argument};

impl Checker<'_> {
    /// The call gets the value, and then each of the enum's values with its element.
    pub(super) fn element_for(&mut self, arguments: &[Argument], span: Span) -> Expr {
        let usage = || {
            TYPE.at(span, "`element-for` takes an enum's value, the name of a part of a body, and a prefix")
                .hint("as in element-for(permission, actions, \"allow-\")")
        };
        let given: Vec<_> = arguments.iter().map(|argument| self.definite(&argument.value, None)).collect();
        if given.iter().any(|value| value.ty == Type::Unknown) {
            return self.unknown(span);
        }
        let [
            chosen @ Expr { ty: Type::Enum(index), .. },
            holder @ Expr { kind: ExprKind::Variable(_), ty: Type::Element { .. }, .. },
            Expr { kind: ExprKind::Text(prefix), .. },
        ] = &given[..]
        else {
            return self.invalid(usage());
        };
        let (mut values, mut result) = (vec![chosen.clone()], None);
        let members: Vec<_> = self.service.members(&holder.ty).into_iter().filter_map(|mut way| way.pop()).collect();
        for value in self.service.enums[*index].values.clone() {
            let wanted = format!("{prefix}{value}");
            // An enum's values are in lower case, and an element's name need not be.
            let Some(member) = members.iter().find(|member| member.name.eq_ignore_ascii_case(&wanted)) else {
                let holder = self.service.describe(&holder.ty);
                let lack = UNKNOWN_ELEMENT.at(span, format!("the schema of `{holder}` has no `{wanted}`"));
                return self.invalid(lack.hint(format!("add it there, or take `{value}` out of its enum")));
            };
            let element = self.part_of(holder.clone(), &ast::Name { text: member.name.clone(), span }, span);
            if *result.get_or_insert_with(|| element.ty.clone()) != element.ty {
                return self.invalid(TYPE.at(span, format!("`{wanted}` differs in type from the elements before it")));
            }
            values.extend([node(ExprKind::Variant(value), chosen.ty.clone(), span), element]);
        }
        match result {
            Some(result) => node(ExprKind::Call(Callee::Builtin(Builtin::ElementFor), values), result, span),
            None => self.invalid(usage()),
        }
    }
}
