//! From text to a tree, with the well-formedness checks that `quick-xml` leaves to its caller.

use std::borrow::Cow;
use std::fmt::Display;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, BytesStart, Event};

use super::MAX_DEPTH;
use super::tree::{Attribute, Element, Name, XML_NAMESPACE, append, excerpt, is_legal, is_name};
use crate::BodyError;

/// A kept element may be written with its own declaration, so a long namespace used often would swell a copy.
pub(super) const MAX_NAMESPACE_GROWTH: usize = 32;

/// These keep the scans of an element's attributes, and of the prefixes in scope, short.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    /// On one element, with its namespace declarations.
    pub attributes: usize,
    pub bindings: usize,
    depth: usize,
    namespace_growth: usize,
}

impl Bounds {
    pub const RECEIVED: Self =
        Self { attributes: 64, bindings: 64, depth: MAX_DEPTH, namespace_growth: MAX_NAMESPACE_GROWTH };
    /// For what we wrote from a received document. It may have two declarations for each attribute, and a default
    /// namespace for each level.
    pub const OWN: Self = Self { attributes: 256, bindings: 256, depth: 2 * MAX_DEPTH, namespace_growth: usize::MAX };
}

const XMLNS_NAMESPACE: &str = "http://www.w3.org/2000/xmlns/";
const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// Parses a document. If its root has no namespace, the elements without one are put in `assumed`.
pub(super) fn parse<'a>(text: &'a str, assumed: &'a str) -> Result<Element<'a>, BodyError> {
    let text = text.trim_start_matches('\u{FEFF}');
    super::plain::parse(text, assumed).map_or_else(|| parse_within(text, assumed, Bounds::RECEIVED), Ok)
}

pub(super) fn parse_within<'a>(text: &'a str, assumed: &'a str, bounds: Bounds) -> Result<Element<'a>, BodyError> {
    let mut parser = Parser::new(text, assumed, bounds);
    parser.run(text).map_err(|cause| {
        let line = line_after(text.get(..parser.position).unwrap_or(text));
        let element = parser.open.last().map(|element| format!(" in <{}>", excerpt(&element.name.local)));
        BodyError::new(format!("malformed XML{}: {cause}{line}", element.unwrap_or_default()))
    })
}

/// Names the line in which `before` ends, unless it is the first.
pub(super) fn line_after(before: &str) -> String {
    match before.matches('\n').count() {
        0 => String::new(),
        breaks => format!(" (line {})", breaks + 1),
    }
}

pub(super) struct Parser<'a> {
    pub open: Vec<Element<'a>>,
    bindings: Vec<Binding<'a>>,
    pub root: Option<Element<'a>>,
    assumed: &'a str,
    bounds: Bounds,
    namespace_allowance: usize,
    /// Where the piece that is being read begins.
    position: usize,
}

