//! The file that records what a scenario did, for all of its services.

use std::path::Path;
use std::{fs, io};

use shall_codegen::source::{at, read_text};
use similar::{ChangeTag, TextDiff};

use crate::scenario::swapped;
use crate::wire::transcript::Transcript;

/// What to do about snapshots.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Compare,
    /// Write those that differ or are missing.
    Accept,
    Ignore,
}

#[derive(Debug, PartialEq)]
pub enum State {
    Same,
    Missing,
    Written,
    /// With the lines that differ.
    Differs(String),
    /// It was to be ignored, or an expectation has failed.
    Unchecked,
}

/// The first service's messages in full, then where each other service's differ, then the steps of all.
pub fn text(transcripts: &[&Transcript]) -> String {
    let [first, twins @ ..] = transcripts else { return String::new() };
    let mut lines = first.lines(true);
    for twin in twins {
        let [own, name] = [first, twin].map(|transcript| transcript.service.about.name.as_str());
        let expected: Vec<_> = first.lines(false).iter().map(|line| swapped(line, own, name)).collect();
        let departures = departures(&expected, &twin.lines(false));
        let heading = if departures.is_empty() { "the same" } else { "the same, but for" };
        lines.extend([String::new(), format!("as {name}: {heading}")].into_iter().chain(departures));
    }
    lines.extend([String::new(), "steps".into()]);
    let start = lines.len();
    for line in transcripts.iter().flat_map(|transcript| transcript.step_lines()) {
        if !lines[start..].contains(&line) {
            lines.push(line);
        }
    }
    lines.join("\n") + "\n"
}

/// The lines that only one side has. A header or a body comes under the title of its message.
fn departures(old: &[String], new: &[String]) -> Vec<String> {
    let (mut lines, mut title) = (Vec::new(), None);
    let operations = similar::capture_diff_slices(similar::Algorithm::Myers, old, new);
    for change in operations.iter().flat_map(|operation| operation.iter_changes(old, new)) {
        let (line, is_changed) = (change.value(), change.tag() != ChangeTag::Equal);
        if !line.starts_with(' ') {
            title = (!is_changed).then(|| format!("  {line}"));
        }
        if is_changed {
            lines.extend(title.take());
            lines.push(format!("{} {line}", change.tag()));
        }
    }
    lines
}

/// A snapshot may start with a header between two lines of `---`, which means nothing here and is kept.
fn split_header(text: &str) -> (&str, &str) {
    let end = text.strip_prefix("---\n").and_then(|rest| Some(format!("\n{rest}").find("\n---\n")? + 8));
    text.split_at(end.unwrap_or(0))
}

pub fn check(scenario: &Path, text: &str, mode: Mode) -> io::Result<State> {
    let path = scenario.with_extension("snap");
    let recorded = match read_text(&path) {
        _ if mode == Mode::Ignore => return Ok(State::Unchecked),
        Err(error) if error.kind() == io::ErrorKind::NotFound => None,
        other => Some(other?),
    };
    let (header, old) = recorded.as_deref().map_or(("", ""), split_header);
    if old.trim() == text.trim() {
        Ok(State::Same)
    } else if mode == Mode::Accept {
        fs::write(&path, format!("{header}{text}")).map_err(|error| at(&path, error)).map(|()| State::Written)
    } else if recorded.is_none() {
        Ok(State::Missing)
    } else {
        let old = format!("{}\n", old.trim());
        let lines = TextDiff::from_lines(old.as_str(), text).unified_diff().context_radius(1).to_string();
        Ok(State::Differs(lines))
    }
}
