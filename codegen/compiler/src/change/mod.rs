//! Change files: edits to a spec, addressed by clause and step, that apply in either direction.
//!
//! [`Change::parse`] reads one and `Display` writes it. Everything here works on clauses that are
//! written out; [`crate::twin`] stands above it. Nothing touches the disk but [`disk`].

pub(crate) mod address;
pub(crate) mod align;
pub(crate) mod apply;
pub mod disk;
pub(crate) mod merge;
pub(crate) mod outline;
pub(crate) mod parse;
pub(crate) mod patch;
pub(crate) mod record;

use std::fmt::{self, Display};

pub use address::{Address, Anchor, Part, Target};
pub use apply::{Conflict, Direction, Refusal};
pub use parse::{RULE, is_name};

use crate::syntax::token::quoted;

/// The folder, below the spec folder, that holds the change files.
pub const FOLDER: &str = "changes";

/// A change request.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Change {
    /// The comment lines above the first line, without their marks.
    pub comments: Vec<String>,
    pub name: String,
    pub title: String,
    /// Applied in this order, and reverted in the opposite one.
    pub edits: Vec<Edit>,
}

/// One paragraph of a change file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Edit {
    /// The comment lines above it, without their marks.
    pub comments: Vec<String>,
    pub action: Action,
    pub lines: Vec<(Mark, String)>,
}

/// What an edit does. Paths are `/`-separated and lie below the spec folder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Action {
    In(Address),
    AddFile(String),
    RemoveFile(String),
    MoveFile { from: String, to: String },
}

/// Which text a line belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Old,
    New,
    Both,
}

impl Edit {
    /// The edit that turns `old` into `new`.
    pub fn new(action: Action, old: &str, new: &str) -> Self {
        let (old, new): (Vec<_>, Vec<_>) = (old.lines().collect(), new.lines().collect());
        let operations = similar::capture_diff_slices(similar::Algorithm::Myers, &old, &new);
        let lines = operations.iter().flat_map(|operation| operation.iter_changes(&old, &new)).map(|line| {
            let mark = match line.tag() {
                similar::ChangeTag::Delete => Mark::Old,
                similar::ChangeTag::Insert => Mark::New,
                similar::ChangeTag::Equal => Mark::Both,
            };
            (mark, line.value().to_owned())
        });
        Self { comments: Vec::new(), action, lines: lines.collect() }
    }

    /// The text before the change, with its context.
    pub fn old_text(&self) -> String {
        self.text_without(Mark::New)
    }

    /// The text after the change, with its context.
    pub fn new_text(&self) -> String {
        self.text_without(Mark::Old)
    }

    /// Whether it only notes a place where the standard's wording changed and the spec's did not.
    pub fn is_wording_only(&self) -> bool {
        matches!(self.action, Action::In(_)) && self.lines.iter().all(|(mark, _)| *mark == Mark::Both)
    }

    fn text_without(&self, other: Mark) -> String {
        self.lines.iter().filter(|(mark, _)| *mark != other).map(|(_, line)| format!("{line}\n")).collect()
    }
}

impl Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_comments(f, &self.comments)?;
        writeln!(f, "change {} {}", self.name, quoted(&self.title))?;
        self.edits.iter().try_for_each(|edit| write!(f, "\n{edit}"))
    }
}

impl Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_under(f, &self.action)
    }
}

impl Edit {
    pub(crate) fn write_under(&self, f: &mut fmt::Formatter<'_>, heading: &dyn Display) -> fmt::Result {
        write_comments(f, &self.comments)?;
        writeln!(f, "{heading}")?;
        self.lines.iter().try_for_each(|(mark, line)| {
            let mark = match mark {
                Mark::Old => "-",
                Mark::New => "+",
                Mark::Both => " ",
            };
            if line.is_empty() { writeln!(f, "{}", mark.trim()) } else { writeln!(f, "{mark} {line}") }
        })
    }
}

impl Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::In(address) => write!(f, "in {address}"),
            Self::AddFile(path) => write!(f, "add file {}", quoted(path)),
            Self::RemoveFile(path) => write!(f, "remove file {}", quoted(path)),
            Self::MoveFile { from, to } => write!(f, "move file {} to {}", quoted(from), quoted(to)),
        }
    }
}

fn write_comments(f: &mut fmt::Formatter<'_>, comments: &[String]) -> fmt::Result {
    let mut lines = comments.iter().flat_map(|comment| comment.split(['\n', '\r']));
    lines.try_for_each(|line| writeln!(f, "{}", format!("# {line}").trim_end()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tab_in_a_quoted_text_is_written_back() {
        let text = "change tab \"a\tb\"\n\nmove file \"s/a.shall\" to \"s/c.shall\"\n";
        assert_eq!(Change::parse(text).unwrap().to_string(), text);
    }
}