struct Binding<'a> {
    prefix: &'a str,
    namespace: Cow<'a, str>,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(text: &str, assumed: &'a str, bounds: Bounds) -> Self {
        let namespace_allowance = text.len().saturating_mul(bounds.namespace_growth);
        Self {
            open: Vec::with_capacity(8),
            bindings: Vec::new(),
            root: None,
            assumed,
            bounds,
            position: 0,
            namespace_allowance,
        }
    }

    fn run(&mut self, text: &'a str) -> Result<Element<'a>, String> {
        let illegal_at = first_illegal(text);
        let mut reader = quick_xml::Reader::from_str(text);
        loop {
            let start = reader.buffer_position() as usize;
            self.position = start;
            let event = reader.read_event().map_err(describe)?;
            if let Some((_, c)) = illegal_at.filter(|(at, _)| *at < reader.buffer_position() as usize) {
                return Err(illegal(c));
            }
            match event {
                Event::Start(tag) => self.start(source(text, start, &tag)?, tag.name().0.len())?,
                Event::Empty(tag) => {
                    self.start(source(text, start, &tag)?, tag.name().0.len())?;
                    self.end();
                }
                Event::End(_) => self.end(),
                Event::Text(text) => self.text(text.xml10_content())?,
                Event::CData(text) => self.text(text.xml10_content())?,
                Event::GeneralRef(reference) => self.text(resolve(&reference)?)?,
                Event::DocType(_) => return Err("a DTD is not allowed".into()),
                Event::Comment(_) | Event::Decl(_) | Event::PI(_) => {}
                Event::Eof if self.open.is_empty() => {
                    return self.root.take().ok_or_else(|| "it has no element".into());
                }
                Event::Eof => return Err("the element is never closed".into()),
            }
        }
    }

    /// `source` is what stands between the angle brackets.
    pub fn start(&mut self, source: &'a str, name_length: usize) -> Result<(), String> {
        if self.root.is_some() {
            return Err("it has a second root element".into());
        }
        if self.open.len() == self.bounds.depth {
            return Err(format!("elements nest more than {} deep", self.open.len()));
        }
        let qualified = source.get(..name_length).unwrap_or_default();
        let mut element = Element { name: split(qualified)?, ..Element::default() };
        let outcome = self.fill(&mut element, source, qualified.len());
        self.open.push(element);
        outcome
    }

    fn fill(&mut self, element: &mut Element<'a>, source: &'a str, name_length: usize) -> Result<(), String> {
        if source.len() > name_length {
            self.read_attributes(element, source, name_length)?;
        }
        element.name.namespace = self.namespace(&element.name.prefix)?;
        element.unqualified = element.name.namespace.is_empty();
        if element.unqualified && self.open.first().is_none_or(|root| root.unqualified) {
            element.name.namespace = self.assumed.into();
        }
        self.qualify(&mut element.attributes)
    }

    fn read_attributes(&mut self, element: &mut Element<'a>, source: &'a str, from: usize) -> Result<(), String> {
        for (count, attribute) in Attributes::new(source, from).enumerate() {
            if count == self.bounds.attributes {
                return Err(format!("it has more than {count} attributes"));
            }
            let attribute = attribute.map_err(describe)?;
            let name = split(attribute.key.0)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(describe)?;
            // Only a character reference can bring in what the pass over the whole text has not seen.
            if let Cow::Owned(value) = &value
                && let Some((_, c)) = first_illegal(value)
            {
                return Err(illegal(c));
            }
            match attribute.key.0.strip_prefix("xmlns") {
                Some("") => self.bind("", value)?,
                Some(rest) if rest.starts_with(':') => self.bind(&rest[1..], value)?,
                _ => element.attributes.push(Attribute { name, value, value_namespace: None }),
            }
        }
        Ok(())
    }

    fn qualify(&mut self, attributes: &mut [Attribute<'a>]) -> Result<(), String> {
        for index in 0..attributes.len() {
            let (earlier, [attribute, ..]) = attributes.split_at_mut(index) else { break };
            let name = &mut attribute.name;
            if name.prefix.is_empty() {
                continue;
            }
            name.namespace = self.namespace(&name.prefix)?;
            if earlier.iter().any(|other| other.name.local == name.local && other.name.namespace == name.namespace) {
                return Err(format!("it has the attribute {} twice", excerpt(&name.local)));
            }
            if name.local == "type"
                && name.namespace == XSI_NAMESPACE
                && let Some((prefix, _)) = attribute.value.split_once(':').filter(|(prefix, _)| !prefix.is_empty())
            {
                attribute.value_namespace = self.namespace(prefix).ok().map(Cow::into_owned);
            }
        }
        Ok(())
    }

    fn bind(&mut self, prefix: &'a str, namespace: Cow<'a, str>) -> Result<(), String> {
        if self.bindings.len() == self.bounds.bindings {
            return Err(format!("more than {} namespace declarations are in scope", self.bindings.len()));
        }
        let is_reserved = prefix == "xmlns" || namespace == XMLNS_NAMESPACE;
        if is_reserved
            || (prefix == "xml") != (namespace == XML_NAMESPACE)
            || (namespace.is_empty() && !prefix.is_empty())
        {
            return Err(format!("the prefix \"{}\" cannot stand for \"{}\"", excerpt(prefix), excerpt(&namespace)));
        }
        self.bindings.push(Binding { prefix, namespace, depth: self.open.len() });
        Ok(())
    }

    fn namespace(&mut self, prefix: &str) -> Result<Cow<'a, str>, String> {
        // `==` on two empty texts calls memcmp with dangling pointers, which stalls some processors.
        let is_it = |own: &str| if prefix.is_empty() { own.is_empty() } else { own == prefix };
        match self.bindings.iter().rfind(|binding| is_it(binding.prefix)) {
            Some(binding) => {
                let left = self.namespace_allowance.checked_sub(binding.namespace.len());
                self.namespace_allowance = left.ok_or("a namespace name is too long for how often it is used")?;
                Ok(binding.namespace.clone())
            }
            None if prefix.is_empty() => Ok(Cow::default()),
            None if prefix == "xml" => Ok(XML_NAMESPACE.into()),
            None => Err(format!("the prefix \"{}\" is not declared", excerpt(prefix))),
        }
    }

    pub fn end(&mut self) {
        let Some(element) = self.open.pop() else { return };
        while self.bindings.pop_if(|binding| binding.depth == self.open.len()).is_some() {}
        match self.open.last_mut() {
            Some(parent) => parent.children.push(element),
            None => self.root = Some(element),
        }
    }

    pub fn text(&mut self, text: Cow<'a, str>) -> Result<(), String> {
        match self.open.last_mut() {
            Some(parent) => append(parent.children.last_mut().map_or(&mut parent.text, |last| &mut last.tail), text),
            None if text.trim_ascii().is_empty() => {}
            None => return Err("text stands outside the root element".into()),
        }
        Ok(())
    }
}

