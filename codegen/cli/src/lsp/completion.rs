//! What can be written at the cursor. The editor narrows the list by the letters typed.

use std::collections::HashSet;

use lsp_types::{CompletionItem, CompletionItemKind as Kind, Documentation, TextEdit};
use shall_codegen::model::{About, Builtin, Item, MessageKind, Service, Signature, Type};
use shall_codegen::source::Span;
use shall_codegen::syntax::lines::label_of;

use super::project::Cursor;
use super::{paths, quotes};

const DECLARATIONS: &str = "before body clause constant define document enum function header host on policy procedure record service state \
     transient warning";
const STATEMENTS: &str = "add copy do else erratum for if implied let lock new on reject relay remove return save send set skip start stop \
     try upon when";
const VALUES: &str = "absent false host policy true";

pub fn at(typed: &Cursor) -> Option<Vec<CompletionItem>> {
    let cursor = &quotes::near(typed)?;
    let (service, word) = (cursor.service()?, typed.word());
    // In a change or a twin, two columns hold the line's mark.
    let margin = if cursor.file == typed.file { 0 } else { 2 };
    let before = typed.text().get(typed.line().start + margin..word.start)?;
    let unescaped = before.replace("\\\\", "").replace("\\\"", "");
    if unescaped.split('"').step_by(2).any(|outside| outside.contains('#')) {
        return None;
    }
    let mut items = match (unescaped.matches('"').count() % 2 == 1, before.strip_suffix('.')) {
        (true, _) => expected_values(cursor, service, before.strip_suffix('"')?)?,
        (false, Some(holder)) => after_dot(cursor, service, holder)?,
        (false, None) => after_words(cursor, service, before, margin > 0),
    };
    let mut seen = HashSet::new();
    items.retain(|item| seen.insert(item.label.clone()));
    // Editors end a word at a hyphen, so each item says how much it replaces.
    let range = cursor.project.location(Span { end: typed.offset, ..word })?.range;
    for (rank, item) in items.iter_mut().enumerate() {
        item.text_edit = Some(TextEdit { range, new_text: item.label.clone() }.into());
        item.sort_text = Some(format!("{rank:04}"));
    }
    Some(items)
}

fn after_dot(cursor: &Cursor, service: &Service, holder: &str) -> Option<Vec<CompletionItem>> {
    Some(match paths::path_at_end(holder).1[..] {
        ["host"] => declared(service, |item| matches!(item, Item::Duty(_))),
        ["policy"] => declared(service, |item| matches!(item, Item::Policy(_))),
        _ => parts(service, &paths::type_at_end(cursor, holder)?),
    })
}

fn after_words(cursor: &Cursor, service: &Service, before: &str, is_quoted: bool) -> Vec<CompletionItem> {
    let words: Vec<_> = before.split_whitespace().skip_while(|word| label_of(word).is_some()).collect();
    match words[..] {
        [] => keywords(if before.is_empty() && !(is_quoted && paths::routine(cursor).is_some()) {
            DECLARATIONS
        } else {
            STATEMENTS
        }),
        [.., "warning"] => declared(service, |item| matches!(item, Item::Warning(_))),
        [.., "at"] | [.., "at", _, "or"] => declared(service, |item| matches!(item, Item::Function(_))),
        [.., "with"] => parts(service, &Type::Message(MessageKind::OutgoingResponse)),
        _ => expected_values(cursor, service, before).into_iter().flatten().chain(names(cursor, service)).collect(),
    }
}

/// The values of the enum that is being compared or set.
fn expected_values(cursor: &Cursor, service: &Service, before: &str) -> Option<Vec<CompletionItem>> {
    let left = [" is not", " is", "!=", "="].iter().find_map(|operator| before.trim_end().strip_suffix(operator))?;
    let ty = paths::type_at_end(cursor, left.trim_end())?;
    let value = |value| item(value, Kind::ENUM_MEMBER, service.describe(ty.innermost()));
    Some(service.values(ty.innermost())?.into_iter().map(value).collect())
}

fn names(cursor: &Cursor, service: &Service) -> Vec<CompletionItem> {
    let variables = paths::variables(cursor).into_iter().rev();
    let mut items: Vec<_> = variables.map(|(name, ty)| item(name, Kind::VARIABLE, service.describe(&ty))).collect();
    items.extend(declared(service, |item| match item {
        Item::Routine(index) => service.routines[index].is_callable(),
        _ => matches!(item, Item::Constant(_) | Item::Enum(_) | Item::Record(_) | Item::State(_) | Item::Body(_)),
    }));
    items.extend(Builtin::ALL.map(|(name, _)| item(name, Kind::FUNCTION, "built in".into())));
    for each in &service.enums {
        items.extend(each.values.iter().map(|value| item(value, Kind::ENUM_MEMBER, each.about.name.clone())));
    }
    items.extend(keywords(VALUES));
    items
}

fn parts(service: &Service, ty: &Type) -> Vec<CompletionItem> {
    paths::parts(service, ty).iter().map(|(name, ty)| item(name, Kind::FIELD, service.describe(ty))).collect()
}

fn keywords(words: &str) -> Vec<CompletionItem> {
    words.split(' ').map(|word| item(word, Kind::KEYWORD, String::new())).collect()
}

fn declared(service: &Service, is_wanted: impl Fn(Item) -> bool) -> Vec<CompletionItem> {
    let offer = |declared: Item| {
        let (kind, detail) = match declared {
            Item::Constant(index) => (Kind::CONSTANT, service.describe(&service.constants[index].ty)),
            Item::Policy(index) => (Kind::PROPERTY, service.describe(&service.policies[index].ty)),
            Item::Warning(index) => (Kind::VALUE, service.warnings[index].text.clone()),
            Item::State(index) => (Kind::VARIABLE, signature(service, &service.states[index].signature)),
            Item::Duty(index) => (Kind::METHOD, signature(service, &service.duties[index].signature)),
            Item::Routine(index) => (Kind::FUNCTION, signature(service, &service.routines[index].signature)),
            _ => (Kind::STRUCT, declared.noun().into()),
        };
        let About { name, documentation, .. } = service.about(declared);
        let documentation = (!documentation.is_empty()).then(|| Documentation::String(documentation.clone()));
        CompletionItem { documentation, ..item(name, kind, detail) }
    };
    service.items().filter(|item| is_wanted(*item)).map(offer).collect()
}

fn signature(service: &Service, Signature { parameters, result }: &Signature) -> String {
    let parameters: Vec<_> = parameters.iter().map(|(name, ty)| format!("{name}: {}", service.describe(ty))).collect();
    format!("({}): {}", parameters.join(", "), service.describe(result))
}

fn item(label: &str, kind: Kind, detail: String) -> CompletionItem {
    let detail = (!detail.is_empty()).then_some(detail);
    CompletionItem { label: label.into(), kind: Some(kind), detail, ..CompletionItem::default() }
}
