//! An XML schema, as the body of a small service. Its first element is the root.

#![no_main]

use shall_codegen::source::{Sources, decode};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(schema) = decode(bytes) else { return };
    let root = schema.split_once("element name=\"").and_then(|(_, rest)| rest.split('"').next()).unwrap_or("top");
    let extension = if schema.contains("anyExt") { "    extension anyExt.*\n" } else { "" };
    let clause = format!(
        "clause 1 \"A body\"\nservice a \"A\"\ndocument input\n    schema \"a/input.xsd\"\n    root {root}\n{extension}"
    );
    let files = [("a/1.shall".into(), clause), ("a/input.xsd".into(), schema)];
    shall_fuzz::compile(&Sources { files: files.into(), ..Sources::default() });
});