/// An event lends its text only briefly, so the same text is taken from the input.
fn source<'a>(text: &'a str, offset: usize, tag: &BytesStart) -> Result<&'a str, &'static str> {
    text.get(offset + 1..offset + 1 + tag.len()).ok_or("a tag is cut short")
}

fn split(qualified: &str) -> Result<Name<'_>, String> {
    if is_name(qualified) {
        return Ok(Name { local: qualified.into(), ..Name::default() });
    }
    let (prefix, local) = match qualified.split_once(':') {
        Some((prefix, local)) if is_name(prefix) => (prefix, local),
        _ => ("", qualified),
    };
    match is_name(local) {
        true => Ok(Name { prefix: prefix.into(), local: local.into(), namespace: Cow::default() }),
        false => Err(format!("\"{}\" is not a name", excerpt(qualified))),
    }
}

fn resolve(reference: &BytesRef) -> Result<Cow<'static, str>, String> {
    match reference.resolve_char_ref().map_err(describe)? {
        Some(c) if is_legal(c) => Ok(c.to_string().into()),
        Some(c) => Err(illegal(c)),
        None => resolve_xml_entity(reference)
            .map(Cow::from)
            .ok_or_else(|| format!("the entity &{}; is not declared", excerpt(reference))),
    }
}

pub(super) fn first_illegal(text: &str) -> Option<(usize, char)> {
    // This pass has no branch, so it is vectorised. U+FFFE and U+FFFF start with 0xEF.
    let is_suspect = |byte: u8| ((byte < 0x20) & (byte != b'\n') & (byte != b'\r') & (byte != b'\t')) | (byte == 0xEF);
    let any = text.bytes().fold(false, |any, byte| any | is_suspect(byte));
    any.then(|| text.char_indices().find(|(_, c)| !is_legal(*c))).flatten()
}

fn illegal(c: char) -> String {
    format!("the character U+{:04X} is not allowed", u32::from(c))
}

fn describe(error: impl Display) -> String {
    excerpt(&error.to_string())
}
