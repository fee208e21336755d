//! A document's paragraphs with their revision marks, whichever kind of file they came from.

use std::collections::HashMap;

use shall_codegen::look_alike::Disguise;

use super::counting::{Counter, Item, List};
use super::labels::opens_step;

/// Four times what a whole standard has. It bounds the work of every later stage.
pub const MAX_PARAGRAPHS: usize = 100_000;

/// A move is a deletion and an insertion of the same words.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Mark {
    #[default]
    Kept,
    Inserted,
    Deleted,
    /// Inserted by one author and deleted by the next, so in neither version.
    Withdrawn,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Style {
    #[default]
    Plain,
    Heading,
    /// The template's styles for the items of a list.
    Indented,
    Cover,
    Contents,
    /// Program text, such as a schema.
    Listing,
    Cell,
    /// A line such as `* * * Next change * * *`.
    Marker,
}

#[derive(Default)]
pub struct Text {
    pub paragraphs: Vec<Paragraph>,
    pub lists: HashMap<u32, List>,
}

/// How a paragraph is set, in one version.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Form {
    /// Greater for a deeper indentation, and 0 where nothing tells.
    pub depth: u32,
    pub item: Option<Item>,
}

#[derive(Debug, Clone, Default)]
pub struct Paragraph {
    pub pieces: Vec<(Mark, String)>,
    /// Of the paragraph mark. Where that is missing, the paragraph runs on into the next.
    pub end: Mark,
    pub style: Style,
    pub old: Form,
    pub new: Form,
}

/// A paragraph of the old or of the new text.
#[derive(Debug)]
pub struct Line {
    /// The marked paragraph that gave it most. A line of each version with one origin is one line, edited or not.
    pub origin: usize,
    pub text: String,
    pub style: Style,
    pub depth: u32,
}

impl Mark {
    /// The mark of something that bears both.
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Kept, only) | (only, Self::Kept) => only,
            _ if self == other => self,
            _ => Self::Withdrawn,
        }
    }
}

impl Paragraph {
    pub fn push(&mut self, mark: Mark, text: &str) {
        match self.pieces.last_mut() {
            Some((last, piece)) if *last == mark => piece.push_str(text),
            _ if text.is_empty() => {}
            _ => self.pieces.push((mark, text.into())),
        }
    }

    /// The unmarked text, and that which bears `own`.
    pub fn text(&self, own: Mark) -> String {
        self.pieces.iter().filter(|(mark, _)| [Mark::Kept, own].contains(mark)).map(|(_, text)| &**text).collect()
    }

    /// Parts it before each step that has lost its paragraph break, as in `…;9)` and a tab.
    pub fn split_run_ons(self) -> Vec<Self> {
        let rest = Self {
            pieces: Vec::new(),
            old: Form { item: None, ..self.old },
            new: Form { item: None, ..self.new },
            ..self
        };
        let (mut done, mut current) = (Vec::new(), Self { old: self.old, new: self.new, ..rest.clone() });
        for (mark, piece) in &self.pieces {
            let mut start = 0;
            for (bracket, _) in piece.match_indices(")\t").filter(|_| self.style != Style::Cell) {
                let before = piece[start..bracket].trim_end_matches(|c: char| c.is_ascii_alphanumeric());
                let label = start + before.len();
                let ends_step = before.trim_end().ends_with([';', ':', '.']) && before.trim().contains(' ');
                // The last word of a step can have run into the label.
                let joint = ["and", "or"]
                    .iter()
                    .find(|word| piece[label..bracket].starts_with(**word))
                    .map_or(0, |it| it.len());
                if ends_step && opens_step(&piece[label + joint..]) {
                    current.push(*mark, &piece[start..label + joint]);
                    done.push(Self { end: *mark, ..std::mem::replace(&mut current, rest.clone()) });
                    start = label + joint;
                }
            }
            current.push(*mark, &piece[start..]);
        }
        done.push(current);
        done
    }

    pub fn is_edited(&self) -> bool {
        self.end != Mark::Kept
            || self.old.item != self.new.item
            || self.pieces.iter().any(|(mark, _)| *mark != Mark::Kept)
    }
}

/// The old text for [`Mark::Deleted`], and the new for [`Mark::Inserted`].
pub fn version(text: &Text, own: Mark) -> Vec<Line> {
    let numbered: Vec<_> = text.paragraphs.iter().enumerate().collect();
    let is_marker = |paragraph: &Paragraph| paragraph.style == Style::Marker;
    let runs = numbered.chunk_by(|(_, it), (_, next)| ![Mark::Kept, own].contains(&it.end) && !is_marker(next));
    let mut counter = Counter::new(&text.lists);
    let line = |run: &[(usize, &Paragraph)]| {
        let share = |it: &Paragraph| (it.text(Mark::Kept).trim().len(), it.text(own).trim().len());
        let (origin, main) = run.iter().rev().max_by_key(|(_, paragraph)| share(paragraph))?;
        let Form { depth, item } = if own == Mark::Deleted { main.old } else { main.new };
        let text: String = run.iter().map(|(_, paragraph)| paragraph.text(own)).collect();
        let text: String = text.chars().filter_map(undisguised).collect();
        let is_empty = text.trim().is_empty();
        // An empty item takes a number, unless all its words belong to the other version.
        let item = item.filter(|_| !is_empty || !run.iter().any(|(_, paragraph)| paragraph.is_edited()));
        let label = item.and_then(|item| counter.next(item, main.style == Style::Heading));
        let text = label.filter(|it| !it.is_empty()).map(|label| format!("{label}\t{text}")).unwrap_or(text);
        (!is_empty).then_some(Line { origin: *origin, text, style: main.style, depth })
    };
    runs.filter_map(line).collect()
}

/// Takes out what Word and input methods put in place of plain digits, brackets, dots, hyphens and spaces.
fn undisguised(c: char) -> Option<char> {
    match (c, Disguise::of(c)) {
        (_, Some(Disguise::Invisible)) if !c.is_control() => None,
        (_, Some(Disguise::Like(' '))) => Some(' '),
        ('\u{2010}' | '\u{2011}' | '\u{2024}' | '\u{FF01}'..='\u{FF5E}', Some(Disguise::Like(plain))) => Some(plain),
        _ => Some(c),
    }
}

pub fn within_limit(paragraphs: &[Paragraph]) -> Result<(), String> {
    if paragraphs.len() > MAX_PARAGRAPHS {
        Err(format!("it has more than {MAX_PARAGRAPHS} paragraphs"))
    } else {
        Ok(())
    }
}
