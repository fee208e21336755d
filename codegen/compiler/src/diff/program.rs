//! Compares the public interfaces of the crates.

use std::collections::BTreeMap;

use super::bodies::fields;
use super::{Kind, ProgramChange, unequal};
use crate::emit;
use crate::model::{Content, Expr, Item, RoutineKind, Service, Signature, Type};
use crate::schema::{Document, FieldType, Occurs};
use crate::spec::Spec;
use crate::syntax::{format, token};

#[derive(Default, PartialEq)]
struct Entry {
    /// What a program's own code must agree with.
    shape: String,
    /// The shape with names and defaults.
    shown: String,
    /// The item that it comes and goes with.
    owner: Option<String>,
    /// For a body's field, the struct that has it. Its title is only the first path to it, which a new element can change.
    holder: Option<String>,
}

struct Interface<'a> {
    spec: &'a Spec,
    service: &'a Service,
    entries: BTreeMap<String, Entry>,
}

pub fn compare(old: &Spec, new: &Spec) -> Vec<ProgramChange> {
    let entries = |spec: &Spec| -> BTreeMap<_, _> {
        let of_service = |service: &Service| {
            let name = service.about.name.clone();
            Interface::of(spec, service).into_iter().map(move |(item, entry)| ((name.clone(), item), entry))
        };
        spec.services.iter().flat_map(of_service).collect()
    };
    let (old, new) = (entries(old), entries(new));
    let changes = unequal(&old, &new, Entry::eq).into_iter().filter_map(|((service, item), was, now)| {
        let other_side = if was.is_none() { &old } else { &new };
        let is_namesake = |((own, _), other): (&(String, String), &Entry)| {
            own == service && now.or(was).is_some_and(|it| it.holder == other.holder && it.shape == other.shape)
        };
        if was.xor(now).is_some_and(|entry| entry.holder.is_some()) && other_side.iter().any(is_namesake) {
            return None;
        }
        let owner = now.or(was)?.owner.clone().map(|owner| (service.clone(), owner));
        let shown = |entry: Option<&Entry>| entry.map(|entry| entry.shown.clone()).unwrap_or_default();
        owner.is_none_or(|owner| old.contains_key(&owner) && new.contains_key(&owner)).then(|| ProgramChange {
            service: service.clone(),
            item: item.clone(),
            kind: Kind::of(was, now),
            breaking: was.is_some_and(|was| now.is_none_or(|now| now.shape != was.shape)),
            old: shown(was),
            new: shown(now),
        })
    });
    changes.collect()
}

const CRATE: &str = "crate";

impl Interface<'_> {
    fn of(spec: &Spec, service: &Service) -> BTreeMap<String, Entry> {
        let mut interface = Interface { spec, service, entries: BTreeMap::new() };
        let package = Entry { shape: service.package.clone(), shown: service.package.clone(), ..Entry::default() };
        interface.entries.insert(CRATE.into(), package);
        emit::public_items(service).into_iter().for_each(|item| interface.item(item));
        interface.entries
    }

    fn add(&mut self, item: String, owner: &str, shape: String, shown: String) {
        self.entries.insert(item, Entry { shape, shown, owner: Some(owner.into()), holder: None });
    }

    fn item(&mut self, item: Item) {
        let service = self.service;
        let name = &service.about(item).name;
        let title = format!("{} `{name}`", item.noun());
        match item {
            Item::Policy(index) => {
                self.setting(title, CRATE, &service.policies[index].ty, &service.policies[index].value)
            }
            Item::Duty(index) => {
                let duty = &service.duties[index];
                let title = format!("host duty `{}.{name}`", service.subjects[duty.subject].name);
                self.call(title, &duty.signature, self.default(&duty.default));
            }
            Item::Routine(index) if service.routines[index].kind == RoutineKind::Event => {
                self.call(format!("event `{name}`"), &service.routines[index].signature, String::new());
            }
            _ => self.add(title.clone(), CRATE, String::new(), String::new()),
        }
        let title = format!("{} `{name}`", item.noun());
        match item {
            Item::Enum(index) => {
                for value in &service.enums[index].values {
                    self.add(format!("value `{value}` of the {title}"), &title, String::new(), String::new());
                }
            }
            Item::Record(index) => {
                for field in &service.records[index].fields {
                    self.setting(format!("field `{name}.{}`", field.about.name), &title, &field.ty, &field.value);
                }
            }
            Item::Body(index) => {
                if let Content::Xml(document) = &service.bodies[index].content {
                    self.body(name, &title, document);
                }
            }
            _ => {}
        }
    }

    fn default(&self, value: &Option<Expr>) -> String {
        let Some(value) = value else { return String::new() };
        let tokens =
            self.spec.text(value.span).lines().flat_map(|line| token::tokenize(line, value.span, &mut Vec::new()));
        format!(" = {}", format::spaced(&tokens.collect::<Vec<_>>()))
    }

    fn setting(&mut self, item: String, owner: &str, ty: &Type, value: &Option<Expr>) {
        let ty = self.service.describe(ty);
        self.add(item, owner, ty.clone(), ty + &self.default(value));
    }

    fn call(&mut self, item: String, signature: &Signature, default: String) {
        let written = |is_named: bool| {
            let parameter = |(name, ty): &(String, Type)| match self.service.describe(ty) {
                ty if is_named => format!("{name}: {ty}"),
                ty => ty,
            };
            let parameters = signature.parameters.iter().map(parameter).collect::<Vec<_>>().join(", ");
            match &signature.result {
                Type::Nothing => format!("({parameters})"),
                result => format!("({parameters}): {}", self.service.describe(result)),
            }
        };
        self.add(item, CRATE, written(false), written(true) + &default);
    }

    fn body(&mut self, name: &str, title: &str, document: &Document) {
        let field_title = |path: &str| format!("body field `{name}.{}`", path.replace('/', ".").replace('@', ""));
        for (path, field) in fields(document) {
            let owner = path.rsplit_once('/').map_or(title.into(), |(parent, _)| field_title(parent));
            let ty = match field.ty {
                FieldType::Struct(index) => document.structs[index].rust_name.clone(),
                FieldType::Enum(index) => {
                    for (value, _) in &document.enums[index].values {
                        let item = format!("value `{value}` of the {}", field_title(&path));
                        self.add(item, &field_title(&path), String::new(), String::new());
                    }
                    document.enums[index].rust_name.clone()
                }
                simple => format!("{simple:?}").to_lowercase(),
            };
            let occurs = match field.occurs {
                Occurs::Once => "",
                Occurs::Optional => "optional ",
                Occurs::Many => "list of ",
            };
            let shown = format!("{occurs}{}{ty}", if field.wrapper.is_some() { "wrapped " } else { "" });
            let holder = document.structs.iter().find(|it| it.fields.iter().any(|own| std::ptr::eq(own, field)));
            let (shape, holder) =
                (format!("{} {shown}", field.rust_name), holder.map(|holder| format!("{name} {}", holder.rust_name)));
            self.entries.insert(field_title(&path), Entry { shape, shown, owner: Some(owner), holder });
        }
    }
}
