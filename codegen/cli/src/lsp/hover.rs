//! What a name is: its type, its declaration and the comment on that.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};
use shall_codegen::source::Span;
use shall_codegen::syntax::format;
use shall_codegen::syntax::lines::line_at;

use super::paragraphs::Paragraph;
use super::project::Cursor;
use super::quotes;
use super::symbols::Symbols;

pub fn at(typed: &Cursor) -> Option<Hover> {
    let (value, name) = match Paragraph::at(typed).filter(|paragraph| paragraph.is_named_at(typed)) {
        Some(paragraph) => (code(&addressed(typed, &paragraph)?), typed.line()),
        None => (described(typed)?, typed.word()),
    };
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
        range: typed.project.location(name).map(|location| location.range),
    })
}

/// A twin in full, or the text that a heading names as it now reads.
fn addressed(cursor: &Cursor, paragraph: &Paragraph) -> Option<String> {
    if let Some(twin) = paragraph.twin.filter(|_| paragraph.is_twin_header()) {
        return Some(twin.text.trim_end().into());
    }
    let (project, extent) = (cursor.project, paragraph.extent()?);
    let column = extent.start - project.at(extent).line().start;
    Some(project.spec.text(extent).replace(&format!("\n{}", " ".repeat(column)), "\n"))
}

fn described(typed: &Cursor) -> Option<String> {
    let symbols = Symbols::of(typed.project);
    let cursor = quotes::written(typed, &symbols)?;
    let (spec, service) = (&cursor.project.spec, cursor.service()?);
    let named = symbols.at(&cursor);
    let name = named.map_or(cursor.word(), |mention| mention.name);
    let declared = named.map(|mention| mention.declared).filter(|declared| !symbols.is_variable(*declared));
    let line = declared
        .and_then(|declared| line_at(&spec.syntax.iter().find(|file| file.id == declared.file)?.tree.lines, declared));

    let mut parts = Vec::new();
    if let Some(line) = line {
        parts.push(code(&format::words(line)));
        parts.push(plain(&line.documentation()));
    } else {
        let ends_here = |span: &Span| span.file == name.file && span.end == name.end;
        let (span, ty) = service.typed.iter().filter(|(span, _)| ends_here(span)).min_by_key(|(span, _)| span.start)?;
        parts.push(code(&format!("{}: {}", spec.text(*span), service.describe(ty))));
        parts.extend(service.values(ty.innermost()).map(|values| plain(&format!("One of: {}", values.join(", ")))));
    }
    Some(parts.join("\n\n").trim_end().to_owned())
}

fn code(text: &str) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or_default();
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}shall\n{text}\n{fence}")
}

/// A comment as Markdown: its `code` stays code, and the rest makes no link, picture or markup.
fn plain(text: &str) -> String {
    let is_paired = text.matches('`').count().is_multiple_of(2);
    let escaped = |part: &str| {
        let marks = part.chars().flat_map(|c| "\\<>[]*_#&".contains(c).then_some('\\').into_iter().chain([c]));
        marks.collect::<String>()
    };
    let parts = text.split('`').enumerate();
    let parts = parts.map(|(index, part)| if is_paired && index % 2 == 1 { part.to_owned() } else { escaped(part) });
    parts.collect::<Vec<_>>().join("`")
}
