//! A document's paragraphs with their revision marks, whichever kind of file they came from.

/// No standard's change request comes near this, and it bounds the work of every later stage.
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
    Cell,
    /// A line such as `* * * Next change * * *`.
    Marker,
}

#[derive(Debug, Clone, Default)]
pub struct Paragraph {
    pub pieces: Vec<(Mark, String)>,
    /// Of the paragraph mark. Where that is missing, the paragraph runs on into the next.
    pub end: Mark,
    pub style: Style,
}

/// A paragraph of the old or of the new text.
#[derive(Debug)]
pub struct Line {
    /// The marked paragraph that gave it most. A line of each version with one origin is one line, edited or not.
    pub origin: usize,
    pub text: String,
    pub style: Style,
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

    pub fn is_edited(&self) -> bool {
        self.end != Mark::Kept || self.pieces.iter().any(|(mark, _)| *mark != Mark::Kept)
    }
}

/// The old text for [`Mark::Deleted`], and the new for [`Mark::Inserted`].
pub fn version(paragraphs: &[Paragraph], own: Mark) -> Vec<Line> {
    let numbered: Vec<_> = paragraphs.iter().enumerate().collect();
    let is_marker = |paragraph: &Paragraph| paragraph.style == Style::Marker;
    let runs = numbered.chunk_by(|(_, it), (_, next)| ![Mark::Kept, own].contains(&it.end) && !is_marker(next));
    let line = |run: &[(usize, &Paragraph)]| {
        let share = |it: &Paragraph| (it.text(Mark::Kept).trim().len(), it.text(own).trim().len());
        let (origin, main) = run.iter().rev().max_by_key(|(_, paragraph)| share(paragraph))?;
        let text: String = run.iter().map(|(_, paragraph)| paragraph.text(own)).collect();
        (!text.trim().is_empty()).then_some(Line { origin: *origin, text, style: main.style })
    };
    runs.filter_map(line).collect()
}

/// Reads text in which `{+…+}` is inserted and `[-…-]` deleted. A mark may span lines.
pub fn from_text(text: &str) -> Result<Vec<Paragraph>, String> {
    const MARKS: [(&str, &str, Mark); 2] = [("{+", "+}", Mark::Inserted), ("[-", "-]", Mark::Deleted)];
    let mut paragraphs = Vec::new();
    let (mut current, mut open, mut rest) = (Paragraph::default(), None, text);
    while let Some(first) = rest.chars().next() {
        let opening = MARKS.iter().find(|(opening, ..)| rest.starts_with(opening));
        let mark = open.map_or(Mark::Kept, |((_, _, mark), _)| mark);
        let length = match (open, opening) {
            (None, Some(marks)) => {
                open = Some((*marks, paragraphs.len() + 1));
                2
            }
            (Some(((_, closing, _), _)), _) if rest.starts_with(closing) => {
                open = None;
                2
            }
            (Some(_), Some(_)) => break,
            _ if first == '\n' => {
                paragraphs.push(Paragraph { end: mark, ..std::mem::take(&mut current) });
                within_limit(&paragraphs)?;
                1
            }
            _ => {
                current.push(mark, &rest[..first.len_utf8()]);
                first.len_utf8()
            }
        };
        rest = &rest[length..];
    }
    if let Some(((opening, closing, _), line)) = open {
        return Err(format!("the `{opening}` on line {line} is not closed by `{closing}`"));
    }
    paragraphs.push(current);
    Ok(paragraphs)
}

pub fn within_limit(paragraphs: &[Paragraph]) -> Result<(), String> {
    if paragraphs.len() > MAX_PARAGRAPHS {
        Err(format!("it has more than {MAX_PARAGRAPHS} paragraphs"))
    } else {
        Ok(())
    }
}
