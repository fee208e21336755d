//! Change files, against the project's own spec.

#![no_main]

use std::sync::LazyLock;

use shall_codegen::change::Change;
use shall_codegen::source::{SourceFile, Sources, decode};

static SPEC: LazyLock<Sources> = LazyLock::new(|| {
    // Fewer files make for more runs.
    let mut spec = shall_fuzz::sources("spec");
    spec.files.retain(|path, _| path.starts_with("mcvideo/alerts/") || path.starts_with("mcvideo/general/"));
    spec
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let change = match Change::parse(&text) {
        Ok(change) => change,
        Err(errors) => {
            let files = [SourceFile { path: "input.change".into(), shown: "input.change".into(), text }];
            return errors.iter().for_each(|error| assert!(error.render(&files, false).contains("input.change")));
        }
    };
    assert_eq!(Change::parse(&change.to_string()).as_ref(), Ok(&change), "it does not read back");
    // A change may be refused on the way back, if it has made its own place ambiguous.
    if let Ok(applied) = change.apply(&SPEC) {
        change.revert(&applied).ok();
    }
    if let Ok(reverted) = change.revert(&SPEC) {
        change.apply(&reverted).ok();
    }
});
