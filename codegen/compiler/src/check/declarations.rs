//! Enters each declaration under its name, then checks what it says.

use std::collections::HashMap;

use super::{Checker, Space, duplicate};
use crate::diagnostic::rules::{DUPLICATE_NAME, SYNTAX, TYPE};
use crate::model::*;
use crate::names;
use crate::source::Span;
use crate::syntax::ast::{self, DeclarationKind as Kind};

/// A declaration that has its index but not yet its content.
pub(super) enum Entered<'f> {
    Body(usize, &'f ast::Body),
    Constant(usize, &'f ast::Expr),
    Policy(usize, &'f ast::Member),
    Record(usize, &'f [ast::Member]),
    State(usize, &'f ast::Member),
    Duty(usize, &'f ast::Member),
    Routine(usize, &'f ast::Routine),
}

/// Appends to a list, and gives the new item's index.
fn push<T>(list: &mut Vec<T>, item: T) -> usize {
    list.push(item);
    list.len() - 1
}

fn about(name: &ast::Name, documentation: &str, clause: usize) -> About {
    About { name: name.text.clone(), documentation: documentation.into(), span: name.span, clause }
}

impl Checker<'_> {
    pub(super) fn enter_all<'f>(&mut self, members: &[(&'f ast::File, bool)]) -> Vec<Entered<'f>> {
        let mut members = members.to_vec();
        members.sort_by_cached_key(|(file, _)| {
            file.clause.as_ref().map(|clause| names::clause_order(&clause.number.text))
        });
        let mut entered = Vec::new();
        let mut numbers = HashMap::new();
        for (file, is_shared) in members {
            if let Some(number) = file.clause.as_ref().map(|clause| &clause.number)
                && let Some(first) = numbers.insert(names::clause_module(&number.text), number.span)
            {
                self.report(duplicate(number, first).hint("a clause stands in one file"));
            }
            let clause = self.enter_clause(file, is_shared);
            for declaration in &file.declarations {
                self.enter(declaration, clause, &mut entered);
            }
        }
        entered
    }

    fn enter_clause(&mut self, file: &ast::File, is_shared: bool) -> usize {
        let is_broken = |span: Span| {
            self.diagnostics.iter().any(|found| {
                found.rule == &SYNTAX
                    && found.span.file == span.file
                    && (span.start..=span.end).contains(&found.span.start)
            })
        };
        for line in &file.tree.lines {
            let members = if line.starts_with("host") { &line.children[..] } else { &[] };
            let broken = members.iter().chain([line]).filter(|line| is_broken(line.span));
            self.unreadable_names.extend(broken.flat_map(|line| line.words().take(3)).map(|word| word.text.clone()));
        }
        let header = file.clause.as_ref();
        let is_ours = header.is_some_and(|clause| names::is_own_clause(&clause.number.text));
        let clause = Clause {
            number: header.map(|clause| clause.number.text.clone()).unwrap_or_default(),
            title: header.map(|clause| clause.title.clone()).unwrap_or_default(),
            documentation: header.map(|clause| clause.documentation.clone()).unwrap_or_default(),
            inferred: header.is_some_and(|clause| clause.inferred) || is_ours,
            is_ours,
            is_shared,
            file: file.id,
            span: file.first_line(),
        };
        push(&mut self.service.clauses, clause)
    }

    fn enter<'f>(&mut self, declaration: &'f ast::Declaration, clause: usize, entered: &mut Vec<Entered<'f>>) {
        let name = &declaration.name;
        let about = about(name, &declaration.documentation, clause);
        let service = &mut self.service;
        let setting = |about| Setting { about, ty: Type::Unknown, value: None };
        let (space, item) = match &declaration.kind {
            Kind::Service(_) => return service.about.clause = clause,
            Kind::Host(duties) => return self.enter_duties(about, duties, entered),
            Kind::Function => (Space::Function, Item::Function(push(&mut service.functions, about))),
            Kind::Warning(text) => {
                (Space::Warning, Item::Warning(push(&mut service.warnings, Warning { about, text: text.clone() })))
            }
            Kind::Header(kind) => (Space::Header, self.enter_header(about, kind)),
            Kind::Enum(values) => {
                self.unique(values.iter());
                let values = values.iter().map(|value| value.text.clone()).collect();
                (Space::Global, Item::Enum(push(&mut self.service.enums, Enum { about, values })))
            }
            Kind::Constant(value) => {
                entered.push(Entered::Constant(service.constants.len(), value));
                (Space::Global, Item::Constant(push(&mut service.constants, setting(about))))
            }
            Kind::Policy(member) => {
                entered.push(Entered::Policy(service.policies.len(), member));
                (Space::Policy, Item::Policy(push(&mut service.policies, setting(about))))
            }
            Kind::Record(fields) => {
                entered.push(Entered::Record(service.records.len(), fields));
                (Space::Global, Item::Record(push(&mut service.records, Record { about, fields: Vec::new() })))
            }
            Kind::State { transient, signature } => {
                entered.push(Entered::State(service.states.len(), signature));
                let state = State { about, transient: *transient, signature: Signature::default() };
                (Space::Global, Item::State(push(&mut service.states, state)))
            }
            Kind::Body(body) => {
                entered.insert(0, Entered::Body(service.bodies.len(), body));
                let media_types = body.media_types.iter().map(|media_type| media_type.text.clone()).collect();
                (Space::Global, Item::Body(push(&mut service.bodies, Body { about, media_types, ..Body::default() })))
            }
            Kind::Routine(routine) => {
                entered.push(Entered::Routine(service.routines.len(), routine));
                let item =
                    Item::Routine(push(&mut service.routines, empty_routine(about, declaration.span, routine.kind)));
                match routine.kind {
                    RoutineKind::Procedure | RoutineKind::Define => (Space::Global, item),
                    RoutineKind::Event | RoutineKind::Timer => (Space::Event, item),
                    _ => return,
                }
            }
        };
        if space == Space::Global && BUILT_IN_TYPES.iter().any(|(built_in, _)| *built_in == name.text) {
            self.report(
                DUPLICATE_NAME.at(name.span, format!("`{}` is a built-in type", name.text)).hint("choose another name"),
            );
        }
        self.declare(space, name, item);
    }

    fn enter_header(&mut self, about: About, kind: &ast::Name) -> Item {
        let known = HeaderKind::declared_as(&kind.text);
        if known.is_none() {
            self.report(TYPE.at(kind.span, "a header holds `text`, `number`, `uri`, `uris`, `token` or `tokens`"));
        }
        if !about.name.starts_with(|c: char| c.is_ascii_uppercase()) {
            self.report(SYNTAX.at(about.span, "a header's name starts with a capital"));
        }
        Item::Header(push(&mut self.service.headers, (about, known.unwrap_or(HeaderKind::Text))))
    }

    /// Several clauses may add duties to one subject.
    fn enter_duties<'f>(&mut self, subject: About, duties: &'f [ast::Member], entered: &mut Vec<Entered<'f>>) {
        let clause = subject.clause;
        let subjects = &mut self.service.subjects;
        let known = subjects.iter().position(|known| names::camel(&known.name) == names::camel(&subject.name));
        if let Some(known) = known.filter(|known| subjects[*known].documentation.is_empty()) {
            subjects[known].documentation = subject.documentation.clone();
        }
        let subject = known.unwrap_or_else(|| push(subjects, subject));
        for member in duties {
            let duty = Duty {
                about: about(&member.name, &member.documentation, clause),
                subject,
                signature: Signature::default(),
                default: None,
            };
            let index = push(&mut self.service.duties, duty);
            self.declare(Space::Duty, &member.name, Item::Duty(index));
            entered.push(Entered::Duty(index, member));
        }
    }

    pub(super) fn unique<'n>(&mut self, members: impl Iterator<Item = &'n ast::Name>) {
        let mut seen = HashMap::new();
        for name in members {
            if let Some(first) = seen.insert(names::camel(&name.text), name.span) {
                self.report(duplicate(name, first));
            }
        }
    }

    pub(super) fn complete_all(&mut self, entered: &[Entered]) {
        for declaration in entered {
            self.complete(declaration);
        }
        self.refuse_recursive_records();
        let mut clauses_with_steps = vec![false; self.service.clauses.len()];
        for declaration in entered {
            if let Entered::Routine(index, routine) = declaration {
                let steps_before = self.service.steps.len();
                let has_steps = &mut clauses_with_steps[self.service.routines[*index].about.clause];
                self.routine(*index, routine, *has_steps);
                *has_steps |= routine.kind != RoutineKind::Define && self.service.steps.len() > steps_before;
            }
        }
    }

    fn complete(&mut self, declaration: &Entered) {
        match *declaration {
            Entered::Body(index, body) => {
                self.current = Some(Item::Body(index));
                self.body(index, body);
            }
            Entered::Constant(index, value) => {
                self.current = Some(Item::Constant(index));
                let value = self.constant(value);
                let constant = &mut self.service.constants[index];
                (constant.ty, constant.value) = (value.ty.clone(), Some(value));
            }
            Entered::Policy(index, member) => {
                self.current = Some(Item::Policy(index));
                let (ty, value) = self.policy(member);
                (self.service.policies[index].ty, self.service.policies[index].value) = (ty, value);
            }
            Entered::Record(index, members) => {
                self.current = Some(Item::Record(index));
                self.unique(members.iter().map(|member| &member.name));
                let clause = self.service.records[index].about.clause;
                for member in members {
                    let ty = self.data_type(member.ty.as_ref());
                    let value = member.default.as_ref().map(|default| self.literal(default, &ty));
                    let field = Setting { about: about(&member.name, &member.documentation, clause), ty, value };
                    self.service.records[index].fields.push(field);
                    self.service.field_labels.extend(member.labels.iter().map(|(labels, span)| Step {
                        id: labels.join(" "),
                        label: labels.last().cloned(),
                        span: *span,
                        clause,
                        routine: None,
                        is_implied: false,
                    }));
                }
            }
            Entered::State(index, member) => {
                self.current = Some(Item::State(index));
                self.service.states[index].signature = self.signature(member, Self::key_type, Self::data_type);
            }
            Entered::Duty(index, member) => {
                self.current = Some(Item::Duty(index));
                let signature = self.signature(member, Self::data_type, Self::data_type);
                let default =
                    self.required_default(member, &signature.result, "what a host that leaves it out answers");
                (self.service.duties[index].signature, self.service.duties[index].default) = (signature, default);
            }
            Entered::Routine(index, routine) => {
                self.current = Some(Item::Routine(index));
                self.service.routines[index].signature = self.routine_signature(routine);
                self.service.routines[index].functions = self.trigger_functions(routine);
            }
        }
    }

    fn trigger_functions(&mut self, routine: &ast::Routine) -> Vec<usize> {
        self.unique(routine.functions.iter());
        if let [_, second, ..] = &routine.functions[..]
            && !matches!(routine.kind, RoutineKind::Request { .. } | RoutineKind::Guard)
        {
            self.report(SYNTAX.at(second.span, "only a request can arrive at more than one function"));
        }
        if let RoutineKind::Request { .. } = routine.kind {
            self.method(&routine.signature.name);
        }
        routine.functions.iter().filter_map(|name| self.function(name)).collect()
    }
}

fn empty_routine(about: About, span: Span, kind: RoutineKind) -> Routine {
    Routine {
        about,
        span,
        kind,
        signature: Signature::default(),
        functions: Vec::new(),
        when: None,
        is_fallback: false,
        is_durable: false,
        body: Vec::new(),
        variables: Vec::new(),
        pools: Vec::new(),
        is_damaged: false,
    }
}
