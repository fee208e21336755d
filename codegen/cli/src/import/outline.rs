//! The clauses and nested steps of one version of the text.

use serde::Serialize;

use super::marked::{Line, Style};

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

#[derive(Debug)]
pub struct Entry {
    pub origin: usize,
    /// Empty before the first heading of a change.
    pub clause: String,
    pub part: Part,
    /// The labels that lead to the step, as in `4) a) vii)`.
    pub labels: Vec<String>,
    /// Without the step's label, and with single spaces.
    pub wording: String,
}

/// The ways to number a list. Nothing but the change of numbering shows the nesting in plain text.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numbering {
    Number,
    Letter { upper: bool },
    Roman { upper: bool },
}

pub fn read(lines: &[Line]) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut clause = String::new();
    let mut open: Vec<(Numbering, String)> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let mut wording = line.text.as_str();
        let follows = |parts: &[Part]| entries.last().is_some_and(|last| parts.contains(&last.part));
        let part = if line.style == Style::Marker {
            (clause, open) = Default::default();
            continue;
        } else if line.style == Style::Cell {
            Part::Table
        } else if let Some(number) = heading(line) {
            (clause, open) = (number.into(), Vec::new());
            Part::Heading
        } else if let Some((label, rest)) = label(&line.text) {
            if label == "1" && follows(&[Part::Prose]) {
                open.clear();
            }
            let numbering = numbering(label, &open, &lines[index + 1..]);
            open.truncate(open.iter().position(|(level, _)| *level == numbering).unwrap_or(open.len()));
            open.push((numbering, label.into()));
            wording = rest;
            Part::Step
        } else if is_note(wording) {
            Part::Note
        } else if !open.is_empty() && !follows(&[Part::Prose]) && is_indented(line) {
            Part::Continuation
        } else {
            Part::Prose
        };
        let levels = if matches!(part, Part::Step | Part::Continuation) { &open[..] } else { &[] };
        let labels = levels.iter().map(|(_, label)| format!("{label})")).collect();
        let wording = wording.split_whitespace().collect::<Vec<_>>().join(" ");
        entries.push(Entry { origin: line.origin, clause: clause.clone(), part, labels, wording });
    }
    entries
}

/// The number of the clause that this line heads. Authors lose the heading's style, so the form counts too.
fn heading(line: &Line) -> Option<&str> {
    let text = line.text.trim();
    if let Some(annex) = text.strip_prefix("Annex").map(str::trim_start)
        && (line.style == Style::Heading || annex.contains("ormative)"))
    {
        return annex.split(|c: char| !c.is_ascii_alphanumeric()).next();
    }
    let (number, title) = text.split_once(char::is_whitespace)?;
    let is_part = |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_number = number.len() <= 40
        && number.split('.').all(is_part)
        && number.contains(|c: char| c.is_ascii_digit())
        && (number.starts_with(|c: char| c.is_ascii_digit()) || number.find('.') == Some(1));
    let is_title = title.trim_start().starts_with(char::is_uppercase) && !title.ends_with(['.', ';', ':', ',']);
    let looks_like_one = number.contains('.') && (text[number.len()..].starts_with('\t') || is_title);
    (is_number && (line.style == Style::Heading || looks_like_one)).then_some(number)
}

/// A step's label without its bracket or dot, and the rest of the line.
fn label(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let (label, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_alphanumeric).count());
    let is_number = label.starts_with(|c: char| c.is_ascii_digit());
    let is_label = label.len() <= 6 && (is_number || (1..=2).contains(&label.len()) || is_roman(label));
    let lost_bracket = || rest.strip_prefix('\t').filter(|_| label.len() == 1 && label >= "a");
    let rest = rest.strip_prefix(')').or_else(|| rest.strip_prefix(".\t")).or_else(lost_bracket)?;
    is_label.then_some((label, rest))
}

fn is_roman(label: &str) -> bool {
    !label.is_empty() && ["ivx", "IVX"].iter().any(|digits| label.chars().all(|c| digits.contains(c)))
}

/// `i)` after `h)` is a letter, unless `ii)` comes next; `v)` after `iv)` is a numeral.
fn numbering(label: &str, open: &[(Numbering, String)], later: &[Line]) -> Numbering {
    if label.starts_with(|c: char| c.is_ascii_digit()) {
        return Numbering::Number;
    }
    let upper = label.starts_with(char::is_uppercase);
    let (letter, roman) = (Numbering::Letter { upper }, Numbering::Roman { upper });
    let last_of = |wanted| open.iter().find(|(level, _)| *level == wanted).map(|(_, last)| last.to_lowercase());
    let mut next_labels = later.iter().filter_map(|line| self::label(&line.text)).map(|(next, _)| next);
    let is_letter = match (label.to_lowercase().as_str(), last_of(letter).as_deref(), last_of(roman).as_deref()) {
        ("i", Some("h"), _) => next_labels.next() != Some(&label.repeat(2)),
        ("v", _, Some("iv")) | ("x", _, Some("ix")) => false,
        ("v", Some("u"), _) | ("x", Some("w"), _) => true,
        _ => !is_roman(label) && !is_roman(label.trim_end_matches(['a', 'b', 'c', 'A', 'B', 'C'])),
    };
    if is_letter { letter } else { roman }
}

fn is_note(text: &str) -> bool {
    let opening: String = text.trim_start().chars().take(13).collect();
    opening.starts_with("NOTE") || opening.to_lowercase().replace('’', "'") == "editor's note"
}

fn is_indented(line: &Line) -> bool {
    line.style == Style::Indented || line.text.starts_with(['\t', '-', '–'])
}
