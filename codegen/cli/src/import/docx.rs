//! The paragraphs of a Word file (ECMA-376), with its tracked changes.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;
use zip::result::ZipError;

use super::marked::{self, Mark, Paragraph, Style};
use super::{MAX_BYTES, MEBIBYTE};

const MAX_DEPTH: usize = 256;

/// What these hold is no part of the text: earlier formatting, a second copy for old readers, and drawings.
const PASSED_OVER: [&str; 7] = ["pPrChange", "rPrChange", "trPrChange", "tcPrChange", "Fallback", "drawing", "pict"];

pub fn read(bytes: &[u8]) -> Result<Vec<Paragraph>, String> {
    let mut archive =
        ZipArchive::new(Cursor::new(bytes)).map_err(|error| format!("it is a damaged archive ({error})"))?;
    let Some(document) = part(&mut archive, "word/document.xml")? else {
        return Err("it is an archive but no Word file; if it holds one, unpack it first".into());
    };
    let styles = part(&mut archive, "word/styles.xml")?.unwrap_or_default();
    let styles = read_styles(&styles).map_err(|cause| format!("word/styles.xml is damaged: {cause}"))?;
    let mut body = Body { styles, ..Body::default() };
    walk(&document, |node, open| body.take(node, open))
        .map_err(|cause| format!("word/document.xml cannot be read: {cause}"))?;
    Ok(body.paragraphs)
}

/// The size that an archive states for a part can lie, so the limit is on what comes out.
fn part(archive: &mut ZipArchive<Cursor<&[u8]>>, name: &str) -> Result<Option<String>, String> {
    let unreadable = |error: &dyn std::fmt::Display| format!("{name} cannot be unpacked ({error})");
    let file = match archive.by_name(name) {
        Err(ZipError::FileNotFound) => return Ok(None),
        found => found.map_err(|error| unreadable(&error))?,
    };
    let mut bytes = Vec::new();
    file.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(|error| unreadable(&error))?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!("{name} unpacks to more than {} MiB", MAX_BYTES / MEBIBYTE));
    }
    shall_codegen::source::decode(&bytes).map(Some).map_err(|error| unreadable(&error))
}

enum Node<'a> {
    Start(&'a str, &'a BytesStart<'a>),
    End(&'a str),
    Text(&'a str),
}

/// Visits the nodes of an XML text, each with the local names of the elements around it.
fn walk(xml: &str, mut visit: impl FnMut(Node, &[String]) -> Result<(), String>) -> Result<(), String> {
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

fn attribute(tag: &BytesStart, name: &str) -> String {
    let found = tag.attributes().with_checks(false).map_while(Result::ok).find(|found| local(found.key.0) == name);
    found.and_then(|found| found.normalized_value(XmlVersion::Implicit1_0).ok()).unwrap_or_default().into()
}

/// A style's id is localised or a number, but its name is the template's own.
fn read_styles(xml: &str) -> Result<HashMap<String, Style>, String> {
    let (mut styles, mut id) = (HashMap::new(), String::new());
    walk(xml, |node, open| {
        match node {
            Node::Start("style", tag) => id = attribute(tag, "styleId"),
            Node::Start("name", tag) if open.last().is_some_and(|parent| parent == "style") => {
                styles.insert(id.clone(), style_named(&attribute(tag, "val")));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(styles)
}

fn style_named(name: &str) -> Style {
    match name.to_lowercase().replace(' ', "").trim_end_matches(|c: char| c.is_ascii_digit()) {
        "heading" | "h" => Style::Heading,
        "b" => Style::Indented,
        "crcoverpage" => Style::Cover,
        _ => Style::Plain,
    }
}

#[derive(Default)]
struct Body {
    styles: HashMap<String, Style>,
    paragraphs: Vec<Paragraph>,
    current: Paragraph,
    /// Of each table row that is open.
    rows: Vec<Mark>,
}

fn mark_of(element: &str) -> Mark {
    match element {
        "ins" | "moveTo" => Mark::Inserted,
        "del" | "moveFrom" => Mark::Deleted,
        _ => Mark::Kept,
    }
}

impl Body {
    fn take(&mut self, node: Node, open: &[String]) -> Result<(), String> {
        let above = |height: usize| open.iter().rev().nth(height).map_or("", String::as_str);
        match (node, above(0)) {
            (Node::Text(text), "t" | "delText") => self.write(text, open),
            (Node::Start("tab", _), "r") => self.write("\t", open),
            (Node::Start("br" | "cr", _), "r") => self.write(" ", open),
            (Node::Start("noBreakHyphen", _), "r") => self.write("-", open),
            (Node::Start("pStyle", tag), _) => {
                let id = attribute(tag, "val");
                self.current.style = self.styles.get(&id).copied().unwrap_or_else(|| style_named(&id));
            }
            (Node::Start(name, _), "rPr") if above(1) == "pPr" => {
                self.current.end = self.current.end.and(mark_of(name))
            }
            (Node::Start(name, _), "trPr") => {
                self.rows.last_mut().into_iter().for_each(|row| *row = row.and(mark_of(name)))
            }
            (Node::Start("tr", _), _) => self.rows.push(Mark::Kept),
            (Node::End("tr"), _) => drop(self.rows.pop()),
            (Node::End("p"), _) => {
                let mut paragraph = std::mem::take(&mut self.current);
                if !self.rows.is_empty() && paragraph.style != Style::Cover {
                    // Whatever its mark says, a cell never runs on into the next.
                    (paragraph.style, paragraph.end) = (Style::Cell, Mark::Kept);
                }
                self.paragraphs.push(paragraph);
                marked::within_limit(&self.paragraphs)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn write(&mut self, text: &str, open: &[String]) {
        let marks = open.iter().map(|element| mark_of(element)).chain(self.rows.iter().copied());
        self.current.push(marks.fold(Mark::Kept, Mark::and), text);
    }
}
