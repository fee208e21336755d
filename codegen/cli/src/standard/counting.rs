//! The numbers that Word gives the items of an automatic list. They are in no paragraph's text.

use std::collections::{HashMap, HashSet};

pub const LEVELS: usize = 9;

/// A greater number is written in digits, so that a list's start cannot make a label of any length.
const MAX_IN_LETTERS: u32 = 400;

pub struct List {
    /// Lists that have one definition share their counts.
    pub counter: u32,
    pub levels: Vec<Level>,
    /// The levels that start anew at this list's first item, and with what.
    pub restarts: HashMap<usize, u32>,
}

#[derive(Clone, Default)]
pub struct Level {
    pub start: u32,
    /// Such as `lowerRoman`.
    pub format: String,
    /// Such as `%1.%2)`.
    pub pattern: String,
    /// An item starts this level anew only if its own level is among the first so many.
    pub restarts_above: Option<usize>,
    /// The style whose paragraphs are of this level.
    pub style: Option<String>,
    pub depth: Option<u32>,
}

/// A paragraph's place in an automatic list.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Item {
    pub list: u32,
    pub level: usize,
}

/// Counts through one version of the text.
pub struct Counter<'a> {
    lists: &'a HashMap<u32, List>,
    counts: HashMap<u32, [Option<u32>; LEVELS]>,
    met: HashSet<Item>,
}

impl<'a> Counter<'a> {
    pub fn new(lists: &'a HashMap<u32, List>) -> Self {
        Self { lists, counts: HashMap::new(), met: HashSet::new() }
    }

    /// The label of the next item, as an author would have typed it.
    pub fn next(&mut self, item: Item, is_heading: bool) -> Option<String> {
        let list = self.lists.get(&item.list)?;
        let (own, counts) = (list.levels.get(item.level)?, self.counts.entry(list.counter).or_default());
        let is_first = self.met.insert(item);
        let start = |level: usize| list.restarts.get(&level).copied().unwrap_or(list.levels[level].start);
        let last = counts[item.level].filter(|_| !(is_first && list.restarts.contains_key(&item.level)));
        counts[item.level] = Some(last.map_or(start(item.level), |last| last.saturating_add(1)));
        for (level, count) in counts.iter_mut().enumerate() {
            if level < item.level {
                count.get_or_insert(start(level));
            } else if level > item.level && item.level < list.levels[level].restarts_above.unwrap_or(LEVELS) {
                *count = None;
            }
        }
        let written = |level: usize| written(counts[level].unwrap_or(start(level)), &list.levels[level].format);
        let is_note = own.pattern.to_uppercase().contains("NOTE");
        match own.format.as_str() {
            "bullet" => Some("-".into()),
            "none" => None,
            _ if is_heading || is_note || !own.pattern.contains('%') => {
                let fill = |text: String, level| text.replace(&format!("%{}", level + 1), &written(level));
                Some((0..LEVELS).fold(own.pattern.chars().take(80).collect(), fill))
            }
            _ => Some(format!("{})", written(item.level))),
        }
    }
}

fn written(count: u32, format: &str) -> String {
    let letters = match format {
        _ if !(1..=MAX_IN_LETTERS).contains(&count) => return count.to_string(),
        "lowerLetter" | "upperLetter" => {
            let letter = ('a'..='z').cycle().nth(count as usize - 1).unwrap_or('a');
            letter.to_string().repeat(count.div_ceil(26) as usize)
        }
        "lowerRoman" | "upperRoman" => super::labels::roman(count),
        _ => return count.to_string(),
    };
    if format.starts_with("upper") { letters.to_uppercase() } else { letters }
}
