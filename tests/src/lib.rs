//! Runs scenarios: data files that say who exists, what is sent, and what the standard says must happen.
//!
//! The servers and clients are the generated handlers with `mcx`'s host, on the simulated network. The scenario plays
//! everything else, from one socket that is each server's next hop.

#![doc(hidden)]

pub mod bodies;
mod matching;
mod media;
mod names;
mod peer;
mod phones;
mod player;
pub mod scenario;
mod stage;
mod store;
mod storm;
pub mod traffic;
pub mod transcript;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use shall_codegen::Spec;
use shall_codegen::source::Sources;

pub use player::{Outcome, play, play_through};
pub use storm::{Aftermath, storm};

/// The folder of this crate.
pub fn folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The project's spec, which tells how the paths in a scenario become XML.
pub static SPEC: LazyLock<Spec> =
    LazyLock::new(|| Spec::compile(&Sources::read(&folder().join("../spec")).expect("the spec folder")));

/// Every scenario, as its name `area/name` and its file.
pub fn scenarios() -> std::io::Result<Vec<(String, PathBuf)>> {
    let mut found = Vec::new();
    for area in std::fs::read_dir(folder().join("scenarios"))? {
        let area = area?;
        for file in std::fs::read_dir(area.path())? {
            let file = file?.path();
            if let Some(name) = file.file_name().and_then(|name| name.to_str()?.strip_suffix(".toml")) {
                found.push((format!("{}/{name}", area.file_name().display()), file.clone()));
            }
        }
    }
    found.sort();
    Ok(found)
}
