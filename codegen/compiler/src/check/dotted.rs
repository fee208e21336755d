//! An element whose name holds a dot, which in a path also parts one name from the next.

use super::Checker;
use crate::model::{Content, Expr};
use crate::source::{FileId, Span};
use crate::syntax::ast::{self, ExprKind as Written};

fn joined(names: &[ast::Name]) -> ast::Name {
    let text = names.iter().map(|name| name.text.as_str()).collect::<Vec<_>>().join(".");
    ast::Name { text, span: names.iter().map(|name| name.span).reduce(Span::to).unwrap_or_default() }
}

impl Checker<'_> {
    /// The declaration, with each run of names that a schema has as one name made one.
    pub(super) fn with_whole_names(&self, body: &ast::Body, schemas: &[FileId]) -> ast::Body {
        let is_declared = |name: &str| {
            let mut values = schemas.iter().flat_map(|id| self.files[id.0].text.split("name=").skip(1));
            values.any(|value| value.split(['"', '\'']).nth(1).is_some_and(|value| value.trim() == name))
        };
        let regrouped = |mut path: &[ast::Name]| {
            let mut names = Vec::new();
            while !path.is_empty() {
                let length = (2..=path.len()).rfind(|length| is_declared(&joined(&path[..*length]).text)).unwrap_or(1);
                names.push(joined(&path[..length]));
                path = &path[length..];
            }
            names
        };
        let extensions = body.extensions.iter().map(|(path, repeated)| (regrouped(path), *repeated)).collect();
        ast::Body { root: regrouped(&body.root), extensions, ..body.clone() }
    }

    /// The value of `base.name`, if the end of that path is the name of one element.
    pub(super) fn dotted_field(&mut self, mut base: &ast::Expr, name: &ast::Name, span: Span) -> Option<Expr> {
        let documents = self.service.bodies.iter().filter_map(|body| match &body.content {
            Content::Xml(document) => Some(document),
            _ => None,
        });
        let fields = documents.flat_map(|document| &document.structs).flat_map(|it| &it.fields);
        let dotted: Vec<_> = fields.map(|field| &field.name).filter(|name| name.contains('.')).collect();
        let (mut names, mut longest) = (vec![name.clone()], None);
        while let Written::Field(inner, name) = &base.kind {
            names.insert(0, name.clone());
            base = inner;
            longest = dotted.contains(&&joined(&names).text).then(|| (base, names.clone())).or(longest);
        }
        let (base, names) = longest?;
        let (base, whole) = (self.expr(base, None), joined(&names));
        let holder = base.ty.content().0;
        let is_one = self.service.member(holder, &whole.text).is_some();
        // Where the names also make a path, they mean that, and the one name needs quotes.
        let way =
            names.iter().try_fold(holder.clone(), |ty, name| Some(self.service.member(&ty, &name.text)?.pop()?.ty));
        let names = if is_one && way.is_none() { vec![whole] } else { names };
        Some(names.iter().fold(base, |base, name| self.part_of(base, name, span.to(name.span))))
    }
}
