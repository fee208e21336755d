//! A configuration's text, and errors that point into it.

use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use serde::de::DeserializeOwned;

pub struct Source {
    pub path: PathBuf,
    pub text: String,
}

/// Reads UTF-8, or UTF-16 with a byte-order mark.
pub fn read_text(path: &Path) -> anyhow::Result<String> {
    let bytes = std::fs::read(path).with_context(|| format!("{} cannot be read", path.display()))?;
    let (text, encoding, malformed) = encoding_rs::UTF_8.decode(&bytes);
    if let Some(bad) = text.find(|c| c == '\0' || malformed && c == char::REPLACEMENT_CHARACTER) {
        let line = text[..bad].matches('\n').count() + 1;
        bail!("{}:{line}: this is not {} text; save the file as UTF-8", path.display(), encoding.name());
    }
    Ok(text.into_owned())
}

impl Source {
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        Ok(Self { path: path.to_owned(), text: read_text(path)? })
    }

    pub(super) fn parse<T: DeserializeOwned>(&self) -> anyhow::Result<T> {
        toml::from_str(&self.text).map_err(|error| self.error(error.span().unwrap_or_default(), error.message()))
    }

    /// An error with its file and line. The line itself is not shown, since it may hold a password.
    pub fn error(&self, span: Range<usize>, cause: impl Display) -> anyhow::Error {
        let before = &self.text[..self.text.floor_char_boundary(span.start)];
        anyhow!("{}:{}: {cause}", self.path.display(), before.matches('\n').count() + 1)
    }
}
