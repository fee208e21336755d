//! The types of half-written paths. They are read from the text, because their line rarely parses yet.

use shall_codegen::model::{Builtin, HEADERS, Item, MessageKind, Routine, Service, Type};
use shall_codegen::schema::Occurs;
use shall_codegen::source::Span;
use shall_codegen::syntax::lines::Line;

use super::project::{Cursor, is_in_word};

/// A line that names more than this many values, each by way of the last, is not followed further.
const MAX_DEPTH: usize = 8;

/// The names of the path that `text` ends with, without any arguments, and the text before it.
pub fn path_at_end(mut text: &str) -> (&str, Vec<&str>) {
    let mut names = Vec::new();
    loop {
        text = without_arguments(text);
        let before = text.trim_end_matches(is_in_word);
        names.insert(0, &text[before.len()..]);
        match before.strip_suffix('.') {
            Some(holder) => text = holder,
            None => return (before, names),
        }
    }
}

fn without_arguments(text: &str) -> &str {
    let mut depth = 0;
    for (index, c) in text.char_indices().rev() {
        depth += i32::from(c == ')') - i32::from(c == '(');
        if depth <= 0 {
            return if c == '(' && depth == 0 { &text[..index] } else { text };
        }
    }
    text
}

/// The type of the path that `text` ends with.
pub fn type_at_end(cursor: &Cursor, text: &str) -> Option<Type> {
    type_of(cursor, &path_at_end(text).1, MAX_DEPTH)
}

fn type_of(cursor: &Cursor, path: &[&str], depth: usize) -> Option<Type> {
    let service = cursor.service()?;
    let (root, rest) = match path {
        ["host", name, rest @ ..] => {
            (service.duties.iter().find(|duty| duty.about.name == *name)?.signature.result.clone(), rest)
        }
        ["policy", name, rest @ ..] => (service.policies.iter().find(|it| it.about.name == *name)?.ty.clone(), rest),
        [name, rest @ ..] => {
            let variable = variables(cursor).into_iter().rfind(|(known, ty)| known == name && *ty != Type::Unknown);
            let root = variable.map(|(_, ty)| ty).or_else(|| named_in_line(cursor, name, depth.checked_sub(1)?));
            (root.or_else(|| global(service, name))?, rest)
        }
        [] => return None,
    };
    rest.iter().try_fold(root, |ty, name| parts(service, &ty).into_iter().find(|(part, _)| part == name).map(|it| it.1))
}

/// What `NAME in PATH` or `PATH is present as NAME` names, in the lines that lead to the cursor.
fn named_in_line(cursor: &Cursor, name: &str, depth: usize) -> Option<Type> {
    let text = &cursor.text()[routine(cursor)?.span.start..];
    let line_end = cursor.text()[cursor.offset..].split('\n').next().unwrap_or_default().len();
    let text = &text[..text.len() - (cursor.text().len() - cursor.offset - line_end)];
    let source = match text.rsplit_once(&format!(" {name} in ")) {
        Some((_, list)) => list.split([']', '\n']).next()?.split(" where ").next()?.split(" for each ").next()?.trim(),
        None => text.rsplit_once(&format!(" is present as {name}"))?.0,
    };
    Some(type_of(cursor, &path_at_end(source).1, depth)?.innermost().clone())
}

fn global(service: &Service, name: &str) -> Option<Type> {
    let declared = service.items().filter(|item| service.about(*item).name == name).find_map(|item| match item {
        Item::Constant(index) => Some(service.constants[index].ty.clone()),
        Item::Record(index) => Some(Type::Record(index)),
        Item::State(index) => Some(service.states[index].signature.result.clone()),
        Item::Body(index) => Some(service.body_type(index)),
        Item::Routine(index) => Some(service.routines[index].signature.result.clone()),
        _ => None,
    });
    declared.or_else(|| Some(Builtin::named(name)?.signature(&Type::Unknown).ok()?.1))
}

/// All that can follow a value of this type and a dot.
pub fn parts(service: &Service, ty: &Type) -> Vec<(String, Type)> {
    if let Type::Message(kind) = ty.innermost() {
        let typed = |name: &str| Some((name.to_owned(), message_part(service, *kind, name)?));
        return service.message_parts().filter_map(typed).collect();
    }
    let last = |way: Vec<shall_codegen::model::Access>| {
        let passes = |occurs| way.iter().any(|access| access.occurs == occurs) || ty.content().1 == occurs;
        let occurs = [Occurs::Many, Occurs::Optional].into_iter().find(|occurs| passes(*occurs));
        way.last().map(|last| (last.name.clone(), last.ty.clone().occurring(occurs.unwrap_or(Occurs::Once))))
    };
    service.members(ty.innermost()).into_iter().filter_map(last).collect()
}

fn message_part(service: &Service, kind: MessageKind, name: &str) -> Option<Type> {
    use MessageKind::*;
    let declared = service.headers.iter().map(|(about, kind)| (about.name.as_str(), *kind));
    match (name, declared.chain(HEADERS).find(|(header, _)| *header == name)) {
        ("Request-URI", _) => (!matches!(kind, OutgoingResponse | OutgoingProvisional)).then_some(Type::Uri),
        ("status", _) => (!matches!(kind, Request | OutgoingRequest)).then_some(Type::Number),
        ("dialog", _) => matches!(kind, Request | Response).then_some(Type::Dialog),
        (_, Some((_, header))) => Some(header.read_type()),
        _ => Some(service.body_type(service.bodies.iter().position(|body| body.about.name == name)?).optional()),
    }
}

/// The trigger or procedure that the cursor is in.
pub fn routine<'a>(cursor: &Cursor<'a>) -> Option<&'a Routine> {
    let top = lines(cursor).iter().rfind(|line| line.span.start < cursor.offset)?;
    cursor.service()?.routines.iter().find(|routine| routine.span == top.span)
}

fn lines<'a>(cursor: &Cursor<'a>) -> &'a [Line] {
    cursor.project.spec.syntax.iter().find(|file| file.id == cursor.file).map_or(&[], |file| &file.tree.lines)
}

/// The variables in scope at the cursor, innermost last.
pub fn variables<'a>(cursor: &Cursor<'a>) -> Vec<(&'a str, Type)> {
    let is_visible = |span: Span| {
        let end = scope_of(lines(cursor), span, None).map_or(usize::MAX, |scope| scope.extent().end);
        span.start < cursor.offset && cursor.text().get(end..cursor.offset).is_none_or(|gap| gap.trim().is_empty())
    };
    let all = routine(cursor).into_iter().flat_map(|routine| &routine.variables);
    // A run of arms shares one `response`, which is declared at the first.
    let visible = all.filter(|it| is_visible(it.span) || it.name == "response" && it.span.start < cursor.offset);
    let written = visible.filter(|variable| variable.name.chars().all(is_in_word));
    written.map(|variable| (variable.name.as_str(), variable.ty.clone())).collect()
}

/// The line whose end is the end of the name declared at `span`.
fn scope_of<'a>(lines: &'a [Line], span: Span, outer: Option<&'a Line>) -> Option<&'a Line> {
    let line = lines.iter().rfind(|line| line.span.start <= span.start)?;
    if span.start >= line.span.end {
        return scope_of(&line.children, span, if line.label.is_some() { outer } else { Some(line) });
    }
    if ["let", "new", "lock"].iter().any(|word| line.starts_with(word)) { outer } else { Some(line) }
}
