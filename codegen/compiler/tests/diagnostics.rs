//! Each file in `diagnostics/` is checked as a further clause of the pager that `shall new` starts from. Each file in
//! `as-written/` joins the small spec in `excerpt/`, with a clause as the standard has it, at a function of its own.
//!
//! A file says which findings it must give with a comment `# finds: ID, ID`. The snapshot shows how they read.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use shall_codegen::source::{Sources, decode, read_text};
use shall_codegen::{Spec, emit, rules};

fn here(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn sources(folder: &str) -> Sources {
    Sources { root: "spec".into(), ..Sources::read(&here(folder)).unwrap() }
}

/// Gives the ids that the cases in `folder` find.
fn check_cases(folder: &str, compile: impl Fn(&str, String) -> Spec) -> BTreeSet<&'static str> {
    let mut found = BTreeSet::new();
    for file in std::fs::read_dir(here(folder)).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(name) = file.file_name().unwrap().to_str().unwrap().strip_suffix(".shall") else { continue };
        let text = read_text(&file).unwrap();
        let wanted = text.lines().find_map(|line| line.strip_prefix("# finds: ")).unwrap().to_owned();
        let spec = compile(name, text);
        let ids: Vec<_> = spec.diagnostics.iter().map(|finding| finding.rule.id).collect();
        assert_eq!(
            if ids.is_empty() { "nothing".into() } else { ids.join(", ") },
            wanted,
            "in {name}:\n{}",
            spec.report(false)
        );
        if !ids.is_empty() {
            insta::with_settings!({ snapshot_path => here(folder), prepend_module_to_snapshot => false, omit_expression => true }, {
                insta::assert_snapshot!(name.replace('.', "_"), spec.report(false));
            });
        }
        found.extend(ids);
    }
    found
}

#[test]
fn every_rule_finds_its_cases() {
    let found = check_cases("tests/diagnostics", |_, text| {
        let mut sources = sources("../cli/template/spec");
        sources.files.insert("pager/3.shall".into(), text);
        Spec::compile(&sources)
    });
    // That rule is about another kind of file, and has its cases with the tests of `shall apply`.
    assert_eq!(found, rules::all().iter().map(|rule| rule.id).filter(|id| *id != "change-file").collect());
}

#[test]
fn the_defects_of_the_standard_are_refused() {
    let found = check_cases("tests/as-written", |clause, text| {
        let mut sources = sources("tests/excerpt");
        sources.files.insert(format!("mcvideo/as-written/{clause}.shall"), text);
        let mut spec = Spec::compile(&sources);
        // No one case uses all that the excerpt declares.
        spec.diagnostics.retain(|finding| finding.rule.id != "unused");
        spec
    });
    assert!(
        ["unanswered-request", "unhandled-response", "unreachable-step", "never-sent"]
            .iter()
            .all(|id| found.contains(id))
    );
}

fn crates(sources: &Sources) -> Vec<(String, String)> {
    let spec = Spec::compile(sources);
    assert_eq!(spec.report(false), "");
    let files = |service: &shall_codegen::model::Service| {
        let name = service.about.name.clone();
        emit::crate_files(service).into_iter().map(move |(path, text)| (format!("{name}/{path}"), text))
    };
    spec.services.iter().flat_map(files).collect()
}

#[test]
fn files_from_any_editor_compile_the_same() {
    let plain = sources("../cli/template/spec");
    let with_mark = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf8 = |text: &str| with_mark(text).into_bytes();
    let utf16 = |text: &str| with_mark(text).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for encode in [&utf8 as &dyn Fn(&str) -> Vec<u8>, &utf16] {
        let mut saved = plain.clone();
        saved.files.values_mut().for_each(|text| *text = decode(&encode(text)).unwrap());
        assert_eq!(crates(&saved), crates(&plain));
    }
    assert_eq!(
        decode(b"clause 1\n# caf\xe9\n").unwrap_err().to_string(),
        "line 2 is not UTF-8 text; save the file as UTF-8"
    );
}

#[test]
fn editing_one_step_changes_one_file_and_its_twins() {
    let mut before = sources("../cli/template/spec");
    let declarations = before.files["pager/1.shall"].replace("service pager", "service beeper");
    before.files.insert("beeper/1.shall".into(), declarations);
    before.files.insert("beeper/7.shall".into(), "clause 7 like pager 2\n".into());
    let mut edited = before.clone();
    let clause = edited.files.get_mut("pager/2.shall").unwrap();
    *clause = clause.replace("Request-URI = person", "Request-URI = host.on-duty(\"all\") otherwise person");
    let (before, after) = (crates(&before), crates(&edited));
    let changed: Vec<_> = after.iter().filter(|file| !before.contains(file)).map(|(path, _)| path).collect();
    assert_eq!(changed, ["beeper/src/clauses/clause_7.rs", "pager/src/clauses/clause_2.rs"]);
}

#[test]
fn an_extension_in_capitals_is_not_passed_over() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("1.SHALL"), "clause 1").unwrap();
    let error = Sources::read(folder.path()).unwrap_err().to_string();
    assert!(error.ends_with("1.SHALL: write the file's extension in lower case"), "{error}");
}
