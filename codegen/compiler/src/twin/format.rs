//! The one layout of a `.shall` file of either kind.

use super::file::{Difference, TwinFile};
use super::parse::{is_twin_file, parse};
use crate::change::Edit;
use crate::diagnostic::Diagnostic;
use crate::source::FileId;
use crate::syntax::format;
use crate::syntax::lines::{self, Line};

/// The text of a clause or of a file of twins, formatted, or its syntax errors.
pub fn format(text: &str, id: FileId) -> Result<String, Vec<Diagnostic>> {
    if !is_twin_file(text) {
        return format::file(text, id);
    }
    let mut errors = Vec::new();
    let file = parse(text, id, &mut errors);
    if errors.is_empty() { Ok(file.formatted().to_string()) } else { Err(errors) }
}

impl TwinFile {
    fn formatted(mut self) -> Self {
        for entry in &mut self.entries {
            entry.header_text = fragment(&entry.header_text);
            entry.differences.iter_mut().for_each(Difference::format);
        }
        self
    }
}

impl Difference {
    pub(super) fn format(&mut self) {
        let edit = self.edit();
        let sides = [edit.old_text(), edit.new_text()];
        let [old, new] = sides.each_ref().map(|side| fragment(side));
        if [&old, &new] != sides.each_ref() {
            self.lines = Edit::new(edit.action, &old, &new).lines;
        }
    }
}

/// Lines from within a clause. A blank line at their start belongs to them.
fn fragment(text: &str) -> String {
    let mut tree = lines::read(text, FileId::default(), &mut Vec::new());
    let Some(first) = tree.lines.first().filter(|_| tree.closing_comments.is_empty()) else { return text.into() };
    let blank = if first.follows_blank { "\n" } else { "" };
    tree.lines.iter_mut().for_each(give_body);
    let formatted = format::tree(&tree);
    let lines = formatted.lines().filter(|line| line.is_empty() || !line.trim().is_empty());
    blank.to_owned() + &lines.flat_map(|line| [line, "\n"]).collect::<String>()
}

/// A condition may be given without its body, and must be laid out as it is with one. The stand-in is all spaces.
fn give_body(line: &mut Line) {
    line.children.iter_mut().for_each(give_body);
    let words: Vec<_> = line.words().map(|token| token.text.as_str()).collect();
    let opens_block = matches!(words[..], ["if" | "for", ..] | ["else", "if", ..]) && !words.contains(&"then");
    if opens_block && line.children.is_empty() {
        line.children.push(Line::default());
    }
}
