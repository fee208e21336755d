//! The paragraphs of a Word file (ECMA-376), with its tracked changes.

mod lists;
mod styles;
mod xml;

use std::io::{Cursor, Read};

use zip::ZipArchive;
use zip::result::ZipError;

use super::counting::Item;
use super::marked::{self, Form, Mark, Paragraph, Style, Text};
use super::{MAX_BYTES, MEBIBYTE, labels};
use styles::{Properties, Styles};
use xml::{Node, attribute, walk};

pub fn read(bytes: &[u8]) -> Result<Text, String> {
    let mut archive =
        ZipArchive::new(Cursor::new(bytes)).map_err(|error| format!("it is a damaged archive ({error})"))?;
    let Some(document) = part(&mut archive, "word/document.xml")? else {
        return Err("it is an archive but no Word file; if it holds one, unpack it first".into());
    };
    let styles = part(&mut archive, "word/styles.xml")?.unwrap_or_default();
    let styles = Styles::read(&styles).map_err(|cause| format!("word/styles.xml is damaged: {cause}"))?;
    let lists = part(&mut archive, "word/numbering.xml")?.unwrap_or_default();
    let lists = lists::read(&lists, &styles).map_err(|cause| format!("word/numbering.xml is damaged: {cause}"))?;
    let mut body = Body { styles, text: Text { lists, ..Text::default() }, ..Body::default() };
    walk(&document, |node, open| body.take(node, open))
        .map_err(|cause| format!("word/document.xml cannot be read: {cause}"))?;
    Ok(body.text)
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

#[derive(Default)]
struct Body {
    styles: Styles,
    text: Text,
    /// The paragraph in hand: its lines that a line break has ended, and its last.
    broken: Vec<Paragraph>,
    current: Paragraph,
    properties: Properties,
    /// The properties before a tracked change of them.
    former: Option<Properties>,
    is_numbering_new: bool,
    is_run_hidden: bool,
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
            (Node::Start("r", _), _) => self.is_run_hidden = false,
            (Node::Start("vanish", tag), "rPr") if above(1) == "r" => {
                self.is_run_hidden = !["0", "false", "off"].contains(&attribute(tag, "val").as_str())
            }
            (Node::Start("tab" | "ptab", _), "r") => self.write("\t", open),
            (Node::Start("br" | "cr", _), "r") => {
                let (pieces, end) = (std::mem::take(&mut self.current.pieces), self.mark(open));
                self.broken.push(Paragraph { pieces, end, ..Paragraph::default() });
                marked::within_limit(&self.broken)?;
            }
            (Node::Start("noBreakHyphen", _), "r") => self.write("-", open),
            (Node::Start(name, _), "rPr") if above(1) == "pPr" => {
                self.current.end = self.current.end.and(mark_of(name))
            }
            (Node::Start("pPrChange", _), _) => self.former = Some(Properties::default()),
            (Node::Start("ins", _), "numPr") => self.is_numbering_new = true,
            (Node::Start(name, tag), "pPr" | "numPr") => match &mut self.former {
                Some(former) if open.iter().any(|it| it == "pPrChange") => former.take(name, tag),
                _ => self.properties.take(name, tag),
            },
            (Node::Start(name, _), "trPr") => {
                self.rows.last_mut().into_iter().for_each(|row| *row = row.and(mark_of(name)))
            }
            (Node::Start("tr", _), _) => self.rows.push(Mark::Kept),
            (Node::End("tr"), _) => drop(self.rows.pop()),
            (Node::End("p"), _) => self.end_paragraph()?,
            _ => {}
        }
        Ok(())
    }

    fn mark(&self, open: &[String]) -> Mark {
        open.iter().map(|element| mark_of(element)).chain(self.rows.iter().copied()).fold(Mark::Kept, Mark::and)
    }

    fn write(&mut self, text: &str, open: &[String]) {
        if !self.is_run_hidden {
            self.current.push(self.mark(open), text);
        }
    }

    fn form(&self, own: Properties) -> Result<(Style, Form), String> {
        let all = self.styles.resolve(own.clone());
        let style = all.style.unwrap_or_default();
        let Some(id) = all.list.filter(|id| *id != 0) else {
            return Ok((style, Form { depth: all.depth.unwrap_or(0), item: None }));
        };
        let lacking = || format!("a paragraph is numbered by list {id}, which word/numbering.xml lacks");
        let list = self.text.lists.get(&id).ok_or_else(lacking)?;
        let of_style = list.levels.iter().position(|level| level.style.is_some() && level.style == own.base);
        let level = own.level.map(|it| it as usize).or(of_style).or(all.level.map(|it| it as usize)).unwrap_or(0);
        let depth = own.depth.or(list.levels.get(level).and_then(|it| it.depth)).unwrap_or(level as u32 + 1);
        Ok((style, Form { depth, item: Some(Item { list: id, level }) }))
    }

    fn end_paragraph(&mut self) -> Result<(), String> {
        let (properties, former) = (std::mem::take(&mut self.properties), self.former.take());
        let (style, new) = self.form(properties)?;
        // The list of a paragraph's earlier state may be gone from the file.
        let mut old = former.and_then(|former| self.form(former).ok()).map_or(new, |(_, old)| old);
        if std::mem::take(&mut self.is_numbering_new) {
            old.item = None;
        }
        let is_cell = !self.rows.is_empty() && style != Style::Cover;
        let mut lines = std::mem::take(&mut self.broken).into_iter().chain([std::mem::take(&mut self.current)]);
        let style = if is_cell { Style::Cell } else { style };
        let mut paragraph = Paragraph { style, old, new, ..lines.next().unwrap_or_default() };
        for line in lines {
            // Authors start a step with a line break as well as with a new paragraph.
            if !is_cell && [Mark::Deleted, Mark::Inserted].iter().any(|own| labels::opens_step(&line.text(*own))) {
                let [old, new] = [old, new].map(|form| Form { item: None, ..form });
                let style = if style == Style::Heading { Style::Plain } else { style };
                self.text.paragraphs.push(std::mem::replace(&mut paragraph, Paragraph { style, old, new, ..line }));
            } else {
                paragraph.push(paragraph.end, " ");
                line.pieces.iter().for_each(|(mark, text)| paragraph.push(*mark, text));
                paragraph.end = line.end;
            }
        }
        // Whatever its mark says, a cell never runs on into the next.
        self.text.paragraphs.push(Paragraph { end: if is_cell { Mark::Kept } else { paragraph.end }, ..paragraph });
        marked::within_limit(&self.text.paragraphs)
    }
}
