//! What the targets share.

use std::path::Path;

use shall_codegen::source::Sources;
use shall_codegen::{Spec, emit};

/// Separates the files or the datagrams of one input.
pub const FORM_FEED: u8 = 0x0c;

/// The spec in this folder of the repository.
pub fn sources(folder: &str) -> Sources {
    Sources::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder)).unwrap()
}

/// Does what `shall generate` does, short of writing.
pub fn compile(sources: &Sources) {
    let spec = Spec::compile(sources);
    assert_eq!(spec.report(false).is_empty(), spec.diagnostics.is_empty());
    if !spec.has_errors() {
        spec.services.iter().for_each(|service| assert!(emit::crate_files(service).contains_key("src/lib.rs")));
    }
}
