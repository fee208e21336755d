//! The files of a spec, and positions in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The texts of a spec's `.shall` and `.xsd` files, by their `/`-separated paths below the spec folder.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Sources {
    /// The folder, as messages show it.
    pub root: PathBuf,
    /// Each text, without a byte-order mark and with `\n` line ends.
    pub files: BTreeMap<String, String>,
}

/// A file of a compiled spec.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub usize);

/// A range of bytes in a file.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end.max(self.start), ..self }
    }
}

impl Sources {
    /// Reads every spec file and schema below `root`. Hidden files and folders are passed over.
    pub fn read(root: &Path) -> io::Result<Self> {
        let mut sources = Self { root: root.to_owned(), files: BTreeMap::new() };
        sources.read_folder(root, "")?;
        Ok(sources)
    }

    fn read_folder(&mut self, folder: &Path, prefix: &str) -> io::Result<()> {
        for entry in fs::read_dir(folder).map_err(|error| at(folder, error))? {
            let path = entry.map_err(|error| at(folder, error))?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            if name.starts_with('.') {
                continue;
            }
            if path.is_dir() {
                self.read_folder(&path, &format!("{prefix}{name}/"))?;
            } else if Self::is_source(&name) {
                self.files.insert(format!("{prefix}{name}"), read_text(&path)?);
            } else if Self::is_source(&name.to_ascii_lowercase()) {
                // Passing over it would leave a clause out without a word.
                let cause = "write the file's extension in lower case";
                return Err(at(&path, io::Error::new(io::ErrorKind::InvalidInput, cause)));
            }
        }
        Ok(())
    }

    /// Whether a file of this name belongs in the sources.
    pub fn is_source(name: &str) -> bool {
        name.ends_with(".shall") || name.ends_with(".xsd")
    }
}

/// Reads a text file however an editor saved it. The error names the file.
pub fn read_text(path: &Path) -> io::Result<String> {
    fs::read(path).and_then(|bytes| decode(&bytes)).map_err(|error| at(path, error))
}

/// Decodes UTF-8, or UTF-16 with a byte-order mark, and makes every line end `\n`.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let (text, encoding, malformed) = encoding_rs::UTF_8.decode(bytes);
    let bad = if malformed { text.find(['\0', char::REPLACEMENT_CHARACTER]) } else { text.find('\0') };
    if let Some(bad) = bad {
        let line = text[..bad].matches('\n').count() + 1;
        let cause = format!("line {line} is not {} text; save the file as UTF-8", encoding.name());
        return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.into_owned() })
}

/// The same error, naming the path that it concerns.
pub fn at(path: &Path, error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// One file, as the compiler numbers it.
#[derive(Debug, Clone)]
pub struct SourceFile {
    /// The path below the spec folder.
    pub path: String,
    /// The path as messages show it.
    pub shown: String,
    pub text: String,
}

impl SourceFile {
    /// The line and column of a byte offset, both counted from 1.
    pub fn position(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(offset)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}
