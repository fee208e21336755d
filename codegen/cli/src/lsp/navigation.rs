//! From a name to its declaration, and back to its uses.

use lsp_types::Location;
use shall_codegen::model::Type;
use shall_codegen::source::{FileId, Span};
use shall_codegen::syntax::ast::DeclarationKind;

use super::paragraphs::Paragraph;
use super::project::Cursor;
use super::symbols::Symbols;
use super::{paths, quotes};

/// From a heading or a twin's `like`, this is the place that it names.
pub fn definition(typed: &Cursor) -> Option<Location> {
    let project = typed.project;
    if let Some(paragraph) = Paragraph::at(typed).filter(|paragraph| paragraph.is_named_at(typed)) {
        let place = project.spec.origin(paragraph.place()?);
        return project.location(Span { end: place.start, ..place });
    }
    let symbols = Symbols::of(project);
    let cursor = quotes::written(typed, &symbols)?;
    project.location(symbols.at(&cursor).map(|mention| mention.declared).or_else(|| in_schema(&cursor))?)
}

pub fn references(typed: &Cursor, with_declaration: bool) -> Option<Vec<Location>> {
    let (project, symbols) = (typed.project, Symbols::of(typed.project));
    let mention = symbols.at(&quotes::written(typed, &symbols)?)?;
    let places = quotes::real_places(project, &symbols, &symbols.namesakes(mention)).into_keys();
    let declared = symbols.origin(mention.declared);
    Some(
        places
            .filter(|place| with_declaration || *place != declared)
            .filter_map(|place| project.location(place))
            .collect(),
    )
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
