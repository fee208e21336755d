//! Reads the definitions of Word's automatic lists (ECMA-376 part 1, 17.9).

use std::collections::HashMap;

use super::styles::{Properties, Styles, depth_of};
use super::xml::{Node, attribute, number, walk};
use crate::standard::counting::{LEVELS, Level, List};

/// An `abstractNum`, or a `num` with what it overrides.
#[derive(Default)]
struct Definition {
    levels: HashMap<usize, Level>,
    restarts: HashMap<usize, u32>,
    /// A `num`'s `abstractNum`.
    shared: Option<u32>,
    /// The style whose list an `abstractNum` stands for.
    link: Option<String>,
}

/// The lists by the number that a paragraph gives.
pub fn read(xml: &str, styles: &Styles) -> Result<HashMap<u32, List>, String> {
    let (mut shared, mut own) = (HashMap::<u32, Definition>::new(), HashMap::<u32, Definition>::new());
    let (mut id, mut level) = (0, 0);
    walk(xml, |node, open| {
        let Node::Start(name, tag) = node else { return Ok(()) };
        let definitions = if open.iter().any(|it| it == "num") { &mut own } else { &mut shared };
        match name {
            "abstractNum" | "num" => id = attribute(tag, &format!("{name}Id")).parse().unwrap_or(u32::MAX),
            "lvl" | "lvlOverride" => level = attribute(tag, "ilvl").parse().unwrap_or(0),
            "abstractNumId" => definitions.entry(id).or_default().shared = number(tag),
            "numStyleLink" => definitions.entry(id).or_default().link = Some(attribute(tag, "val")),
            "startOverride" => definitions.entry(id).or_default().restarts.extend(number(tag).map(|it| (level, it))),
            _ if open.iter().any(|it| it == "lvl") => {
                let level = definitions.entry(id).or_default().levels.entry(level).or_default();
                match name {
                    "start" => level.start = number(tag).unwrap_or(0),
                    "numFmt" => level.format = attribute(tag, "val"),
                    "lvlText" => level.pattern = attribute(tag, "val"),
                    "lvlRestart" => level.restarts_above = number(tag).map(|it| it as usize),
                    "pStyle" => level.style = Some(attribute(tag, "val")),
                    "ind" => level.depth = depth_of(tag),
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    let list = |definition: &Definition| {
        let linked = |link: &String| styles.resolve(Properties { base: Some(link.clone()), ..Default::default() }).list;
        let link = shared.get(&definition.shared?)?.link.as_ref();
        let counter = link.and_then(|link| own.get(&linked(link)?)?.shared).or(definition.shared)?;
        let base = shared.get(&counter)?;
        let level = |index| definition.levels.get(&index).or(base.levels.get(&index)).cloned().unwrap_or_default();
        Some(List { counter, levels: (0..LEVELS).map(level).collect(), restarts: definition.restarts.clone() })
    };
    Ok(own.iter().filter_map(|(id, definition)| Some((*id, list(definition)?))).collect())
}
