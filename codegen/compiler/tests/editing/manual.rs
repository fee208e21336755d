//! The examples of the manual, on the small spec in `excerpt/`.

use std::path::Path;

use shall_codegen::change::{Change, Refusal};
use shall_codegen::source::{Sources, read_text};
use shall_codegen::{Spec, twin};

use crate::{assert_same, edited};

fn excerpt() -> Sources {
    Sources::read(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/excerpt")).unwrap()
}

fn blocks<const COUNT: usize>(page: &str) -> [String; COUNT] {
    let page = read_text(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(page)).unwrap();
    Vec::from_iter(page.split("```\n").skip(1).step_by(2).map(String::from)).try_into().unwrap()
}

#[track_caller]
fn assert_compiles(sources: &Sources) {
    let spec = Spec::compile(sources);
    assert!(!spec.has_errors(), "{}", spec.report(false));
}

#[test]
fn the_change_files_work() {
    let (spec, [first, examples, conflict]) = (excerpt(), blocks("changes.md"));
    let (first, examples) = (Change::parse(&first).unwrap(), Change::parse(&examples).unwrap());
    assert_same(&first.apply(&first.revert(&spec).unwrap()).unwrap(), &spec);
    let applied = examples.apply(&spec).unwrap();
    assert_compiles(&applied);
    assert_same(&examples.revert(&applied).unwrap(), &spec);

    let other = edited(&spec, "mcvideo/11.2.2.1.shall", "= own-identity", "= caller");
    let Err(Refusal::Conflicts(found)) = first.revert(&other) else { panic!() };
    let without_location = |text: &str| text.lines().filter(|line| !line.contains("-->")).collect::<String>();
    assert_eq!(without_location(&found[0].to_string()), without_location(&conflict));
}

#[test]
fn the_twins_are_written_out() {
    let [differences, service, erratum, table] = blocks("twins.md");
    let mut spec = excerpt();
    for (path, text) in
        excerpt().files.into_iter().filter(|(path, _)| path.ends_with(".xsd") || path.ends_with("/1.shall"))
    {
        let text = text.replace("mcvideo", "mcdata").replace("service mcdata \"MCVideo\"\n", &service);
        spec.files.insert(path.replace("mcvideo", "mcdata"), text);
    }
    for (twins, line) in [
        (differences, "8)  set onward.info.mcdata-calling-user-id = caller"),
        (erratum, "erratum \"has no outcome for an unknown user\""),
        (table, "on NOTIFY request at originating"),
    ] {
        spec.files.insert("mcdata/twins.shall".into(), twins);
        assert_compiles(&spec);
        let written = twin::written_out(&spec).files;
        assert!(written.iter().any(|(path, text)| path.starts_with("mcdata/") && text.contains(line)), "no {line}");
    }
}
