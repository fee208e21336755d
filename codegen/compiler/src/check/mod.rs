//! Syntax trees to a model: resolves names, and types every value.
//!
//! Declarations are entered first and completed second, so their order in the files does not matter.

mod arms;
mod bodies;
mod calls;
mod changes;
mod choice;
mod control;
mod conversions;
mod declarations;
mod dotted;
mod expressions;
mod messages;
mod operators;
mod parameters;
mod paths;
mod scope;
mod types;

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use crate::diagnostic::Diagnostic;
use crate::diagnostic::rules::{DUPLICATE_NAME, LAYOUT, UNDECLARED_WARNING, UNKNOWN_NAME};
use crate::model::{About, Item, Service};
use crate::source::{SourceFile, Span};
use crate::syntax::ast;
use crate::{model, names};
use scope::Frame;

/// Checks the files of one service. Each comes with whether it is from a shared folder.
pub(crate) fn service(
    declaration: &ast::Declaration,
    header: &ast::Service,
    members: &[(&ast::File, bool)],
    files: &[SourceFile],
    diagnostics: &mut Vec<Diagnostic>,
) -> Service {
    let name = &declaration.name;
    let service = Service {
        about: About {
            name: name.text.clone(),
            documentation: declaration.documentation.clone(),
            span: name.span,
            clause: 0,
        },
        title: header.title.clone(),
        identifier: header.identifier.clone(),
        package: header.package.as_ref().unwrap_or(name).text.clone(),
        ..Service::default()
    };
    if let Some(package) = &header.package
        && !is_package_name(&package.text)
    {
        diagnostics
            .push(LAYOUT.at(package.span, "a package name is letters, digits and hyphens, and starts with a letter"));
    }
    let mut checker = Checker {
        service,
        files,
        diagnostics,
        names: HashMap::new(),
        rust_names: HashMap::new(),
        unreadable_names: HashSet::new(),
        uses: BTreeMap::new(),
        current: None,
        step_ids: HashMap::new(),
        frame: Frame::default(),
    };
    let entered = checker.enter_all(members);
    checker.complete_all(&entered);
    checker.service.reachable = checker.reachable();
    checker.service
}

fn is_package_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_".contains(&b))
}

/// Names of different spaces never clash, because each is used in its own position.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Space {
    /// Constants, types, bodies, state and procedures.
    Global,
    Function,
    Policy,
    Warning,
    Header,
    Duty,
    Event,
}

struct Checker<'a> {
    service: Service,
    files: &'a [SourceFile],
    diagnostics: &'a mut Vec<Diagnostic>,
    names: HashMap<Space, HashMap<String, Item>>,
    /// Two names that differ only in hyphens or case would be one in Rust.
    rust_names: HashMap<(Space, String), Span>,
    /// Words of declarations that could not be parsed. Using one is not a second error.
    unreadable_names: HashSet<String>,
    uses: BTreeMap<Item, BTreeSet<Item>>,
    /// The declaration being completed.
    current: Option<Item>,
    /// How often each clause has had each step id.
    step_ids: HashMap<(usize, String), usize>,
    frame: Frame,
}

impl Checker<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// The source of a span on one line, to quote in a message.
    fn quote(&self, span: Span) -> String {
        let text = self.files[span.file.0].text.get(span.start..span.end).unwrap_or_default();
        text.split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn declare(&mut self, space: Space, name: &ast::Name, item: Item) {
        if let Some(first) = self.rust_names.insert((space, names::camel(&name.text).to_lowercase()), name.span) {
            self.report(duplicate(name, first));
        }
        self.names.entry(space).or_default().entry(name.text.clone()).or_insert(item);
    }

    fn lookup(&self, space: Space, name: &str) -> Option<Item> {
        self.names.get(&space)?.get(name).copied()
    }

    fn declared(&self, space: Space) -> impl Iterator<Item = &str> {
        self.names.get(&space).into_iter().flat_map(HashMap::keys).map(String::as_str)
    }

    /// Notes that the current declaration uses `item` at `span`.
    fn refer(&mut self, span: Span, item: Item) {
        self.service.references.push((span, self.service.about(item).span));
        if let Some(current) = self.current {
            self.uses.entry(current).or_default().insert(item);
        }
    }

    /// Finds a name that must exist, and notes its use.
    fn resolve(&mut self, space: Space, name: &ast::Name, noun: &str) -> Option<Item> {
        let found = self.lookup(space, &name.text);
        match found {
            Some(item) => self.refer(name.span, item),
            None if self.unreadable_names.contains(&name.text) => {}
            None if space == Space::Warning => {
                let undeclared = UNDECLARED_WARNING.at(name.span, format!("warning {} is not declared", name.text));
                self.report(undeclared.hint(format!("declare its text: warning {} \"…\"", name.text)));
            }
            None => {
                let unknown = UNKNOWN_NAME.at(name.span, format!("there is no {noun} `{}`", name.text));
                let known: BTreeSet<_> = self.declared(space).collect();
                let listed = known.iter().copied().collect::<Vec<_>>().join(", ");
                let unknown =
                    if (1..=8).contains(&known.len()) { unknown.hint(format!("there is: {listed}")) } else { unknown };
                self.report(unknown.suggest(&name.text, known));
            }
        }
        found
    }

    fn function(&mut self, name: &ast::Name) -> Option<usize> {
        if let Item::Function(index) = self.resolve(Space::Function, name, "function")? { Some(index) } else { None }
    }

    fn warning(&mut self, number: &ast::Name) -> Option<usize> {
        if let Item::Warning(index) = self.resolve(Space::Warning, number, "warning")? { Some(index) } else { None }
    }

    /// All that the triggers and the documents lead to. A timer counts only if something starts it.
    fn reachable(&self) -> BTreeSet<Item> {
        let is_root = |item: &Item| match *item {
            Item::Routine(index) => {
                let routine = &self.service.routines[index];
                !routine.is_callable() && routine.kind != model::RoutineKind::Timer
            }
            Item::Body(index) => self.service.bodies[index].media_types.is_empty(),
            _ => false,
        };
        let mut pending: Vec<_> = self.service.items().filter(is_root).collect();
        let mut reached = BTreeSet::new();
        while let Some(item) = pending.pop() {
            if reached.insert(item) {
                pending.extend(self.uses.get(&item).into_iter().flatten());
            }
        }
        reached
    }
}

fn duplicate(name: &ast::Name, first: Span) -> Diagnostic {
    let twice = DUPLICATE_NAME.at(name.span, format!("`{}` is named twice", name.text));
    twice.related(first, "first here").hint("rename one of them")
}
