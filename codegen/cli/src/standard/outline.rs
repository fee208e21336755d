//! The clauses and nested steps of one version of the text.

use serde::Serialize;

use super::headings;
use super::labels::{self, Label, Open};
use super::marked::{Line, Style};

/// How many paragraphs away a neighbour is looked for.
const LOOK_AROUND: usize = 32;

const DASHES: [char; 5] = ['-', '–', '—', '•', '*'];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    Heading,
    Step,
    /// An indented paragraph that goes on with the step above it.
    Continuation,
    Prose,
    Note,
    Table,
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub origin: usize,
    /// Empty before the first heading of a change.
    pub clause: String,
    pub part: Part,
    /// The labels that lead to the step, as in `4) a) vii)`.
    pub labels: Vec<String>,
    /// Without the step's label, and with single spaces.
    pub wording: String,
    /// The origin of the step that a continuation goes on with.
    pub step: Option<usize>,
    /// Whether it is styled as a heading, and has no number that can be read.
    pub is_unread_heading: bool,
}

impl Entry {
    /// Of a heading.
    pub fn title(&self) -> &str {
        self.wording.split_once(' ').map_or("", |(_, title)| title)
    }
}

pub fn read(lines: &[Line]) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    let (mut clause, mut open) = (String::new(), Vec::new());
    for (index, line) in lines.iter().enumerate() {
        let later = &lines[index + 1..];
        let mut wording = line.text.trim_start_matches(['#', ' ']).to_owned();
        let last = entries.iter().rev().take(LOOK_AROUND).find(|entry| entry.part != Part::Note);
        let follows_prose = last.is_some_and(|last| last.part == Part::Prose);
        let mut levels = 0;
        let part = if line.style == Style::Marker {
            (clause, open) = Default::default();
            continue;
        } else if wording.trim().is_empty() {
            continue;
        } else if line.style == Style::Cell {
            Part::Table
        } else if let Some((number, title)) = headings::read(line, later.first()) {
            (clause, open) = (number.into(), Vec::new());
            wording = format!("{number} {title}");
            Part::Heading
        } else if let Some(label) = label(line, &open, later) {
            if follows_prose && (label.text == "1" || label.is_first() && line.depth == 1) {
                open.clear();
            }
            let is_announced = last.is_some_and(|last| last.wording.ends_with(':')) && !follows_prose;
            labels::nest(
                &mut open,
                &label,
                (line.depth, line.origin),
                is_announced,
                next_label(later).map(|it| it.text),
            );
            (wording, levels) = (label.wording.into(), open.len());
            Part::Step
        } else if let Some(annex) =
            entries.last_mut().filter(|it| it.part == Part::Heading && it.wording.ends_with("ormative):"))
        {
            annex.wording = format!("{} {}", annex.wording, wording.trim());
            continue;
        } else if is_note(&wording) {
            Part::Note
        } else if !open.is_empty() && !follows_prose && is_indented(line) {
            levels = continued(line, &open);
            Part::Continuation
        } else {
            Part::Prose
        };
        entries.push(Entry {
            origin: line.origin,
            clause: clause.clone(),
            part,
            labels: open[..levels].iter().map(|step| format!("{})", step.label)).collect(),
            wording: wording.split_whitespace().collect::<Vec<_>>().join(" "),
            step: open[..levels].last().map(|step| step.origin),
            is_unread_heading: line.style == Style::Heading && part == Part::Prose,
        });
    }
    entries
}

fn label<'a>(line: &'a Line, open: &[Open], later: &[Line]) -> Option<Label<'a>> {
    let label = Label::of(&line.text).filter(|_| line.style != Style::Listing)?;
    let has_second = || next_label(later).is_some_and(|next| !next.is_first() || !next.is_doubtful);
    let is_in_list = label.continues(open) || label.is_first() && (line.style == Style::Indented || has_second());
    (!label.is_doubtful || is_in_list).then_some(label)
}

fn next_label(later: &[Line]) -> Option<Label<'_>> {
    let in_clause = later.iter().take(LOOK_AROUND).take_while(|line| line.style != Style::Heading);
    in_clause.filter(|line| line.style != Style::Cell).find_map(|line| Label::of(&line.text))
}

/// How many of the open steps a paragraph with no label lies in. In Word it has the indentation of the step that it
/// goes on with. A dash, and any line of a text file, stands deeper than that step's label.
fn continued(line: &Line, open: &[Open]) -> usize {
    let is_level = line.style == Style::Indented && !line.text.trim_start().starts_with(DASHES);
    let holds = |step: &Open| step.depth < line.depth || is_level && step.depth == line.depth;
    if line.depth == 0 { open.len() } else { open.iter().rposition(holds).map_or(1, |at| at + 1) }
}

fn is_note(text: &str) -> bool {
    let opening: String = text.trim_start().chars().take(13).collect();
    opening.starts_with("NOTE") || opening.to_lowercase().replace('’', "'") == "editor's note"
}

fn is_indented(line: &Line) -> bool {
    line.style == Style::Indented || line.depth > 0 || line.text.starts_with('\t') || line.text.starts_with(DASHES)
}
