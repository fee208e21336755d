//! Change files and twins.

use serde_json::{Value, json};

use super::{CHANGE, Editor, TWINS, range};
use crate::{GENERAL, KNOCK};

impl Editor {
    /// The line and the message of each finding in a file with `old` replaced by `new`.
    fn findings_with(&mut self, file: &str, old: &str, new: &str) -> Vec<(u64, String)> {
        self.open(file, &self.project.read(file).replacen(old, new, 1));
        let brief =
            |it: &Value| (it["range"]["start"]["line"].as_u64().unwrap(), it["message"].as_str().unwrap().into());
        self.findings(file).as_array().unwrap().iter().map(brief).collect()
    }

    fn offers_in(&mut self, file: &str, old: &str, new: &str) -> Vec<String> {
        let items = self.ask_in(file, "completion", old, new, "").unwrap();
        items.as_array().unwrap().iter().map(|item| item["label"].as_str().unwrap().into()).collect()
    }
}

#[track_caller]
fn assert_one(findings: &[(u64, String)], line: u64, words: &str) {
    assert!(matches!(findings, [(at, message)] if *at == line && message.contains(words)), "{findings:?}");
}

#[test]
fn a_change_is_checked_against_the_spec() {
    let mut editor = Editor::with_gate();
    assert_eq!(editor.findings_with(CHANGE, "", ""), []);
    assert_one(&editor.findings_with(CHANGE, "in door 1", "on door 1"), 6, "expected `in`");
    let stale = editor.findings_with(CHANGE, "+ do greet(reply)", "+ do wave(reply)");
    assert!(stale.iter().any(|(line, message)| *line == 2 && message.contains("do greet(reply)")), "{stale:?}");
}

#[test]
fn a_change_that_is_not_applied_shows_the_errors_that_it_would_bring() {
    let (mut editor, draft) = (Editor::new(), "draft.change");
    let text = "change draft \"\"\n\nin door 2.1, on request, after step 3)\n+ 3a) set onward.Subject = guest\n";
    editor.project.write(draft, text);
    assert_eq!(editor.findings_with(draft, "", ""), []);
    assert_one(&editor.findings_with(draft, "= guest", "= gust"), 3, "did you mean `guest`?");
    assert_one(&editor.findings_with(draft, "step 3)", "step 9)"), 2, "this cannot be applied");
}

#[test]
fn a_recorded_change_that_is_not_open_shows_its_syntax_errors() {
    let mut editor = Editor::new();
    editor.project.write(CHANGE, "no change");
    editor.open(KNOCK, &editor.project.read(KNOCK));
    assert_eq!(editor.findings(CHANGE)[0]["code"], "change-file");
}

#[test]
fn a_twin_has_the_findings_of_its_own_lines() {
    let mut editor = Editor::with_gate();
    assert_eq!(editor.findings_with(TWINS, "", ""), []);
    assert_one(&editor.findings_with(TWINS, "own-identity", "nobody"), 4, "in gate 7, on MESSAGE request");
}

#[test]
fn headings_and_quoted_names_lead_to_the_spec() {
    let mut editor = Editor::with_gate();
    for (file, marked, target, place) in [
        (CHANGE, "on final, st|ep", KNOCK, range(19, 10, 10)),
        (CHANGE, "+ do gr|eet", GENERAL, range(23, 10, 15)),
        (CHANGE, "host.exp|ects", GENERAL, range(20, 4, 11)),
        (TWINS, "like do|or 2.1", KNOCK, range(0, 0, 0)),
        (TWINS, "after st|ep 4)", KNOCK, range(15, 2, 2)),
        (TWINS, "do wa|ve", TWINS, range(17, 12, 16)),
        (TWINS, "guest = gu|est", KNOCK, range(7, 10, 15)),
        (TWINS, "Request-URI = gu|est", KNOCK, range(7, 10, 15)),
        (TWINS, "\"ca|lm\"", GENERAL, range(13, 11, 15)),
    ] {
        assert_eq!(
            editor.ask_within(file, "definition", marked),
            json!({ "uri": editor.uri(target), "range": place }),
            "{marked}"
        );
    }
}

#[test]
fn references_reach_twins_and_changes() {
    let mut editor = Editor::with_gate();
    let found = editor.ask_within(GENERAL, "references", "exp|ects(guest");
    let files: Vec<_> = found.as_array().unwrap().iter().map(|place| place["uri"].as_str().unwrap()).collect();
    assert_eq!(files, [KNOCK, GENERAL, TWINS, CHANGE].map(|file| editor.uri(file)));
}

#[test]
fn hover_shows_a_twin_in_full_and_what_a_heading_names() {
    let mut editor = Editor::with_gate();
    let mut shown =
        |file, marked| editor.ask_within(file, "hover", marked)["contents"]["value"].as_str().unwrap().to_owned();
    let twin = shown(TWINS, "li|ke door 2.1");
    assert!(twin.contains("on MESSAGE request at guard") && twin.contains("  5)  if host.temper"), "{twin}");
    assert_eq!(shown(CHANGE, "on fi|nal"), "```shall\na)  do greet(reply)\n```");
    assert_eq!(shown(TWINS, "guest = gu|est"), "```shall\nguest: uri\n```");
    assert_eq!(shown(CHANGE, "do gr|eet"), "```shall\nprocedure greet(reply: outgoing)\n```");
}

#[test]
fn completion_knows_the_place_that_a_line_goes_to() {
    let mut editor = Editor::with_gate();
    assert_eq!(editor.offers_in(CHANGE, "+ do greet(reply)", "+ set reply.visit.|"), ["guest", "parcel"]);
    assert_eq!(editor.offers_in(CHANGE, "+ do greet(reply)", "+ |")[0], "add");
    assert_eq!(editor.offers_in(TWINS, "own-identity", "request.visit.|"), ["guest", "parcel"]);
    assert_eq!(editor.offers_in(TWINS, "do wave()", "do |")[..3], ["onward", "guest", "request"]);
}
