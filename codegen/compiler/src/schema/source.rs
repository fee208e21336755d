//! The listed XSD files, and their global declarations by name.

use std::collections::HashMap;

use quick_xml::events::Event;
use quick_xml::name::ResolveResult;
use xsd_parser::models::schema::QName;
use xsd_parser::models::schema::xs::{
    AttributeGroupType, AttributeType, ComplexBaseType, ElementType, GroupType, Schema, SchemaContent, SimpleBaseType,
};
use xsd_parser::{Parser, ParserError, Schemas};

use super::normal::Normal;
use super::{Culprit, LayoutError, SchemaFile, suggest};
use crate::look_alike;

pub(super) const XS: &str = "http://www.w3.org/2001/XMLSchema";
const XML: &str = "http://www.w3.org/XML/1998/namespace";

/// How deep a schema's elements, and its chains of definitions, may go.
pub(super) const MAX_DEPTH: usize = 64;

/// An entity can hold elements, so this bounds how deep those go.
const MAX_DTD_TAGS: usize = 256;

pub(super) fn parse_all(files: &[SchemaFile]) -> Result<Vec<Schemas>, Vec<LayoutError>> {
    let (mut trees, mut errors) = (Vec::new(), Vec::new());
    for (index, file) in files.iter().enumerate() {
        let text = file.text.trim_start_matches('\u{FEFF}');
        match check_xml(text).and_then(|()| parse_normal(text)) {
            Ok(tree) => trees.push(tree),
            Err((offset, cause)) => {
                let offset = offset.map(|offset| file.text.floor_char_boundary(offset + file.text.len() - text.len()));
                let message = format!("{} is not a valid schema: {cause}", file.path);
                let hint = offset.and_then(|offset| disguised_near(&file.text[offset..]));
                errors.push(LayoutError { culprit: Culprit::Schema(index, offset), message, hint });
            }
        }
    }
    if errors.is_empty() { Ok(trees) } else { Err(errors) }
}

type Fault = (Option<usize>, String);

/// Word turns a schema's quotes into curly ones, and its spaces into no-break spaces.
fn disguised_near(rest: &str) -> Option<String> {
    let (_, c, disguise) = look_alike::find(rest.split_inclusive('>').next()?).into_iter().next()?;
    Some(format!("it holds {}", disguise.describe(c)))
}

fn parse_normal(text: &str) -> Result<Schemas, Fault> {
    match Normal::of(text) {
        Ok(normal) => parse(&normal.text).map_err(|(offset, cause)| (offset.map(|it| normal.origin(it)), cause)),
        // A slip that has no bearing on the types, such as `--` in a comment, is let pass.
        Err((offset, cause)) => parse(text).map_err(|_| (Some(offset), cause)),
    }
}

fn parse(text: &str) -> Result<Schemas, Fault> {
    match Parser::new().resolve_includes(false).with_default_namespaces().add_schema_from_str(text) {
        Ok(parser) => Ok(parser.finish()),
        Err(ParserError::XmlError(fault)) => {
            let end = fault.error.position.map(|end| text.floor_char_boundary(end as usize));
            let offset = end.and_then(|end| text[..end].rfind('<'));
            let cause = fault.error.kind.to_string();
            // The library prints an event that it did not expect as Rust data.
            let is_misplaced = cause.starts_with("Unexpected event");
            Err((offset, if is_misplaced { "XML Schema does not allow this here".into() } else { cause }))
        }
        Err(error) => Err((None, error.to_string())),
    }
}

