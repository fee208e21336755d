//! Compares what the schemas make of each body.

use std::collections::BTreeMap;

use super::side::Side;
use super::{Difference, unequal};
use crate::model::{Body, Content, Service};
use crate::schema::{Document, Field, FieldKind, FieldType, Occurs};

/// Each element and attribute by its path. A type that occurs again is entered only once.
pub fn fields(document: &Document) -> Vec<(String, &Field)> {
    let (mut found, mut entered) = (Vec::new(), vec![(0, String::new())]);
    let mut next = 0;
    while let Some((index, prefix)) = entered.get(next).cloned() {
        for field in &document.structs[index].fields {
            let path = format!("{prefix}{}{}", if field.kind == FieldKind::Attribute { "@" } else { "" }, field.name);
            if let FieldType::Struct(inner) = field.ty
                && entered.iter().all(|(seen, _)| *seen != inner)
            {
                entered.push((inner, format!("{path}/")));
            }
            found.push((path, field));
        }
        next += 1;
    }
    found
}

fn described(document: &Document, field: &Field) -> String {
    let occurs = match field.occurs {
        Occurs::Once => "required",
        Occurs::Optional => "optional",
        Occurs::Many => "repeated",
    };
    let ty = match (field.ty, field.range) {
        (FieldType::Number, Some((least, greatest))) => format!("number from {least} to {greatest}"),
        (FieldType::Enum(index), _) => {
            let mut values: Vec<_> = document.enums[index].values.iter().map(|(value, _)| value.as_str()).collect();
            values.sort_unstable();
            format!("one of {}", values.join(", "))
        }
        (FieldType::Struct(_), _) => "with parts".into(),
        (simple, _) => format!("{simple:?}").to_lowercase(),
    };
    let wrapper = field.wrapper.as_ref().map(|wrapper| format!(", inside <{wrapper}>")).unwrap_or_default();
    let is_foreign = !field.namespace.is_empty() && field.namespace != document.namespace;
    let namespace = if is_foreign { format!(", in {}", field.namespace) } else { String::new() };
    let dispensable = if field.is_dispensable { ", dispensable" } else { "" };
    format!("{occurs}, {ty}{wrapper}{namespace}{dispensable}")
}

fn sentences(old: &Document, new: &Document) -> Vec<String> {
    let shapes = |document: &Document| -> BTreeMap<_, _> {
        let root = (String::new(), format!("<{}> in {}", document.root_name, document.namespace));
        fields(document).into_iter().map(|(path, field)| (path, described(document, field))).chain([root]).collect()
    };
    let (old_shapes, new_shapes) = (shapes(old), shapes(new));
    let mut sentences = Vec::new();
    for (path, was, now) in unequal(&old_shapes, &new_shapes, String::eq) {
        let parent = path.rsplit_once('/').map_or("", |(parent, _)| parent);
        let topic = if path.is_empty() { "the root".into() } else { format!("<{path}>") };
        sentences.push(match (was, now) {
            _ if old_shapes.contains_key(parent) != new_shapes.contains_key(parent) => continue,
            (Some(was), Some(now)) => format!("{topic}: was ({was}), now ({now})"),
            (None, Some(now)) => format!("now has {topic} ({now})"),
            (_, None) => format!("no longer has {topic}"),
        });
    }
    let order = |document, other: &BTreeMap<String, String>| {
        let mut order = BTreeMap::<_, Vec<_>>::new();
        for (path, _) in fields(document)
            .into_iter()
            .filter(|(path, field)| field.kind == FieldKind::Element && other.contains_key(path))
        {
            order
                .entry(path.rsplit_once('/').map_or(&*new.root_name, |(parent, _)| parent).to_owned())
                .or_default()
                .push(path);
        }
        order
    };
    let (old_order, new_order) = (order(old, &new_shapes), order(new, &old_shapes));
    let reordered = unequal(&old_order, &new_order, Vec::eq).into_iter();
    sentences.extend(reordered.map(|(parent, ..)| format!("the elements of <{parent}> stand in another order")));
    sentences
}

fn documents(service: &Service) -> impl Iterator<Item = (&Body, &Document)> {
    service
        .bodies
        .iter()
        .filter_map(|body| if let Content::Xml(document) = &body.content { Some((body, document)) } else { None })
}

pub fn compare(old: &Side, new: &Side) -> Vec<Difference> {
    let mut differences = Vec::<Difference>::new();
    for service in &new.spec.services {
        let former = old.spec.services.iter().filter(|former| former.about.name == service.about.name);
        for (body, document) in documents(service) {
            let Some((_, was)) = former.clone().flat_map(documents).find(|(was, _)| was.about.name == body.about.name)
            else {
                continue;
            };
            let (sentences, span) = (sentences(was, document), body.about.span);
            let declaration = new
                .declarations()
                .filter(|place| place.clause.id == span.file && place.node().offset <= span.start)
                .last();
            if let Some(declaration) = declaration.filter(|_| !sentences.is_empty()) {
                let mut difference =
                    Difference { service: service.about.name.clone(), ..declaration.difference(super::Kind::Changed) };
                *if body.media_types.is_empty() { &mut difference.internal } else { &mut difference.wire } = sentences;
                differences.push(difference);
            }
        }
    }
    differences
}
