//! Which words of the written-out text name the same thing.

use std::collections::{BTreeSet, HashMap};

use shall_codegen::Spec;
use shall_codegen::model::{Item, RoutineKind, Service};
use shall_codegen::source::Span;
use shall_codegen::syntax::ast::DeclarationKind;
use shall_codegen::syntax::lines::line_at;
use shall_codegen::syntax::token::Token;

use super::project::{Cursor, Project};

/// A name in the written-out text. A declaration is a mention of itself.
#[derive(Clone, Copy)]
pub struct Mention {
    pub name: Span,
    pub declared: Span,
}

pub struct Symbols<'a> {
    project: &'a Project,
    /// Uses come before declarations, since `send onward` is a use of one thing and the declaration of another.
    pub mentions: Vec<Mention>,
}

impl<'a> Symbols<'a> {
    pub fn of(project: &'a Project) -> Self {
        let (spec, mut mentions) = (&project.spec, Vec::new());
        let mut values = HashMap::new();
        for declaration in spec.syntax.iter().flat_map(|file| &file.declarations) {
            if let DeclarationKind::Enum(names) = &declaration.kind {
                values.extend(names.iter().map(|value| ((declaration.name.span, &*value.text), value.span)));
            }
        }
        let bare = |span: Span| match spec.text(span).strip_prefix('"') {
            Some(_) => Span { start: span.start + 1, end: span.end - 1, ..span },
            None => span,
        };
        for &(name, declared) in spec.services.iter().flat_map(|service| &service.references) {
            // The checker counts a value as a use of its enum.
            match values.get(&(declared, spec.text(bare(name)))) {
                Some(value) => mentions.push(Mention { name: bare(name), declared: bare(*value) }),
                None => mentions.push(Mention { name, declared }),
            }
            mentions.extend(named_arguments(project, name, declared));
        }
        let declarations =
            spec.services.iter().flat_map(|service| declarations(spec, service)).chain(values.into_values().map(bare));
        let declarations: BTreeSet<_> = declarations.chain(mentions.iter().map(|it| it.declared)).collect();
        mentions.extend(declarations.into_iter().map(|span| Mention { name: span, declared: span }));
        // The checker also notes hidden uses, which span a whole phrase.
        mentions.retain(|mention| is_name(spec.text(mention.name)));
        Self { project, mentions }
    }

    /// The name under a cursor in written-out text.
    pub fn at(&self, cursor: &Cursor) -> Option<Mention> {
        self.mentions.iter().find(|mention| cursor.touches(mention.name)).copied()
    }

    /// All that would have to change with this name: its declaration and uses, the same words in the twins or in the
    /// clause that they follow, and so on from those.
    pub fn namesakes(&self, start: Mention) -> BTreeSet<Span> {
        let spec = &self.project.spec;
        let mut links = HashMap::<_, Vec<_>>::new();
        for Mention { name, declared } in &self.mentions {
            links.entry(*name).or_default().push(*declared);
            links.entry(*declared).or_default().push(*name);
        }
        let (mut found, mut pending) = (BTreeSet::new(), vec![start.name]);
        while let Some(span) = pending.pop() {
            let Some(linked) = links.remove(&span) else { continue };
            pending.extend(linked);
            if is_name(spec.text(span)) {
                let origin = self.origin(span);
                let copies = spec.written(origin).map(|copy| self.project.unquoted(copy, spec.text(span)));
                pending.extend(copies.chain([origin]));
                found.insert(span);
            }
        }
        found
    }

    /// Where a name stands in a real file.
    pub fn origin(&self, name: Span) -> Span {
        self.project.unquoted(self.project.spec.origin(name), self.project.spec.text(name))
    }

    /// Whether the language or the wire gives this its name.
    pub fn is_fixed(&self, mention: Mention) -> bool {
        let spec = &self.project.spec;
        let is_on_the_wire = |service: &Service| {
            let mut items = service.items().filter(|item| service.about(*item).span == mention.declared);
            items.any(|item| match item {
                Item::Routine(index) => {
                    let routine = &service.routines[index];
                    !routine.is_callable() && !matches!(routine.kind, RoutineKind::Event | RoutineKind::Timer)
                }
                _ => matches!(item, Item::Warning(_) | Item::Header(_)),
            })
        };
        spec.text(mention.name) != spec.text(mention.declared) || spec.services.iter().any(is_on_the_wire)
    }

    pub fn is_variable(&self, declared: Span) -> bool {
        let routines = self.project.spec.services.iter().flat_map(|service| &service.routines);
        routines.flat_map(|routine| &routine.variables).any(|variable| variable.span == declared)
    }
}

impl Project {
    /// An enum's value may stand in quotes, which are no part of its `name`.
    pub fn unquoted(&self, token: Span, name: &str) -> Span {
        let is_quoted = self.spec.text(token).starts_with('"') && !name.starts_with('"');
        if is_quoted { Span { start: token.start + 1, end: token.end - 1, ..token } } else { token }
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with('"') || !text.is_empty() && !text.contains([' ', '.', '('])
}

fn declarations(spec: &Spec, service: &Service) -> impl Iterator<Item = Span> {
    let items = service.items().map(|item| service.about(item).span);
    let fields = service.records.iter().flat_map(|record| &record.fields).map(|field| field.about.span);
    let variables = service.routines.iter().flat_map(|routine| &routine.variables);
    let written = variables.filter(|variable| spec.text(variable.span) == variable.name).map(|variable| variable.span);
    items.chain(fields).chain(written)
}

/// The `user` of `notify(user = caller)`, which the checker only compares with its parameter.
fn named_arguments(project: &Project, callee: Span, declared: Span) -> Vec<Mention> {
    let arguments = listed(project, callee, "=");
    let parameters = if arguments.is_empty() { Vec::new() } else { listed(project, declared, ":") };
    let mention = |argument: Token| {
        let parameter = parameters.iter().find(|parameter| parameter.text == argument.text)?;
        Some(Mention { name: argument.span, declared: parameter.span })
    };
    arguments.into_iter().filter_map(mention).collect()
}

/// In the bracket that follows `name`, the first word of each item whose second is `mark`.
fn listed(project: &Project, name: Span, mark: &str) -> Vec<Token> {
    let spec = &project.spec;
    let has_bracket = spec.files[name.file.0].text.get(name.end..).is_some_and(|rest| rest.starts_with('('));
    let file = has_bracket.then(|| spec.syntax.iter().find(|file| file.id == name.file)).flatten();
    let Some(line) = file.and_then(|file| line_at(&file.tree.lines, name)) else { return Vec::new() };
    let words: Vec<_> = line.words().skip_while(|word| word.span.start < name.end).collect();
    let (mut found, mut depth) = (Vec::new(), 0);
    for window in words.windows(3) {
        match window[0].text.as_str() {
            "(" | "[" => depth += 1,
            ")" | "]" if depth == 1 => break,
            ")" | "]" => depth -= 1,
            _ => {}
        }
        if depth == 1 && ["(", ","].contains(&&*window[0].text) && window[2].text == mark {
            found.push(window[1].clone());
        }
    }
    found
}
