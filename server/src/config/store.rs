//! Where the state is kept.

use std::path::PathBuf;

use serde::Deserialize;
use shall_runtime::state::PostgresUrl;

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(try_from = "String")]
pub enum StoreLocation {
    #[default]
    Memory,
    File(PathBuf),
    Postgres(Box<PostgresUrl>),
}

/// Words that name a kind of store, or none at all.
const KINDS: [&str; 18] = [
    "memory",
    "inmemory",
    "mem",
    "inmem",
    "ram",
    "none",
    "off",
    "file",
    "sqlite",
    "redb",
    "redis",
    "mysql",
    "jdbc",
    "pg",
    "pgsql",
    "psql",
    "postgres",
    "postgresql",
];

impl StoreLocation {
    pub(super) fn paths_mut(&mut self) -> Vec<&mut PathBuf> {
        match self {
            Self::Memory => Vec::new(),
            Self::File(path) => vec![path],
            Self::Postgres(url) => url.paths_mut().collect(),
        }
    }
}

impl TryFrom<String> for StoreLocation {
    type Error = String;

    /// No error quotes the text, which may hold a password.
    fn try_from(text: String) -> Result<Self, String> {
        const CHOICES: &str = "a store is \"memory\", a file, or a postgres:// URL";
        match text.split_once("://") {
            Some(("postgres" | "postgresql", _)) => {
                text.parse().map(|url| Self::Postgres(Box::new(url))).map_err(|error| error.to_string())
            }
            None if text == "memory" => Ok(Self::Memory),
            None if is_meant_as_no_file(text.trim()) => {
                Err(format!("{CHOICES}. If this is the name of a file, put \"./\" before it"))
            }
            None if !text.trim().is_empty() => Ok(Self::File(text.into())),
            _ => Err(CHOICES.into()),
        }
    }
}

/// A file in place of the database would give each node a state of its own, and no sign of it.
fn is_meant_as_no_file(text: &str) -> bool {
    if text.starts_with(['.', '/', '\\']) {
        return false;
    }
    let is_kind = |word: &str| {
        let word = word.to_lowercase().replace([':', '-', '_', ' ', '<', '>', '"', '\''], "");
        let is_slip = |kind: &str| kind.len() > 5 && strsim::damerau_levenshtein(kind, &word) == 1;
        word.chars().all(char::is_alphabetic) && KINDS.iter().any(|kind| word == *kind || is_slip(kind))
    };
    // One letter before a colon is a drive.
    let is_url = text.split_once(':').is_some_and(|(scheme, rest)| {
        scheme.len() > 1 && (is_kind(scheme) || rest.starts_with(['/', '\\']) || rest.contains('@'))
    });
    let lacks_colon = text.split_once("//").is_some_and(|(scheme, _)| is_kind(scheme.trim_end_matches(';')));
    let is_keyword = |word: &str| ["host=", "dbname=", "user="].iter().any(|keyword| word.starts_with(keyword));
    is_kind(text) || is_url || lacks_colon || text.to_lowercase().split([' ', ';']).any(is_keyword)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slip_makes_no_file() {
        let slips = [
            "MEMORY",
            "Memory",
            ":memory:",
            "memory:",
            " memory",
            "memory ",
            "in-memory",
            "memroy",
            "memory://",
            "none",
            "file::memory:",
            "sqlite:mcx.db",
            "file:mcx.db",
            "mysql://db/mcx",
            "POSTGRES://db/mcx",
            "postgress://db",
            " postgres://db/mcx",
            "postgres:/db/mcx",
            "postgres:db",
            "postgres//db/mcx",
            "postgres:\\\\db",
            "postgres",
            "jdbc:postgresql:mcx",
            "mcx:secret@db/mcx",
            "host=db user=mcx",
            "",
            " ",
        ];
        for slip in slips {
            let error = StoreLocation::try_from(slip.to_owned()).err().unwrap_or_else(|| panic!("{slip:?} was taken"));
            assert!(error.starts_with("a store is \"memory\"") && !error.contains("secret"), "{error}");
        }
    }

    #[test]
    fn a_file_may_have_any_name() {
        let names =
            ["mcx.db", "state", "memory.db", "memory2", "./MEMORY", "postgres/mcx", "C:\\mcx.db", "at-12:00.db"];
        for name in names {
            assert!(StoreLocation::try_from(name.to_owned()) == Ok(StoreLocation::File(name.into())), "{name}");
        }
    }
}