/// Finds the faults that `xsd-parser` words badly, and the nesting that would overflow its stack.
fn check_xml(text: &str) -> Result<(), Fault> {
    let mut reader = quick_xml::NsReader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut has_root) = (Vec::new(), false);
    loop {
        let offset = reader.buffer_position() as usize;
        let fault = |cause: String| Err((Some(offset), cause));
        match reader.read_resolved_event() {
            Err(error) => return fault(error.to_string()),
            Ok((namespace, Event::Start(tag))) => {
                if let Some(error) = tag.attributes().find_map(Result::err).map(|error| error.to_string()) {
                    return fault(error.split_once(": ").map_or(&*error, |(_position, cause)| cause).into());
                }
                let is_xs = matches!(namespace, ResolveResult::Bound(namespace) if namespace.0 == XS);
                if open.is_empty() && (has_root || !is_xs || tag.local_name().into_inner() != "schema") {
                    return fault(format!("its one root element must be `schema` in the namespace {XS}"));
                }
                if open.len() == MAX_DEPTH {
                    return fault(format!("its elements nest more than {MAX_DEPTH} deep"));
                }
                open.push(offset);
                has_root = true;
            }
            Ok((_, Event::DocType(types))) if types.matches('<').count() > MAX_DTD_TAGS => {
                return fault(format!("its DTD holds more than {MAX_DTD_TAGS} tags"));
            }
            Ok((_, Event::End(_))) => drop(open.pop()),
            Ok((_, Event::Eof)) if !open.is_empty() => return Err((open.pop(), "this element is never closed".into())),
            Ok((_, Event::Eof)) if !has_root => return Err((None, "it has no element".into())),
            Ok((_, Event::Eof)) => return Ok(()),
            Ok(_) => {}
        }
    }
}

/// One listed file.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    pub index: usize,
    pub text: &'a str,
    pub schema: &'a Schema,
    /// The namespace of the file that includes it, if it has none of its own.
    adopted: Option<&'a str>,
}

impl<'a> File<'a> {
    pub fn namespace(self) -> &'a str {
        self.schema.target_namespace.as_deref().or(self.adopted).unwrap_or_default()
    }

    /// An error at the first attribute whose value is `value`, as the syntax tree has no positions.
    pub fn error(self, value: &str, message: String, hint: Option<String>) -> LayoutError {
        let offset = ['"', '\''].iter().find_map(|quote| self.text.find(&format!("{quote}{value}{quote}")));
        LayoutError { culprit: Culprit::Schema(self.index, offset.map(|offset| offset + 1)), message, hint }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Type<'a> {
    Simple(&'a SimpleBaseType),
    Complex(&'a ComplexBaseType),
}

/// The global declarations of one kind, by namespace and name.
type Table<'a, T> = HashMap<(&'a str, &'a str), (File<'a>, T)>;

#[derive(Default)]
pub(super) struct Sources<'a> {
    pub files: Vec<File<'a>>,
    /// The global elements in the order that they are declared.
    pub globals: Vec<(File<'a>, &'a ElementType)>,
    pub elements: Table<'a, &'a ElementType>,
    pub attributes: Table<'a, &'a AttributeType>,
    pub types: Table<'a, Type<'a>>,
    pub groups: Table<'a, &'a GroupType>,
    pub attribute_groups: Table<'a, &'a AttributeGroupType>,
}

