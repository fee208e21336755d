//! Between the paths that a spec uses and XML.
//!
//! This follows the compiler's model of the schemas but shares no code with the readers and writers of either back end,
//! so that it can find their faults.

use anyhow::{Context, bail};
use shall_codegen::Spec;
use shall_codegen::model::{Service, Type};
use shall_codegen::schema::{Document, Field, FieldKind, FieldType};
use shall_runtime::Message;
use toml::{Table, Value};

use crate::scenario::texts;

/// One of a service's bodies.
#[derive(Clone, Copy)]
pub struct Body {
    service: &'static Service,
    index: usize,
}

impl Body {
    pub fn named(service: &'static Service, name: &str) -> anyhow::Result<Self> {
        let body = Self::all(service).find(|body| body.name() == name);
        body.with_context(|| format!("`{name}` is neither a key of a step nor a body of {}", service.about.name))
    }

    /// The body of this media type, by preference that of `service`.
    pub fn of(spec: &'static Spec, service: &'static Service, media_type: &str) -> Option<Self> {
        [service].into_iter().chain(&spec.services).flat_map(Self::all).find(|body| {
            body.service.bodies[body.index].media_types.iter().any(|known| known.eq_ignore_ascii_case(media_type))
        })
    }

    fn all(service: &'static Service) -> impl Iterator<Item = Self> {
        (0..service.bodies.len()).map(move |index| Self { service, index })
    }

    pub fn name(self) -> &'static str {
        &self.service.bodies[self.index].about.name
    }

    pub fn media_type(self) -> &'static str {
        self.service.bodies[self.index].media_types.first().map_or("", String::as_str)
    }

    pub fn document(self) -> Option<&'static Document> {
        self.service.document(self.index)
    }

    /// This body's text in a message.
    pub fn text_in(self, message: &Message) -> Option<String> {
        let part = message.parts().iter().find(|part| part.media_type().eq_ignore_ascii_case(self.media_type()))?;
        Some(String::from_utf8_lossy(part.bytes()).into_owned())
    }

    /// Fails unless the schema has this path, so that a slip cannot pass as an absent element.
    pub fn check_path(self, path: &str) -> anyhow::Result<()> {
        let (mut ty, mut rest) = (self.service.body_type(self.index), path);
        while !rest.is_empty() {
            // A name may hold a dot.
            let mut ends = rest.match_indices('.').map(|(at, _)| at).chain([rest.len()]);
            let first = ends.clone().next().unwrap_or_default();
            let end = ends.find(|end| self.service.member(&ty, &rest[..*end]).is_some()).unwrap_or(first);
            (ty, rest) = (self.way(&ty, &rest[..end])?.1, rest.get(end + 1..).unwrap_or_default());
        }
        Ok(())
    }

    /// The fields that lead to a member, and its type.
    fn way(self, ty: &Type, name: &str) -> anyhow::Result<(Vec<&'static Field>, Type)> {
        let way = self
            .service
            .member(ty, name)
            .with_context(|| format!("`{}` has no `{name}`", self.service.describe(ty)))?;
        let mut holder = ty.clone();
        let mut fields = Vec::new();
        for access in way {
            if let (Type::Element { index, .. }, Some(document)) = (&holder, self.document()) {
                fields.extend(document.structs[*index].fields.iter().find(|field| field.name == access.name));
            }
            holder = access.ty;
        }
        Ok((fields, holder))
    }

    /// The body that a table of paths describes. A text stands as it is.
    pub fn write(self, value: &Value) -> anyhow::Result<String> {
        match (value, self.document()) {
            (Value::String(text), _) => Ok(text.replace("\r\n", "\n").replace('\n', "\r\n")),
            (Value::Table(table), Some(document)) => {
                let mut root = Node::default();
                self.fill(&mut root, &self.service.body_type(self.index), table)?;
                Ok(root.xml(&document.root_name, &document.namespace))
            }
            _ => bail!("the body `{}` is a text, or a table of elements", self.name()),
        }
    }

    fn fill(self, node: &mut Node, ty: &Type, table: &Table) -> anyhow::Result<()> {
        for (name, value) in table {
            let (mut way, ty) = self.way(ty, name)?;
            let field = way.pop().context("a member has a field")?;
            for item in value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice) {
                let mut child = Node::default();
                match item {
                    Value::Table(table) => self.fill(&mut child, &ty, table)?,
                    _ => child.text = texts(item).concat(),
                }
                way.iter().fold(&mut *node, |node, field| node.child(field)).children.push((field, child));
            }
        }
        Ok(())
    }

    /// Each value in the XML with its path, in the order of the document.
    pub fn values(self, xml: &str) -> anyhow::Result<Vec<(String, String)>> {
        let mut values = Vec::new();
        self.flatten(
            roxmltree::Document::parse(xml.trim_start_matches('\u{feff}').trim())?.root_element(),
            Some(0),
            "",
            &mut values,
        );
        Ok(values)
    }

    fn flatten(
        self,
        element: roxmltree::Node,
        structure: Option<usize>,
        prefix: &str,
        values: &mut Vec<(String, String)>,
    ) {
        values.extend(
            element
                .attributes()
                .map(|attribute| (format!("{prefix}{}", attribute.name()), attribute.value().to_owned())),
        );
        let fields =
            self.document().zip(structure).map_or(&[][..], |(document, index)| &document.structs[index].fields);
        for child in element.children().filter(roxmltree::Node::is_element) {
            let name = child.tag_name().name();
            let field = fields.iter().find(|field| field.name == name && field.kind == FieldKind::Element);
            let is_left_out = field.is_some_and(|field| field.transparent)
                || prefix.is_empty() && self.service.bodies[self.index].implied.iter().any(|implied| implied == name);
            let text: String =
                child.descendants().filter(roxmltree::Node::is_text).filter_map(|node| node.text()).collect();
            let is_wrapped = field.is_some_and(|field| field.wrapper.is_some());
            let is_leaf = !child.children().any(|inner| inner.is_element())
                && (child.attributes().len() == 0 || !text.trim().is_empty());
            if !is_left_out && (is_wrapped || is_leaf) {
                values.push((format!("{prefix}{name}"), text.trim().to_owned()));
            }
            if !is_wrapped {
                let inner =
                    field.and_then(|field| if let FieldType::Struct(inner) = field.ty { Some(inner) } else { None });
                self.flatten(
                    child,
                    inner,
                    &if is_left_out { prefix.to_owned() } else { format!("{prefix}{name}.") },
                    values,
                );
            }
        }
    }
}

