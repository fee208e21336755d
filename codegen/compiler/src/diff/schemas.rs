//! Finds edits to schemas that show in no body: to a facet, to an unused type, or to a schema with errors.

use std::collections::BTreeMap;

use quick_xml::events::{BytesStart, Event};

use super::side::{Clause, Side};
use super::{Difference, Kind, unequal};
use crate::source::SourceFile;

/// A schema's top-level definitions by namespace and name, each as its tags.
type Definitions<'a> = BTreeMap<(String, String), (String, &'a SourceFile, usize)>;

fn attribute(tag: &BytesStart, name: &str) -> Option<String> {
    tag.try_get_attribute(name).ok().flatten().map(|attribute| attribute.value.into_owned())
}

fn gather<'a>(file: &'a SourceFile, definitions: &mut Definitions<'a>) -> Option<()> {
    let mut reader = quick_xml::Reader::from_str(&file.text);
    reader.config_mut().expand_empty_elements = true;
    let (mut depth, mut namespace, mut key) = (0_usize, String::new(), Default::default());
    loop {
        match reader.read_event().ok()? {
            Event::Start(tag) if matches!(tag.local_name().as_ref(), "annotation" | "import" | "include") => {
                reader.read_to_end(tag.name()).ok()?;
            }
            Event::Start(tag) => {
                let kind = tag.local_name().as_ref().to_owned();
                if depth == 0 {
                    namespace = attribute(&tag, "targetNamespace").unwrap_or_default();
                } else {
                    if depth == 1 {
                        key = (namespace.clone(), format!("{kind} {}", attribute(&tag, "name").unwrap_or_default()));
                    }
                    let attributes =
                        tag.attributes().flatten().map(|found| format!(" {}=\"{}\"", found.key.as_ref(), found.value));
                    let mut attributes: Vec<_> = attributes.collect();
                    attributes.sort();
                    let entry = definitions.entry(key.clone()).or_insert((
                        String::new(),
                        file,
                        reader.buffer_position() as usize,
                    ));
                    entry.0 += &format!("{}<{kind}{}>\n", "  ".repeat(depth.min(40) - 1), attributes.concat());
                }
                depth += 1;
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof => return Some(()),
            _ => {}
        }
    }
}

fn definitions(side: &Side) -> Definitions<'_> {
    let mut definitions = Definitions::new();
    for file in side.spec.files.iter().filter(|file| file.path.ends_with(".xsd")) {
        if gather(file, &mut definitions).is_none() {
            definitions.insert((file.path.clone(), "text that is not XML".into()), (String::new(), file, 0));
        }
    }
    definitions
}

pub fn compare(old: &Side, new: &Side, bodies: &[Difference]) -> Vec<Difference> {
    let shows_in_body = |schema: &SourceFile| {
        let declares = |file: &SourceFile| file.text.contains(&format!("\"{}\"", schema.path));
        let is_its_clause =
            |clause: &&Clause| bodies.iter().any(|it| (&it.service, &it.clause) == (&clause.service, &clause.number));
        new.clauses.iter().filter(is_its_clause).any(|clause| declares(&new.spec.files[clause.id.0]))
    };
    let (old, new) = (definitions(old), definitions(new));
    let differences = unequal(&old, &new, |old, new| old.0 == new.0).into_iter().filter_map(|((_, name), old, new)| {
        let (_, file, offset) = new.or(old).filter(|(_, file, _)| !shows_in_body(file))?;
        let text = |side: Option<&(String, _, _)>| side.map(|(text, ..)| text.clone()).unwrap_or_default();
        Some(Difference {
            service: file.path.split('/').next().unwrap_or_default().into(),
            place: name.clone(),
            kind: Kind::of(old, new),
            file: file.path.clone(),
            line: file.position(*offset).0,
            old: text(old),
            new: text(new),
            ..Difference::default()
        })
    });
    differences.collect()
}
