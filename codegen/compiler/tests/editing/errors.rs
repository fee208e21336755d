//! Change files that do not parse.

use shall_codegen::change::Change;

/// Each error's message, and the text that it points at.
fn errors(text: &str) -> Vec<(String, String)> {
    let errors = Change::parse(text).expect_err(text).into_iter();
    errors.map(|error| (error.message, text[error.span.start..error.span.end].into())).collect()
}

#[test]
fn each_error_points_at_its_cause() {
    for (edits, message, culprit) in [
        ("- stop", "this line belongs to no edit", "stop"),
        ("change again \"Two\"", "a file holds one change, and names it first", "change"),
        ("within door 1\n+ stop", "expected `in`, `add file`, `remove file` or `move file`", "within"),
        ("in door, step 1)\n+ stop", "expected a service and a clause number", ""),
        ("in door 1 step 1)\n+ stop", "expected the end of the line", "step 1)"),
        ("in door 1, step 11\n+ stop", "expected a label", "11"),
        ("in door 1, step 1) #0\n+ stop", "expected a number from 1 after `#`", "#0"),
        ("in door 1, 3) a)\n+ stop", "expected a trigger, a declaration, an arm or a step", "3) a)"),
        ("in door 1, after step 1), step 2)\n+ stop", "expected the end of the line", ", step 2)"),
        ("in door 1", "this edit has no text", "in door 1"),
        ("in door 1\n+ stop\n-stop", "this line's text starts too early", "-stop"),
        ("in door 1\n- stop\n+ implied \"why", "this text has no closing quote", "\"why"),
        ("in door 1, step 1)\n+ stop\n+ # Done.", "this comment stands above no line", "# Done."),
        (
            "in file \"door/a.xsd\"\n+ <a/>",
            "this edit does not say where in the schema it belongs",
            "in file \"door/a.xsd\"",
        ),
        ("add file \"door/a.shall\"\n- stop", "this line does not belong here", "stop"),
        ("add file door/a.shall", "expected a path in quotes", "door/a.shall"),
        ("add file \"door/build.rs\"", "this is no file of a spec", "\"door/build.rs\""),
        ("move file \"door/a.shall\" \"door/b.shall\"", "expected `to`", "\"door/b.shall\""),
    ] {
        assert_eq!(
            errors(&format!("change trial \"A trial\"\n{edits}\n")),
            [(message.into(), culprit.into())],
            "{edits}"
        );
    }
    assert_eq!(errors("")[0].0, "this file names no change");
    assert_eq!(errors("change \"A trial\"")[0].0, "expected the change's name");
    assert_eq!(errors("change trial")[0].0, "expected the change's title in quotes");
    assert_eq!(errors("change trial \"A\"\nin door\n+ stop\n\nin door 1\n").len(), 2);
}

#[test]
fn no_path_leaves_the_spec_folder() {
    for path in
        ["../a.shall", "door/../../a.shall", "/a.shall", "C:/a.shall", "..\\\\a.shall", ".git/a.shall", "door//a.shall"]
    {
        for heading in ["add file PATH", "remove file PATH", "in file PATH", "move file \"door/1.shall\" to PATH"] {
            let found = errors(&format!("change trial \"A\"\n{}", heading.replace("PATH", &format!("\"{path}\""))));
            assert_eq!(found[0].0, "this path does not stay in the spec folder", "{heading} {path}");
        }
    }
}
