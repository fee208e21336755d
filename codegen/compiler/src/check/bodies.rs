//! `body` and `document` declarations, resolved against their schemas.

use super::Checker;
use crate::diagnostic::rules::{DUPLICATE_NAME, SCHEMA, SYNTAX};
use crate::model::{Content, Type};
use crate::schema::{self, Culprit, Extension, FieldKind, Layout, Occurs, SchemaFile, Wrapping};
use crate::source::{FileId, Span};
use crate::syntax::ast;

impl Checker<'_> {
    pub(super) fn body(&mut self, index: usize, body: &ast::Body) {
        let name = self.service.bodies[index].about.span;
        self.service.bodies[index].is_shared = body.is_shared;
        self.service.bodies[index].is_dispensable = body.is_dispensable;
        for media_type in &body.media_types {
            self.media_type(index, media_type);
        }
        if let Some(readable) = &body.readable {
            let warning = readable.warning.as_ref().and_then(|number| self.warning(number));
            self.service.bodies[index].unreadable = Some((readable.status.code, warning));
        }
        let is_xml = body.is_document
            || !body.schemas.is_empty()
            || !body.root.is_empty()
            || !body.extensions.is_empty()
            || !body.wrapped.is_empty();
        if !is_xml {
            return self.service.bodies[index].content = Content::Text;
        }
        let schemas: Vec<_> = body.schemas.iter().map(|path| self.schema_file(path)).collect();
        let Some(schemas) = schemas.into_iter().collect::<Option<Vec<_>>>() else { return };
        let body = &self.with_whole_names(body, &schemas);
        let ([root, implied @ ..], [_, ..]) = (&body.root[..], &body.schemas[..]) else {
            return self.report(SCHEMA.at(name, "an XML body needs a `schema` line and a `root` line"));
        };
        match schema::load(&self.layout(body, &schemas)) {
            Ok(mut document) => {
                body.dispensable.iter().for_each(|element| self.dispense_with(element, &mut document));
                self.service.bodies[index].content = Content::Xml(document);
                self.implied_elements(index, implied);
            }
            Err(errors) => {
                for error in errors {
                    let span = match error.culprit {
                        Culprit::Schema(file, Some(offset)) => Span { file: schemas[file], start: offset, end: offset },
                        Culprit::Schema(file, None) => body.schemas[file].span,
                        Culprit::Root => root.span,
                        Culprit::Extension(line) => {
                            body.extensions[line].0.iter().map(|name| name.span).reduce(Span::to).unwrap_or(name)
                        }
                        Culprit::Wrapping(line) => body.wrapped[line].0.span,
                    };
                    self.report(crate::diagnostic::Diagnostic { hint: error.hint, ..SCHEMA.at(span, error.message) });
                }
            }
        }
    }

    fn dispense_with(&mut self, element: &ast::Name, document: &mut schema::Document) {
        let fields = document.structs.iter_mut().flat_map(|structure| &mut structure.fields);
        let mut named: Vec<_> =
            fields.filter(|field| field.name == element.text && field.kind == FieldKind::Element).collect();
        if named.is_empty() || named.iter().any(|field| field.occurs != Occurs::Optional || field.is_container()) {
            let message = format!("the schema has no optional element `{}` that could be left out", element.text);
            return self.report(SCHEMA.at(element.span, message));
        }
        named.iter_mut().for_each(|field| field.is_dispensable = true);
    }

    fn media_type(&mut self, index: usize, media_type: &ast::Name) {
        let is_token =
            |text: &str| !text.is_empty() && text.bytes().all(|b| b.is_ascii_alphanumeric() || b"+-._".contains(&b));
        if !media_type.text.split_once('/').is_some_and(|(kind, subtype)| is_token(kind) && is_token(subtype)) {
            self.report(SYNTAX.at(media_type.span, "this is not a media type").hint("write it as \"type/subtype\""));
        }
        let mut earlier = self.service.bodies[..index].iter();
        if let Some(other) =
            earlier.find(|other| other.media_types.iter().any(|known| known.eq_ignore_ascii_case(&media_type.text)))
        {
            self.report(
                DUPLICATE_NAME
                    .at(media_type.span, "two bodies have this media type")
                    .related(other.about.span, "the other"),
            );
        }
    }

    fn schema_file(&mut self, path: &ast::Name) -> Option<FileId> {
        let found = self.files.iter().position(|file| file.path == path.text && file.path.ends_with(".xsd"));
        match found {
            Some(id) => self.service.references.push((path.span, Span { file: FileId(id), start: 0, end: 0 })),
            None => {
                let known = self.files.iter().map(|file| file.path.as_str()).filter(|path| path.ends_with(".xsd"));
                let missing = SCHEMA
                    .at(path.span, format!("there is no schema `{}`", path.text))
                    .hint("its path starts at the spec folder");
                self.report(missing.suggest(&path.text, known));
            }
        }
        found.map(FileId)
    }

    fn layout(&self, body: &ast::Body, schemas: &[FileId]) -> Layout {
        let schema =
            |id: &FileId| SchemaFile { path: self.files[id.0].path.clone(), text: self.files[id.0].text.clone() };
        let extension = |(path, repeated): &(Vec<ast::Name>, bool)| {
            let mut parent: Vec<_> = body.root[1..].iter().chain(path).map(|name| name.text.clone()).collect();
            Extension { element: parent.pop().filter(|last| last != "*"), parent, repeated: *repeated }
        };
        let wrapping = |(element, wrapper): &(ast::Name, ast::Name)| Wrapping {
            element: element.text.clone(),
            wrapper: wrapper.text.clone(),
        };
        Layout {
            schemas: schemas.iter().map(schema).collect(),
            root: body.root[0].text.clone(),
            extensions: body.extensions.iter().map(extension).collect(),
            wrapped: body.wrapped.iter().map(wrapping).collect(),
            readable_when: body.readable.as_ref().map(|readable| (readable.attribute.clone(), readable.value.clone())),
        }
    }

    fn implied_elements(&mut self, index: usize, implied: &[ast::Name]) {
        let mut ty = self.service.body_type(index);
        for element in implied {
            match self.member(&ty, element).as_deref() {
                Some([only]) if only.occurs != Occurs::Many && matches!(only.ty, Type::Element { .. }) => {
                    ty = only.ty.clone()
                }
                found => {
                    if found.is_some() {
                        self.report(
                            SCHEMA.at(
                                element.span,
                                "paths can leave out only an element that occurs once and holds others",
                            ),
                        );
                    }
                    return self.service.bodies[index].content = Content::Unknown;
                }
            }
        }
        self.service.bodies[index].implied = implied.iter().map(|element| element.text.clone()).collect();
    }
}
