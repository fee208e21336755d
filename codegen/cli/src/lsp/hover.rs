//! What a name is: its type, its declaration and the comment on that.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};
use shall_codegen::source::Span;
use shall_codegen::syntax::format;
use shall_codegen::syntax::lines::line_at;

use super::navigation;
use super::workspace::Cursor;

pub fn at(cursor: &Cursor) -> Option<Hover> {
    let (spec, service) = (&cursor.project.spec, cursor.service()?);
    let named = navigation::declaration(cursor);
    let name = named.map_or(cursor.word(), |(name, _)| name);
    let is_variable = |span| service.routines.iter().flat_map(|routine| &routine.variables).any(|it| it.span == span);
    let declared = named.map(|(_, declared)| declared).filter(|declared| !is_variable(*declared));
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
    let value = parts.join("\n\n").trim_end().to_owned();
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value }),
        range: cursor.project.location(name).map(|location| location.range),
    })
}

fn code(text: &str) -> String {
    format!("```shall\n{text}\n```")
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
