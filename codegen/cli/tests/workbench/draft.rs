use crate::import::TEXT;
use crate::{KNOCK, Project};

const DRAFT: &str = "spec/changes/cr-7.change";

fn edited() -> Project {
    let project = Project::new();
    let text = TEXT
        .replace("is given", "is [-given-]{+\"urgent\"+}")
        .replace("write a card", "write a [-card-]{+note+}")
        .replace("stamp it; and\n", "[-stamp-]{+seal+} it; and\n{+c)\tshall fold it; and\n+}")
        .replace("On an answer", "On {+any+}[-an-] answer")
        .replace("vary", "[-vary-]{+differ+}")
        .replace("* * * End", "{+2.2\tA farewell\n1)\tshall wave.\n+}* * * End");
    project.write("CR 7.txt", text);
    project
}

#[test]
fn the_draft_applies_stops_the_check_and_reverts() {
    let project = edited();
    let before = project.read(KNOCK);
    assert_eq!(project.json(&["import", "CR 7.txt"])["draft"], DRAFT);
    assert_eq!(project.read(KNOCK), before);
    project.succeed(&["check"]);

    project.succeed(&["apply", DRAFT]);
    let after = project.read(KNOCK);
    for lines in [
        "request.Subject is present\n            todo \"a subject is given;\" \"a subject is \\\"urgent\\\";\"\n",
        "Via\"\n          todo \"shall stamp it; and\" \"shall seal it; and\"\n          \
         todo \"\" \"3) c) shall fold it; and\"\n      \
         todo \"shall write a card, and:\" \"shall write a note, and:\"\n  4)",
        "greet(reply)\n          todo \"On an answer, the porter:\" \"On any answer, the porter:\"\n",
    ] {
        assert!(after.contains(lines), "no {lines} in {after}");
    }
    assert_eq!(project.read("spec/door/2.2.shall"), "clause 2.2 \"A farewell\"\n    todo \"\" \"1) shall wave.\"\n");

    let check = project.run(&["check", "--format", "json"]);
    let findings: Vec<serde_json::Value> = serde_json::from_str(&check.out).unwrap();
    assert_eq!(check.code, Some(1));
    assert_eq!(findings.iter().map(|finding| finding["id"].as_str().unwrap()).collect::<Vec<_>>(), ["todo"; 6]);

    project.succeed(&["revert", DRAFT]);
    assert_eq!(project.read(KNOCK), before);
    assert!(!project.path("spec/door/2.2.shall").exists());
}

#[test]
fn a_file_is_overwritten_only_on_request() {
    let project = edited();
    project.write(DRAFT, "mine");
    project.refuse(&["import", "CR 7.txt"], 1, "cr-7.change exists");
    project.succeed(&["import", "CR 7.txt", "--dry-run"]);
    project.succeed(&["import", "CR 7.txt", "--name", "other"]);
    assert!(project.read("spec/changes/other.change").contains("change other"));
    assert_eq!(project.read(DRAFT), "mine");
    project.succeed(&["import", "CR 7.txt", "--force"]);
    assert!(project.read(DRAFT).contains("change cr-7"));
    project.refuse(&["import", "CR 7.txt", "--name", "../up"], 2, "a name is letters");
}

#[test]
fn no_draft_is_written_for_clauses_that_the_spec_does_not_hold() {
    let project = Project::new();
    project.write("cr.txt", "9.9\tElsewhere\n1)\tshall [-sit-]{+stand+}.\n");
    assert_eq!(
        project.succeed(&["import", "cr.txt"]),
        "1 step edit in door\n\n9.9 step 1) reworded\n  not in the spec\n  - shall sit.\n  + shall stand.\n\n\
         0 other edits in door\n\nnote: No edit concerns a step that the spec holds, so no draft was written.\n"
    );
    assert!(!project.path("spec/changes").exists());
}
