//! Plays the project's scenarios on the generated crates, and holds those and the interpreter to one meaning.

#![doc(hidden)]

pub mod agreement;
pub mod backend;
mod phones;
mod storm;
pub mod tampering;

use std::path::Path;
use std::sync::LazyLock;

use shall_codegen::Spec;
use shall_codegen::source::Sources;
use shall_player::scenario::File;
use shall_player::world::Project;

pub use storm::{Aftermath, storm};

/// The folder of this crate.
pub fn folder() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub static SOURCES: LazyLock<Sources> =
    LazyLock::new(|| Sources::read(&folder().join("../spec")).expect("the spec folder"));

pub static PROJECT: LazyLock<Project> = LazyLock::new(|| project(&SOURCES));

/// A spec, with the project's worlds.
pub fn project(sources: &Sources) -> Project {
    Project::new(Spec::compile(sources), &folder().join("worlds")).unwrap_or_else(|error| panic!("{error:#}"))
}

/// The scenarios in a folder of this crate.
pub fn scenarios_in(name: &str) -> Vec<File> {
    File::all_in(&folder().join(name), &folder().join("worlds")).expect("a folder of scenarios")
}

/// The scenario at this path below the crate's folder, less its ending.
pub fn scenario(name: &str) -> File {
    File { name: name.into(), path: folder().join(format!("{name}.toml")), worlds: folder().join("worlds") }
}
