//! From a name to its declaration, and back to its uses.

use std::collections::BTreeSet;

use lsp_types::Location;
use shall_codegen::model::Type;
use shall_codegen::source::{FileId, Span};
use shall_codegen::syntax::ast::DeclarationKind;

use super::paths;
use super::workspace::Cursor;

fn all_references<'a>(cursor: &Cursor<'a>) -> impl Iterator<Item = (Span, Span)> + use<'a> {
    cursor.project.spec.services.iter().flat_map(|service| service.references.iter().copied())
}

/// The name under the cursor, whether a use or a declaration, and where it is declared.
pub fn declaration(cursor: &Cursor) -> Option<(Span, Span)> {
    let spec = &cursor.project.spec;
    let declared = spec.services.iter().flat_map(|service| service.items().map(|item| service.about(item).span));
    let declared = declared.chain(all_references(cursor).map(|(_, declaration)| declaration));
    let names = all_references(cursor).chain(declared.map(|span| (span, span)));
    // The checker also notes hidden uses, which span a whole phrase.
    names.filter(|(name, _)| cursor.touches(*name)).find(|(name, _)| is_name(spec.text(*name)))
}

fn is_name(text: &str) -> bool {
    text.starts_with('"') || !text.is_empty() && !text.contains([' ', '.', '('])
}

pub fn definition(cursor: &Cursor) -> Option<Location> {
    let declared = declaration(cursor).map(|(_, declared)| declared).or_else(|| in_schema(cursor))?;
    cursor.project.location(declared)
}

pub fn references(cursor: &Cursor, with_declaration: bool) -> Option<Vec<Location>> {
    let (_, declared) = declaration(cursor)?;
    let uses = all_references(cursor).filter(|(_, target)| *target == declared).map(|(name, _)| name);
    let uses = uses.filter(|name| *name != declared && is_name(cursor.project.spec.text(*name)));
    let places: BTreeSet<_> = uses.chain(with_declaration.then_some(declared)).collect();
    Some(places.into_iter().filter_map(|span| cursor.project.location(span)).collect())
}

/// The first element or attribute of that name in the schemas of the body that the path leads into.
fn in_schema(cursor: &Cursor) -> Option<Span> {
    let (spec, word) = (&cursor.project.spec, cursor.word());
    let holder = paths::type_at_end(cursor, cursor.text()[..word.start].strip_suffix('.')?)?;
    let Type::Element { body, .. } = *holder.innermost() else { return None };
    let body = cursor.service()?.bodies[body].about.span;
    let declaration = spec.syntax.iter().flat_map(|file| &file.declarations).find(|each| each.name.span == body)?;
    let DeclarationKind::Body(body) = &declaration.kind else { return None };
    let name = spec.text(word);
    body.schemas.iter().find_map(|schema| {
        let file = spec.files.iter().position(|file| file.path == schema.text)?;
        let declares = |kind| {
            let opening = format!("{kind} name=\"");
            spec.files[file].text.find(&format!("{opening}{name}\"")).map(|found| found + opening.len())
        };
        let start = declares("element").or_else(|| declares("attribute"))?;
        Some(Span { file: FileId(file), start, end: start + name.len() })
    })
}
