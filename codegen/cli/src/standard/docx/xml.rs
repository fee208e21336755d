//! Walks one part of a Word file, which can be too large to hold as a tree.

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};

const MAX_DEPTH: usize = 256;

/// What these hold is no part of the text: earlier formatting, a second copy for old readers, and drawings.
const PASSED_OVER: [&str; 6] = ["rPrChange", "trPrChange", "tcPrChange", "Fallback", "drawing", "pict"];

pub enum Node<'a> {
    Start(&'a str, &'a BytesStart<'a>),
    End(&'a str),
    Text(&'a str),
}

/// Visits the nodes of an XML text, each with the local names of the elements around it.
pub fn walk(xml: &str, mut visit: impl FnMut(Node, &[String]) -> Result<(), String>) -> Result<(), String> {
    let mut reader = quick_xml::Reader::from_str(xml);
    reader.config_mut().expand_empty_elements = true;
    let mut open = Vec::new();
    loop {
        match reader.read_event().map_err(|error| error.to_string())? {
            Event::Start(tag) if PASSED_OVER.contains(&local(tag.name().0)) => {
                reader.read_to_end(tag.name()).map_err(|error| error.to_string())?;
            }
            Event::Start(_) if open.len() == MAX_DEPTH => return Err(format!("it nests more than {MAX_DEPTH} deep")),
            Event::Start(tag) => {
                let name = local(tag.name().0);
                visit(Node::Start(name, &tag), &open)?;
                open.push(name.to_owned());
            }
            Event::End(_) => visit(Node::End(&open.pop().unwrap_or_default()), &open)?,
            Event::Text(text) => visit(Node::Text(&text.xml10_content()), &open)?,
            Event::CData(text) => visit(Node::Text(&text.xml10_content()), &open)?,
            Event::GeneralRef(reference) => {
                let text = reference.resolve_char_ref().ok().flatten().map(String::from);
                let text = text.as_deref().or(resolve_xml_entity(&reference)).ok_or("it has an unknown entity")?;
                visit(Node::Text(text), &open)?;
            }
            Event::DocType(_) => return Err("it has a DTD".into()),
            Event::Eof if open.is_empty() => return Ok(()),
            Event::Eof => return Err("it ends too early".into()),
            _ => {}
        }
    }
}

fn local(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

pub fn attribute(tag: &BytesStart, name: &str) -> String {
    let found = tag.attributes().with_checks(false).map_while(Result::ok).find(|found| local(found.key.0) == name);
    found.and_then(|found| found.normalized_value(XmlVersion::Implicit1_0).ok()).unwrap_or_default().into()
}

/// The element's `val` attribute, as a number.
pub fn number(tag: &BytesStart) -> Option<u32> {
    attribute(tag, "val").trim().parse().ok()
}
