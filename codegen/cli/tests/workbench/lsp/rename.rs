use serde_json::{Value, json};

use super::{CHANGE, Editor, TWINS, range};
use crate::{GENERAL, KNOCK};

const FILES: [&str; 4] = [KNOCK, GENERAL, TWINS, CHANGE];

impl Editor {
    fn rename(&mut self, file: &str, marked: &str, name: &str) -> Result<Value, String> {
        self.ask_in(file, "rename", &marked.replace('|', ""), marked, name).map_err(|error| error.message)
    }

    /// Saves the edits, checks the spec with and without its change, and gives the lines that differ.
    fn renamed(&mut self, file: &str, marked: &str, name: &str) -> Vec<String> {
        let (edit, mut changed) = (self.rename(file, marked, name).unwrap(), Vec::new());
        for file in FILES {
            let old = self.project.read(file);
            let mut lines: Vec<_> = old.split('\n').map(String::from).collect();
            for edit in edit["changes"][self.uri(file)].as_array().into_iter().flatten().rev() {
                let at = |end: &str, unit: &str| edit["range"][end][unit].as_u64().unwrap() as usize;
                let columns = at("start", "character")..at("end", "character");
                lines[at("start", "line")].replace_range(columns, edit["newText"].as_str().unwrap());
            }
            changed.extend(
                lines.iter().zip(old.lines()).filter(|(new, old)| new != old).map(|(new, _)| new.trim().into()),
            );
            self.project.write(file, lines.join("\n"));
        }
        for command in [&["check"][..], &["revert", "greeting"], &["check"]] {
            self.project.succeed(command);
        }
        changed
    }
}

#[test]
fn a_variable_is_renamed_apart_from_an_element_and_a_parameter_of_its_name() {
    let expected = [
        "1)  let caller = request.visit.guest",
        "2)  if not host.expects(caller) or host.temper is cross",
        "a)  set onward.Request-URI = caller",
        "- set onward.Request-URI = caller",
        "+ 5)  if host.temper is \"calm\" and host.expects(guest = caller)",
        "- set reply.Subject = if host.expects(caller) then \"known\" else \"new\"",
    ];
    for (file, marked) in [(KNOCK, "let gu|est"), (TWINS, "guest = gu|est"), (CHANGE, "expects(gu|est)")] {
        assert_eq!(Editor::with_gate().renamed(file, marked, "caller"), expected, "{file}");
    }
}

#[test]
fn a_procedure_is_renamed_in_headings_too() {
    let expected = [
        "a)  do say-hello(reply)",
        "procedure say-hello(reply: outgoing)",
        "in clause, after procedure say-hello",
        "+ do say-hello(reply)",
        "+ procedure say-hello(reply: outgoing)",
    ];
    assert_eq!(Editor::with_gate().renamed(KNOCK, "do gr|eet", "say-hello"), expected);
}

#[test]
fn a_twin_gets_the_name_in_its_own_wording() {
    let expected =
        ["on MESSAGE request at night-porter", "function night-porter", "in on request at night-guard, step 3) a)"];
    assert_eq!(Editor::with_gate().renamed(GENERAL, "function por|ter", "night-porter"), expected);
    assert_eq!(Editor::with_gate().renamed(TWINS, "at gu|ard", "night-guard"), expected);
}

#[test]
fn values_parameters_and_requests_are_renamed_wherever_they_stand() {
    let expected = ["temper: mood = mild", "+ 5)  if host.temper is \"mild\" and host.expects(guest = guest)"];
    assert_eq!(Editor::with_gate().renamed(GENERAL, "mood: ca|lm", "mild")[1..], expected);
    let expected =
        ["expects(who: uri): boolean = false", "+ 5)  if host.temper is \"calm\" and host.expects(who = guest)"];
    assert_eq!(Editor::with_gate().renamed(TWINS, "(gu|est =", "who"), expected);
    let lines = Editor::with_gate().renamed(KNOCK, "response to on|ward", "card");
    assert_eq!((&*lines[0], &*lines[3], lines.len()), ("3)  new MESSAGE card", "on final response to card", 6));
}

#[test]
fn a_rename_that_would_change_the_meaning_is_refused() {
    let mut editor = Editor::with_gate();
    for (marked, name, cause) in [
        ("let gu|est", "onward", "`onward` is named twice"),
        ("let gu|est", "where", "`where` cannot be used"),
        ("let gu|est", "own-identity", "it would hide another name"),
        ("let gu|est", "two words", "a name is words joined by hyphens"),
        ("do gr|eet", "wave", "`wave` cannot be used: in gate 7"),
        ("visit.gu|est", "caller", "only a name that the spec declares"),
        ("warning 1|01", "other", "the language or the wire"),
        ("= req|uest.visit", "other", "the language or the wire"),
        ("on MESS|AGE", "INFO", "the language or the wire"),
    ] {
        let error = editor.rename(KNOCK, marked, name).unwrap_err();
        assert!(error.contains(cause), "{marked} as {name}: {error}");
    }
    let error = editor.ask_in(KNOCK, "rename", "send reply", "send |reply reply", "answer").unwrap_err();
    assert!(error.message.starts_with("mend the error in door/2.1.shall:"), "{}", error.message);
}

#[test]
fn the_editor_is_told_the_whole_hyphenated_name() {
    let found = Editor::new().ask_at("prepareRename", "let guest", "let the-gu|est");
    assert_eq!(found, json!(range(7, 10, 19)));
}