impl<'a> Sources<'a> {
    pub fn index(files: &'a [SchemaFile], trees: &'a [Schemas]) -> Result<Self, Vec<LayoutError>> {
        let (mut sources, mut errors) = (Self::default(), Vec::new());
        let schemas = trees.iter().filter_map(|tree| tree.schemas().next()).enumerate();
        let file =
            |(index, schema): (usize, &'a Schema)| File { index, text: &files[index].text, schema, adopted: None };
        sources.files = schemas.map(|(index, (_, info))| file((index, &info.schema))).collect();
        sources.adopt_included(files);
        for file in sources.files.clone() {
            errors.extend(file.schema.content.iter().filter_map(|content| sources.add(file, content).err()));
        }
        if errors.is_empty() { Ok(sources) } else { Err(errors) }
    }

    /// A file with no namespace is read once more in that of each file that includes it.
    fn adopt_included(&mut self, listed: &[SchemaFile]) {
        let mut next = 0;
        while let Some(&includer) = self.files.get(next) {
            for content in &includer.schema.content {
                let SchemaContent::Include(include) = content else { continue };
                let is_meant = |path: &str| path.rsplit('/').next() == include.schema_location.rsplit('/').next();
                let mut plain = self.files.iter().filter(|file| file.namespace().is_empty());
                let Some(&included) = plain.find(|file| is_meant(&listed[file.index].path)) else { continue };
                if !self.files.iter().any(|it| it.index == included.index && it.namespace() == includer.namespace()) {
                    self.files.push(File { adopted: Some(includer.namespace()), ..included });
                }
            }
            next += 1;
        }
        // An element that is asked for by name alone is the one in a namespace.
        self.files.sort_by_key(|file| (file.index, file.index > 0 && file.adopted.is_none()));
    }

    fn add(&mut self, file: File<'a>, content: &'a SchemaContent) -> Result<(), LayoutError> {
        let unsupported = |location: &str| {
            let hint = Some("change the definition in the file that holds it".into());
            Err(file.error(location, "`redefine` and `override` are not supported".into(), hint))
        };
        match content {
            SchemaContent::Element(element) => {
                self.globals.push((file, element));
                declare(&mut self.elements, file, "element", &element.name, element)
            }
            SchemaContent::Attribute(it) => declare(&mut self.attributes, file, "attribute", &it.name, it),
            SchemaContent::SimpleType(it) => declare(&mut self.types, file, "type", &it.name, Type::Simple(it)),
            SchemaContent::ComplexType(it) => declare(&mut self.types, file, "type", &it.name, Type::Complex(it)),
            SchemaContent::Group(it) => declare(&mut self.groups, file, "group", &it.name, it),
            SchemaContent::AttributeGroup(it) => {
                declare(&mut self.attribute_groups, file, "attribute group", &it.name, it)
            }
            SchemaContent::Redefine(it) => unsupported(&it.schema_location),
            SchemaContent::Override(it) => unsupported(&it.schema_location),
            _ => Ok(()),
        }
    }

    /// What `name` refers to, or `None` if no listed file defines its namespace.
    pub fn find<T: Copy>(
        &self,
        table: &Table<'a, T>,
        kind: &str,
        from: File<'a>,
        name: &'a QName,
    ) -> Result<Option<(File<'a>, T)>, LayoutError> {
        let (namespace, local) = expand(from, name)?;
        if let Some(found) = table.get(&(namespace, local)) {
            return Ok(Some(*found));
        }
        if !namespace.is_empty() && self.files.iter().all(|file| file.namespace() != namespace) {
            return Ok(None);
        }
        let hint = match namespace.is_empty() && !from.namespace().is_empty() {
            true => Some("it needs a prefix, which says what namespace it is in".into()),
            false => suggest(local, table.keys().filter(|key| key.0 == namespace).map(|key| key.1)),
        };
        let mut included = from.schema.content.iter().filter_map(|content| match content {
            SchemaContent::Include(it) => Some(format!("is `{}` on the `schema` line?", it.schema_location)),
            _ => None,
        });
        let hint = included.next().filter(|_| namespace == from.namespace()).or(hint);
        Err(from.error(&name.to_string(), format!("no listed schema defines the {kind} `{name}`"), hint))
    }
}

fn declare<'a, T>(
    table: &mut Table<'a, T>,
    file: File<'a>,
    kind: &str,
    name: &'a Option<String>,
    declaration: T,
) -> Result<(), LayoutError> {
    let name = checked_name(file, kind, name)?;
    match table.insert((file.namespace(), name), (file, declaration)) {
        Some(_) => Err(file.error(name, format!("the {kind} `{name}` is defined twice"), None)),
        None => Ok(()),
    }
}

/// A declaration's name, which must be one that XML can hold.
pub(super) fn checked_name<'a>(file: File, kind: &str, name: &'a Option<String>) -> Result<&'a str, LayoutError> {
    let is_name = |name: &str| {
        name.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '-' | '_' | '.'))
    };
    match name {
        Some(name) if is_name(name) => Ok(name),
        Some(name) => Err(file.error(name, format!("`{name}` is not an XML name"), disguised_near(name))),
        None => {
            let message = format!("one {kind} has no name");
            Err(LayoutError { culprit: Culprit::Schema(file.index, None), message, hint: None })
        }
    }
}

/// The namespace and the local part of a name.
pub(super) fn expand<'a>(file: File<'a>, name: &'a QName) -> Result<(&'a str, &'a str), LayoutError> {
    let text = |bytes| str::from_utf8(bytes).unwrap_or_default();
    let namespace = match (name.namespace(), name.prefix()) {
        (Some(namespace), _) => text(namespace.as_ref()),
        (None, None) => file.adopted.unwrap_or_default(),
        (None, Some(b"xml")) => XML,
        (None, Some(prefix)) => {
            let hint = Some(format!("add `xmlns:{}=\"…\"` to the `schema` element", text(prefix)));
            return Err(file.error(&name.to_string(), format!("the prefix of `{name}` is not declared"), hint));
        }
    };
    Ok((namespace, text(name.local_name())))
}
