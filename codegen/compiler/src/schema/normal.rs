//! A schema's text as XML and XSD say it is to be read, which `xsd-parser` does not do by itself.

use std::fmt::Write;

use quick_xml::escape::escape;
use roxmltree::{Document, Node, ParsingOptions};

/// Every other attribute of a schema holds a name, a list of names, a number or a keyword.
const KEEP_THEIR_SPACES: [&str; 3] = ["default", "fixed", "value"];

/// A schema with its entities expanded and the spaces in its names collapsed. It has no declaration, no annotations
/// and no attributes of other namespaces.
#[derive(Default)]
pub(super) struct Normal {
    pub text: String,
    /// Where each element starts here, and where in the original.
    starts: Vec<(usize, usize)>,
}

fn parse(text: &str) -> Result<Document<'_>, roxmltree::Error> {
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
}

impl Normal {
    /// The error is an offset and a cause.
    pub fn of(original: &str) -> Result<Self, (usize, String)> {
        // A schema copied out of a standard often starts with an empty line.
        let text = original.trim_start();
        let skipped = original.len() - text.len();
        let document = parse(text).map_err(|error| {
            let place = error.pos();
            let line: usize = text.split_inclusive('\n').take(place.row as usize - 1).map(str::len).sum();
            let column: usize = text[line..].chars().take(place.col as usize - 1).map(char::len_utf8).sum();
            (skipped + line + column, error.to_string().replace(&format!(" at {place}"), ""))
        })?;
        let mut normal = Self::default();
        normal.write(document.root_element(), skipped);
        Ok(normal)
    }

    /// The offset in the original of the element that holds this offset.
    pub fn origin(&self, offset: usize) -> usize {
        self.starts.iter().rfind(|(start, _)| *start <= offset).map_or(0, |(_, origin)| *origin)
    }

    fn write(&mut self, element: Node, skipped: usize) {
        let prefix = element.tag_name().namespace().and_then(|namespace| element.lookup_prefix(namespace));
        let name = format!("{}{}", prefix.map(|it| format!("{it}:")).unwrap_or_default(), element.tag_name().name());
        self.starts.push((self.text.len(), skipped + element.range().start));
        let _ = write!(self.text, "<{name}");
        let inherited: Vec<_> = element.parent_element().iter().flat_map(Node::namespaces).collect();
        for namespace in element.namespaces().filter(|it| !inherited.contains(it)) {
            let prefix = namespace.name().map(|it| format!(":{it}")).unwrap_or_default();
            let _ = write!(self.text, " xmlns{prefix}=\"{}\"", escape(namespace.uri().trim_ascii()));
        }
        for attribute in element.attributes().filter(|it| it.namespace().is_none()) {
            let value = match KEEP_THEIR_SPACES.contains(&attribute.name()) {
                true => attribute.value().to_owned(),
                false => attribute.value().split_ascii_whitespace().collect::<Vec<_>>().join(" "),
            };
            let _ = write!(self.text, " {}=\"{}\"", attribute.name(), escape(value));
        }
        self.text.push('>');
        for child in element.children().filter(|it| it.is_element() && it.tag_name().name() != "annotation") {
            self.write(child, skipped);
        }
        let _ = write!(self.text, "</{name}>");
    }
}
