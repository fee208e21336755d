//! Change files, the diff and the formatter, on a small spec of their own and on the project's.

mod diff;
mod edits;
mod errors;
mod format;
mod manual;
mod random;
mod recorded;
mod twins;

use std::path::Path;
use std::sync::LazyLock;

use shall_codegen::change::Change;
use shall_codegen::source::Sources;

static PROJECT: LazyLock<Sources> =
    LazyLock::new(|| Sources::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../spec")).unwrap());

static WRITTEN_OUT: LazyLock<Sources> = LazyLock::new(|| shall_codegen::twin::written_out(&PROJECT));

const KNOCK: &str = "door/2.1.shall";
const GENERAL: &str = "door/1.shall";
const SCHEMA: &str = "door/visit.xsd";

fn door() -> Sources {
    let files = [
        (GENERAL, include_str!("door/1.shall")),
        (KNOCK, include_str!("door/2.1.shall")),
        (SCHEMA, include_str!("door/visit.xsd")),
    ];
    Sources { root: "spec".into(), files: files.map(|(path, text)| (path.into(), text.replace("\r\n", "\n"))).into() }
}

/// `sources` with the one occurrence of `old` in a file replaced.
#[track_caller]
fn edited(sources: &Sources, path: &str, old: &str, new: &str) -> Sources {
    assert_eq!(sources.files[path].matches(old).count(), 1, "{old}");
    let mut sources = sources.clone();
    sources.files.insert(path.into(), sources.files[path].replace(old, new));
    sources
}

#[track_caller]
fn change(edits: &str) -> Change {
    Change::parse(&format!("change trial \"A trial\"\n\n{edits}\n")).unwrap()
}

/// Shows only the files that differ.
#[track_caller]
fn assert_same(found: &Sources, wanted: &Sources) {
    assert!(found.files.keys().eq(wanted.files.keys()), "{:?}", found.files.keys());
    for (path, text) in &found.files {
        let difference = || similar::TextDiff::from_lines(&wanted.files[path], text).unified_diff().to_string();
        assert!(*text == wanted.files[path], "{path} differs:\n{}", difference());
    }
}
