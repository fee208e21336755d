//! Between the compiler's paths and byte offsets, and the protocol's URIs and UTF-16 columns.

use std::ops;
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};
use url::Url;

pub fn position(text: &str, offset: usize) -> Position {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = before.rsplit('\n').next().unwrap_or_default();
    let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
    Position::new(narrow(before.matches('\n').count()), narrow(line.encode_utf16().count()))
}

pub fn range(text: &str, bytes: ops::Range<usize>) -> Range {
    Range::new(position(text, bytes.start), position(text, bytes.end))
}

/// A position past the end of its line, or of the text, stands for that end.
pub fn offset(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let mut units = 0;
    let before = text[start..].chars().take_while(|c| {
        units += c.len_utf16();
        *c != '\n' && units <= position.character as usize
    });
    start + before.map(char::len_utf8).sum::<usize>()
}

pub fn path_of(uri: &Uri) -> Option<PathBuf> {
    Url::parse(uri.as_str()).ok().filter(|url| url.scheme() == "file")?.to_file_path().ok()
}

pub fn uri_of(path: &Path) -> Option<Uri> {
    // A URL may hold these marks bare, and a URI may not.
    let escapes = [("[", "%5B"), ("]", "%5D"), ("|", "%7C"), ("^", "%5E")];
    let url = String::from(Url::from_file_path(path).ok()?);
    escapes.iter().fold(url, |url, (mark, escape)| url.replace(mark, escape)).parse().ok()
}
