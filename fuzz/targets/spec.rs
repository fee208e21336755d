//! Spec files. Unless they declare a service, they join the one that `shall new` starts from.

#![no_main]

use std::sync::LazyLock;

use shall_codegen::source::{FileId, Sources, decode};
use shall_codegen::syntax::format;
use shall_fuzz::{FORM_FEED, compile, sources};

static PAGER: LazyLock<Sources> = LazyLock::new(|| sources("codegen/cli/template/spec"));
static SCHEMAS: LazyLock<Sources> = LazyLock::new(|| {
    let mut schemas = sources("tests/suites/language");
    schemas.files.extend(sources("codegen/cli/tests/workbench/project/spec").files);
    schemas.files.retain(|path, _| path.ends_with(".xsd"));
    schemas
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let service = text.lines().find_map(|line| line.strip_prefix("service ")?.split(' ').next());
    let mut sources = if service.is_some() { SCHEMAS.clone() } else { PAGER.clone() };
    for (number, file) in text.split(char::from(FORM_FEED)).enumerate() {
        if let Ok(formatted) = format::file(file, FileId(0)) {
            assert_eq!(format::file(&formatted, FileId(0)).as_ref(), Ok(&formatted), "formatting twice differs");
        }
        sources.files.insert(format!("{}/input-{number}.shall", service.unwrap_or("pager")), file.to_owned());
    }
    compile(&sources);
});