#[derive(Default)]
struct Node {
    text: String,
    children: Vec<(&'static Field, Node)>,
}

impl Node {
    fn child(&mut self, field: &'static Field) -> &mut Self {
        let position = self.children.iter().position(|(known, _)| std::ptr::eq(*known, field)).unwrap_or_else(|| {
            self.children.push((field, Self::default()));
            self.children.len() - 1
        });
        &mut self.children[position].1
    }

    fn xml(&self, name: &str, namespace: &str) -> String {
        let escaped = |text: &str| {
            text.replace('&', "&amp;")
                .replace('<', "&lt;")
                .replace('>', "&gt;")
                .replace('"', "&quot;")
                .replace('\r', "&#13;")
        };
        let (mut attributes, mut content) = (String::new(), escaped(&self.text));
        // A struct's fields lie in the schema's order, and so do their addresses.
        let mut children: Vec<_> = self.children.iter().collect();
        children.sort_by_key(|(field, _)| std::ptr::from_ref(*field));
        for (field, child) in children {
            match (field.kind, &field.wrapper) {
                (FieldKind::Attribute, _) => attributes += &format!(" {}=\"{}\"", field.name, escaped(&child.text)),
                (FieldKind::Text, _) => content += &escaped(&child.text),
                (FieldKind::Element, None) => content += &child.xml(&field.name, &field.namespace),
                (FieldKind::Element, Some(wrapper)) => {
                    content += &format!("<{0}>{1}</{0}>", field.name, child.xml(wrapper, &field.namespace))
                }
            }
        }
        format!("<{name} xmlns=\"{namespace}\"{attributes}>{content}</{name}>")
    }
}
