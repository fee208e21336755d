//! Writes the fields of a generated struct as well-formed XML.

use std::borrow::Cow;
use std::mem::{replace, take};

use super::codec::Content;
use super::tag::Tag;
use super::tree::{XML_NAMESPACE, is_legal};
use super::value::Value;

/// How to write kept content.
#[derive(Default)]
pub(super) struct Plan {
    /// Prefixes that the root declares, with their namespaces.
    pub shared: Vec<(String, String)>,
    /// Whether to leave out what comes near a reader's bounds.
    pub is_sparing: bool,
}

/// How near a reader's bounds the document is.
#[derive(Default)]
pub(super) struct Tally {
    pub depth: usize,
    pub deepest: usize,
    /// In the latest start tag.
    pub attributes: usize,
    /// The declarations of a default namespace that are in scope.
    pub defaults: usize,
    /// The bytes of all the namespaces declared.
    pub declared: usize,
    /// The attributes and elements that the schema does not describe.
    pub kept: usize,
}

/// A document that is being written. An element's attributes must come before its content.
pub struct Writer {
    pub(super) xml: String,
    /// The innermost element.
    pub(super) tag: Tag,
    root_namespace: &'static str,
    default_namespace: Cow<'static, str>,
    /// The prefixes in scope, with their namespaces.
    pub(super) prefixes: Vec<(String, String)>,
    in_start_tag: bool,
    pub(super) plan: Plan,
    pub(super) tally: Tally,
}

impl Writer {
    pub(super) fn new(root_namespace: &'static str, plan: Plan) -> Self {
        Self {
            xml: String::with_capacity(1024),
            tag: Tag::default(),
            root_namespace,
            default_namespace: Cow::default(),
            prefixes: Vec::new(),
            in_start_tag: false,
            plan,
            tally: Tally::default(),
        }
    }

    pub(super) fn document(plan: Plan, namespace: &'static str, name: &'static str, root: &impl Content) -> Self {
        let mut out = Self::new(namespace, plan);
        out.xml.push_str("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n");
        out.tag = name.into();
        out.enclose("", name, namespace.into(), |out| {
            out.plan.shared.clone().iter().for_each(|(prefix, namespace)| out.bind(prefix, namespace));
            root.write(out);
        });
        out
    }

    /// Writes a child element.
    pub fn element(&mut self, tag: impl Into<Tag>, content: &impl Content) {
        self.tag = tag.into();
        let namespace = self.tag.namespace.unwrap_or(self.root_namespace);
        self.enclose("", self.tag.name, namespace.into(), |out| content.write(out));
    }

    /// Writes a child element for each item of a list or an option.
    pub fn elements<'v, T: Content + 'v>(&mut self, tag: impl Into<Tag>, items: impl IntoIterator<Item = &'v T>) {
        let tag = tag.into();
        items.into_iter().for_each(|item| self.element(tag, item));
    }

    /// Writes an element only if it holds something.
    pub fn container(&mut self, tag: impl Into<Tag>, content: &impl Content) {
        let (tag, length, in_start_tag) = (tag.into(), self.xml.len(), self.in_start_tag);
        let mut is_empty = false;
        self.enclose("", tag.name, tag.namespace.unwrap_or(self.root_namespace).into(), |out| {
            let start = out.xml.len();
            content.write(out);
            is_empty = out.xml.len() == start;
        });
        if is_empty {
            self.xml.truncate(length);
            self.in_start_tag = in_start_tag;
        }
    }

    /// Writes an attribute.
    pub fn attribute(&mut self, tag: impl Into<Tag>, value: &impl Value) {
        let tag = tag.into();
        let prefix = match tag.namespace {
            None => String::new(),
            Some(XML_NAMESPACE) => "xml".to_owned(),
            Some(namespace) => {
                let is_free = |prefix: &String| self.prefixes.iter().all(|(used, _)| used != prefix);
                let prefix = (1..).map(|number| format!("ns{number}")).find(is_free).unwrap_or_default();
                self.bind(&prefix, namespace);
                prefix
            }
        };
        self.push_attribute(&prefix, tag.name, &value.text());
    }

