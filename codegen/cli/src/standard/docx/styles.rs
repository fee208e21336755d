//! The properties of a paragraph that bear on the outline, and the styles that it takes them from.

use std::collections::HashMap;

use quick_xml::events::BytesStart;

use super::xml::{Node, attribute, number, walk};
use crate::standard::marked::Style;

/// How far the 3GPP template indents each level of a list, in twentieths of a point.
const LEVEL_WIDTH: u32 = 283;

/// Word's outline levels from this one on are body text.
const BODY_TEXT: u32 = 9;

/// Styles can be based on each other in a circle.
const MAX_BASES: usize = 16;

#[derive(Clone, Default)]
pub struct Properties {
    /// A paragraph's style, or the one that a style is based on.
    pub base: Option<String>,
    pub style: Option<Style>,
    /// The automatic list. 0 is none.
    pub list: Option<u32>,
    pub level: Option<u32>,
    pub depth: Option<u32>,
}

impl Properties {
    /// Takes in an element below `pPr`.
    pub fn take(&mut self, name: &str, tag: &BytesStart) {
        match name {
            "pStyle" | "basedOn" => self.base = Some(attribute(tag, "val")),
            "numId" => self.list = number(tag),
            "ilvl" => self.level = number(tag),
            "outlineLvl" => {
                self.style = self.style.or(number(tag).filter(|it| *it < BODY_TEXT).map(|_| Style::Heading))
            }
            "ind" => self.depth = self.depth.or(depth_of(tag)),
            _ => {}
        }
    }

    fn or(self, base: Self) -> Self {
        Self {
            base: base.base,
            style: self.style.or(base.style),
            list: self.list.or(base.list),
            level: self.level.or(base.level),
            depth: self.depth.or(base.depth),
        }
    }
}

/// The level of a list that an `ind` element comes closest to. The first is indented by two widths.
pub fn depth_of(indent: &BytesStart) -> Option<u32> {
    let left: u32 = ["left", "start"].iter().find_map(|side| attribute(indent, side).parse().ok())?;
    Some(left.saturating_sub(LEVEL_WIDTH / 2) / LEVEL_WIDTH)
}

#[derive(Default)]
pub struct Styles(HashMap<String, Properties>);

impl Styles {
    /// A style's id is localised or a number, but its name is the template's own.
    pub fn read(xml: &str) -> Result<Self, String> {
        let (mut styles, mut id) = (HashMap::<_, Properties>::new(), String::new());
        walk(xml, |node, open| {
            let is_in = |element: &str| open.iter().any(|it| it == element);
            match node {
                Node::Start("style", tag) => id = attribute(tag, "styleId"),
                Node::Start("name", tag) if is_in("style") => {
                    drop(styles.insert(id.clone(), named(&attribute(tag, "val"))))
                }
                Node::Start(name, tag) if is_in("style") && !is_in("pPrChange") => {
                    styles.entry(id.clone()).or_default().take(name, tag)
                }
                _ => {}
            }
            Ok(())
        })?;
        Ok(Self(styles))
    }

    /// These properties, with what their style and its bases add.
    pub fn resolve(&self, mut properties: Properties) -> Properties {
        for _ in 0..MAX_BASES {
            let Some(id) = properties.base.take() else { break };
            properties = properties.or(self.0.get(&id).cloned().unwrap_or_else(|| named(&id)));
        }
        properties
    }
}

/// What a style's name says. The template bases its captions and contents on headings, so those are named too.
fn named(name: &str) -> Properties {
    let name = name.to_lowercase().replace(' ', "");
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '+');
    let level = name[stem.len()..].get(..1).and_then(|digit| digit.parse().ok());
    let (style, depth) = match stem {
        "heading" | "h" => (Some(Style::Heading), None),
        "b" | "list" | "listnumber" | "listbullet" | "listcontinue" => (Some(Style::Indented), level.or(Some(1))),
        "listparagraph" => (Some(Style::Indented), None),
        "toc" | "tocheading" | "tt" => (Some(Style::Contents), None),
        "crcoverpage" => (Some(Style::Cover), None),
        "pl" => (Some(Style::Listing), None),
        "no" | "editor'snote" | "th" | "tf" | "ex" => (Some(Style::Plain), None),
        _ => (None, None),
    };
    Properties { style, depth, ..Properties::default() }
}
