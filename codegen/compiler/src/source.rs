//! The files of a spec, and positions in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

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

/// The encoding that an XML declaration names, if it is one that a declaration can be read in.
pub fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|byte| *byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    Encoding::for_label_no_replacement(value.split(['"', '\'']).nth(1)?.as_bytes()).map(Encoding::output_encoding)
}

/// A file's encoding, and the length of its byte-order mark.
pub fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    // An editor that saves as UTF-8 leaves the declaration as it was.
    let is_resaved = !bytes.is_ascii() && str::from_utf8(bytes).is_ok();
    let unmarked = match bytes {
        [b'<', 0, ..] => UTF_16LE,
        [0, b'<', ..] => UTF_16BE,
        _ => declared_encoding(bytes).filter(|_| !is_resaved).unwrap_or(UTF_8),
    };
    Encoding::for_bom(bytes).unwrap_or((unmarked, 0))
}

/// Decodes UTF-8, UTF-16 with a byte-order mark, or XML in the encoding that it declares. Makes every line end `\n`.
pub fn decode(bytes: &[u8]) -> io::Result<String> {
    let (text, encoding, malformed) = encoding_of(bytes).0.decode(bytes);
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