    /// Writes an attribute if it has a value.
    pub fn optional_attribute(&mut self, tag: impl Into<Tag>, value: &Option<impl Value>) {
        if let Some(value) = value {
            self.attribute(tag, value);
        }
    }

    /// Writes the element's own text.
    pub fn text(&mut self, value: &impl Value) {
        self.push_text(&value.text());
    }

    pub(super) fn enclose(
        &mut self,
        prefix: &str,
        name: &str,
        namespace: Cow<'static, str>,
        fill: impl FnOnce(&mut Self),
    ) {
        let outer_prefixes = self.prefixes.len();
        let outer_namespace = self.open(prefix, name, namespace);
        self.tally.depth += 1;
        self.tally.deepest = self.tally.deepest.max(self.tally.depth);
        fill(self);
        self.tally.depth -= 1;
        self.close(prefix, name);
        self.prefixes.truncate(outer_prefixes);
        if let Some(namespace) = outer_namespace {
            self.default_namespace = namespace;
            self.tally.defaults -= 1;
        }
    }

    /// Gives the default namespace that this element hides, if it declares another.
    fn open(&mut self, prefix: &str, name: &str, namespace: Cow<'static, str>) -> Option<Cow<'static, str>> {
        self.end_start_tag();
        self.xml.push('<');
        self.push_name(prefix, name);
        (self.in_start_tag, self.tally.attributes) = (true, 0);
        self.bind(prefix, &namespace);
        (prefix.is_empty() && namespace != self.default_namespace).then(|| {
            self.push_attribute("", "xmlns", &namespace);
            self.tally.defaults += 1;
            self.tally.declared += namespace.len();
            replace(&mut self.default_namespace, namespace)
        })
    }

    fn close(&mut self, prefix: &str, name: &str) {
        if take(&mut self.in_start_tag) {
            self.xml.push_str("/>");
        } else {
            self.xml.push_str("</");
            self.push_name(prefix, name);
            self.xml.push('>');
        }
    }

    pub(super) fn bind(&mut self, prefix: &str, namespace: &str) {
        let bound = self.prefixes.iter().rfind(|(bound, _)| bound == prefix);
        if !matches!(prefix, "" | "xml") && bound.is_none_or(|(_, bound)| bound != namespace) {
            self.push_attribute("xmlns", prefix, namespace);
            self.tally.declared += namespace.len();
            self.prefixes.push((prefix.to_owned(), namespace.to_owned()));
        }
    }

    fn end_start_tag(&mut self) {
        if take(&mut self.in_start_tag) {
            self.xml.push('>');
        }
    }

    fn push_name(&mut self, prefix: &str, name: &str) {
        if !prefix.is_empty() {
            self.xml.push_str(prefix);
            self.xml.push(':');
        }
        self.xml.push_str(name);
    }

    pub(super) fn push_attribute(&mut self, prefix: &str, name: &str, value: &str) {
        self.tally.attributes += 1;
        self.xml.push(' ');
        self.push_name(prefix, name);
        self.xml.push_str("=\"");
        self.push_escaped(value, true);
        self.xml.push('"');
    }

    pub(super) fn push_text(&mut self, text: &str) {
        if !text.is_empty() {
            self.end_start_tag();
            self.push_escaped(text, false);
        }
    }

    fn push_escaped(&mut self, text: &str, in_attribute: bool) {
        let is_special = |byte: u8| (byte < 0x20) | matches!(byte, b'<' | b'>' | b'&' | b'"' | 0xEF);
        if !text.bytes().fold(false, |any, byte| any | is_special(byte)) {
            return self.xml.push_str(text);
        }
        for c in text.chars() {
            match c {
                '<' => self.xml.push_str("&lt;"),
                '>' => self.xml.push_str("&gt;"),
                '&' => self.xml.push_str("&amp;"),
                '\r' => self.xml.push_str("&#13;"),
                '"' if in_attribute => self.xml.push_str("&quot;"),
                '\n' if in_attribute => self.xml.push_str("&#10;"),
                '\t' if in_attribute => self.xml.push_str("&#9;"),
                c if is_legal(c) => self.xml.push(c),
                _ => self.xml.push(char::REPLACEMENT_CHARACTER),
            }
        }
    }
}
