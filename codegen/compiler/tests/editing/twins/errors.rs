//! Findings about twins. Each names a real file.

use shall_codegen::Spec;
use shall_codegen::source::Sources;

use super::{CALL, HEADER, differing, gate};
use crate::{GENERAL, KNOCK, edited};

/// Each finding as `FILE:LINE: MESSAGE`.
fn findings(sources: &Sources) -> Vec<String> {
    let spec = Spec::compile(sources);
    let findings = spec.diagnostics.iter().map(|finding| {
        let mut spans = finding.related.iter().map(|(span, _)| span).chain([&finding.span]);
        assert!(spans.all(|span| span.file.0 < sources.files.len()), "{finding:?}");
        let (file, line) = spec.place(finding.span);
        format!("{}:{line}: {}", file.path, finding.message)
    });
    findings.filter(|finding| !finding.contains("is never used")).collect()
}

#[test]
fn a_change_under_a_difference_shows_both_places() {
    let spec = Spec::compile(&edited(&differing(), KNOCK, "reject 403 warning", "reject 406 warning"));
    insta::assert_snapshot!(spec.report(false));
}

#[test]
fn an_error_in_an_inherited_line_names_the_twins_step_and_both_files() {
    let sources = edited(&differing(), "gate/visit.xsd", "\"floor\"", "\"yard\"");
    insta::assert_snapshot!(Spec::compile(&sources).report(false));
}

#[test]
fn an_error_in_a_difference_is_on_its_line() {
    assert_eq!(
        findings(&edited(
            &differing(),
            CALL,
            "warning 101\n+ else reject 404 warning 101",
            "warning 101\n+ else reject 404 warning 102"
        )),
        ["gate/7.shall:14: in gate 7, on MESSAGE request at guard, step 2): warning 102 is not declared"]
    );
}

#[test]
fn an_error_of_the_followed_clause_is_reported_once() {
    let found = findings(&edited(&differing(), KNOCK, "Request-URI = caller", "Request-URI = calller"));
    assert!(found.len() == 1 && found[0].starts_with("door/2.1.shall:13:"), "{found:?}");
}

#[test]
fn a_step_that_the_followed_clause_gains_does_not_slip_past_a_relabel() {
    let gains = |old, new| findings(&edited(&differing(), KNOCK, old, new));
    assert_eq!(
        gains("  4)  send", "  3a) implied \"new\"\n  4)  send")[0],
        "gate/7.shall:5: this difference does not fit door 2.1: 4) to 5) are not 3 labels, one for each of 3) 3a) 4)"
    );
    assert_eq!(
        gains("4)  send onward", "4)  send onward\n  5)  implied \"new\"")[0],
        "gate/7.shall:5: this difference does not fit door 2.1: two steps in a row would be 5); relabel or omit the other one too"
    );
}

#[test]
fn each_mistake_in_a_twin_has_one_finding() {
    let below_header = [
        ("    same erratum \"forgets\"", "3: no erratum of door 2.1 starts so"),
        ("    same erratum \"\"", "3: this names no erratum"),
        ("    erratum \"forgets\"", "3: expected a line of a twin, found `erratum`"),
        ("    like door 1", "3: a twin follows one clause"),
        ("    omit step 1)", "3: this line needs a heading"),
        ("procedure p", "3: expected `in`, or the next `clause`"),
        ("clause 8 \"Plain\"", "3: this clause stands in a file of twins, and follows no other"),
        ("# \u{202E}", "3: U+202E can make an editor show this line as it is not"),
        ("in on request", "3: this edit has no text"),
        ("in on request\n    omit step 9)", "4: this difference does not fit door 2.1: there is no `step 9)`"),
        ("in procedure p\n    omit step 1)", "3: this difference does not fit door 2.1: there is no `procedure p`"),
        ("in clause\n    omit clause", "4: this difference does not fit door 2.1: `clause` cannot be omitted here"),
        ("in on request\n    omit step 1)\n+ stop", "5: this line stands among `omit` and `relabel` lines"),
        (
            "in on request, after step 1)\n    omit step 2)",
            "3: `after` and `before` place new lines, and there are none",
        ),
        ("in on request\n    relabel 3 as 4", "4: expected a label"),
        ("in on request\n    relabel 3) to 4) as 5)", "4: expected `to`"),
        (
            "in on request, step 3)\n    omit step a)",
            "4: this difference does not fit door 2.1: `step a)` fits in 2 places",
        ),
    ];
    for (text, finding) in below_header {
        assert_eq!(findings(&gate(&format!("{HEADER}{text}\n"))), [format!("{CALL}:{finding}")]);
    }
    let rows = [
        ("clause 7 like door 2.2", "door has no clause 2.2"),
        ("clause 7 like dor 2.1", "there is no service `dor` with clauses that are written out"),
        ("clause 7 like gate 1", "a twin follows a clause of another service"),
        ("clause 1 like door 2.1", "in gate 1: `1` is named twice"),
    ];
    for (text, finding) in rows {
        assert_eq!(findings(&gate(text)), [format!("{CALL}:1: {finding}")]);
    }
}

#[test]
fn there_is_one_level_of_like() {
    let mut sources = differing();
    sources.files.insert("door/9.shall".into(), "clause 9 like gate 7\n".into());
    assert_eq!(findings(&sources), ["door/9.shall:1: gate 7 is a twin itself"]);
    assert_eq!(Spec::compile(&sources).diagnostics[0].help(), "write `like door 2.1`");
}

#[test]
fn a_rename_must_be_plain_and_unique() {
    for (pairs, finding) in [
        ("\"a\" as \"#\"", "this cannot stand in a `rename`"),
        ("\"a\" as \"b\", \"a\" as \"c\"", "this is renamed twice"),
    ] {
        let sources = edited(&differing(), GENERAL, "\"Door\"", &format!("\"Door\"\n    rename {pairs}"));
        assert_eq!(findings(&sources), [format!("{GENERAL}:4: {finding}")]);
    }
}
