//! The spec beside a whole standard, and two versions of one.

use serde_json::{Value, json};

use crate::import::{TEXT, brief};
use crate::word::{self, paragraph, run, style};
use crate::{KNOCK, Project};

const OPENING: &str = "\
Contents
1\tScope\t4
2.1\tA knock\t5
## 1\tScope
Patterns such as [-a-z] are explained in clause 3.1 and clause 4.7 of IETF RFC 9999 [1].
## 2\tReferences
";

const CLOSING: &str = "\
## 3\tBells
## 3.1\tA ring
1)\tshall listen, as in clauses 2.1 and 2.9, and in 3GPP TS 99.999 [2] clause 8.8;
2)\tshall repeat steps 1) and 3) above, then step 3) b) of clause 2.1 and step 3)c) of clause 2.1;
3A)\tshall follow clause 2.1 without step 4).
## 3.2\tVoid
## 3.3\tBuzzers
There are none.
";

fn standard() -> String {
    let knock: String = TEXT.lines().filter(|line| !line.starts_with('*')).map(|line| format!("{line}\n")).collect();
    format!("{OPENING}## {knock}{CLOSING}")
}

fn statuses(found: &Value) -> Vec<String> {
    let status = |it: &Value| format!("{} {}", it["clause"].as_str().unwrap(), it["status"].as_str().unwrap());
    found["clauses"].as_array().unwrap().iter().map(status).collect()
}

#[test]
fn each_clause_is_compared_in_text_and_in_word() {
    let project = Project::new();
    project.write("door.txt", standard());
    let found = project.json(&["coverage", "--against", "door.txt"]);
    assert_eq!(statuses(&found), ["1 inferred", "2.1 transcribed", "3.1 absent", "3.3 absent"]);
    assert_eq!((&found["is_whole"], &found["not_in_standard"]), (&json!(true), &json!([])));

    let in_word = |line: &str| match line.strip_prefix("## ") {
        Some(heading) => paragraph(&style("30"), &[run(heading)]),
        None if line.ends_with(['4', '5']) => paragraph(&style("TOC2"), &[run(line)]),
        None => paragraph("", &[run(line)]),
    };
    project.write("door.docx", word::document(&standard().lines().map(in_word).collect::<Vec<_>>()));
    assert_eq!(project.json(&["coverage", "--against", "door.docx"]), found);
}

#[test]
fn differences_and_citations_of_nothing_are_listed() {
    let project = Project::new();
    let text = standard()
        .replace("b)\tshall stamp it; and\n", "")
        .replace("4)\tshall send", "3A)\tshall rest;\n4)\tshall send");
    project.write("door.txt", text.replace("3.2\tVoid", "3.1\tVoid"));
    project
        .write("spec/door/2.7.shall", "# Unlike 3.1.4 and RFC 9999 4.1.2, it has no step 2).\nclause 2.7 \"A tap\"\n");
    assert_eq!(
        project.succeed(&["coverage", "--against", "door.txt"]),
        "\
labels differ:
  2.1, in spec/door/2.1.shall
    only in the text: 3A)
    only in the spec: 3) b)

inferred, though the text has them:
  1

absent, with steps:
  3.1

absent, with no steps:
  3.3

numbers that the standard does not have:
  2.7 A tap, in spec/door/2.7.shall

numbers that the standard has twice:
  3.1

the standard cites what does not exist:
  3.1 step 1) cites clause 2.9
  3.1 step 2) cites step 3)
  3.1 step 2) cites step 3) b) of 2.1
  3.1 step 2) cites step 3) c) of 2.1

the spec cites what does not exist:
  spec/door/2.7.shall:1 cites clause 3.1.4
  spec/door/2.7.shall:1 cites step 2)

door                clauses  steps
  transcribed             0      0
  labels differ           1     12
  inferred                1      0
  absent                  2      3
  not in the text         1
6 citations of a clause or step that does not exist
"
    );
}

#[test]
fn an_excerpt_says_nothing_of_the_clauses_that_it_lacks() {
    let project = Project::new();
    project.write("part.txt", CLOSING);
    let found = project.json(&["coverage", "--against", "part.txt"]);
    assert_eq!((&found["is_whole"], &found["not_in_standard"]), (&json!(false), &json!([])));
    assert_eq!(found["citations"].as_array().unwrap().len(), 1);
    project.refuse(&["coverage", "--against", "absent.docx"], 1, "cannot compare with absent.docx");
}

#[test]
fn a_whole_standard_gets_advice_and_no_draft() {
    let project = Project::new();
    project.write("door.txt", standard().replace("[-a-z]", "a-z"));
    let said = project.succeed(&["import", "door.txt"]);
    assert!(said.lines().count() < 15 && said.contains("`shall coverage --against door.txt`"), "{said}");
    assert!(!project.path("spec/changes").exists());
    let all = brief(&project.json(&["import", "door.txt", "--all", "--dry-run"])["steps"]);
    assert_eq!(all.iter().filter(|edit| edit.starts_with("inserted 3.1 ")).count(), 3);
}

#[test]
fn two_versions_give_the_change_between_them() {
    let project = Project::new();
    let later = standard()
        .replace("shall ask the name", "shall ask for the full name")
        .replace("b)\tshall stamp it; and\n", "")
        .replace("4)\tshall send", "4)\tmay first ring the office;\n5)\tshall send")
        .replace("## 3.1\tA ring", "## 3.1\tA chime\n1)\tshall hum.\n## 3.1A\tA ring");
    project.write("old.txt", standard());
    project.write("new.txt", later);
    let found = project.json(&["import", "--from", "old.txt", "new.txt"]);
    assert_eq!(
        brief(&found["steps"]),
        [
            "reworded 2.1 1) (step) at 8: shall ask the name; > shall ask for the full name;",
            "deleted 2.1 3) b) (step) at 15: shall stamp it; and >",
            "inserted 2.1 4) (step) after 15: > may first ring the office;",
            "renumbered 2.1 4) (step) at 16: shall send the card. > shall send the card.",
            "inserted 3.1 1) (step) - null: > shall hum.",
        ]
    );
    assert_eq!(
        brief(&found["other"]),
        ["inserted 3.1 (heading) - null: > 3.1 A chime", "reworded 3.1 (heading) - null: 3.1 A ring > 3.1A A ring"]
    );
    project.succeed(&["apply", "new"]);
    assert_eq!(project.read(KNOCK).matches("todo ").count(), 4);
    assert!(project.read("spec/door/3.1.shall").contains("todo \"\" \"1) shall hum.\""));
    project.succeed(&["revert", "new"]);

    let said = project.succeed(&["import", "--from", "old.txt", "old.txt"]);
    assert!(said.starts_with("0 step edits in door\n\n0 other edits"), "{said}");
}

#[test]
fn a_renumbered_or_deleted_clause_gets_a_todo() {
    let project = Project::new();
    project.write("old.txt", standard());
    project.write("new.txt", standard().replace("## 2.1\t", "## 2.2\t"));
    project.succeed(&["import", "--from", "old.txt", "new.txt"]);
    assert!(project.read("spec/changes/new.change").contains(r#"todo "2.1 A knock" "2.2 A knock""#));

    project.write("gone.txt", format!("{OPENING}{CLOSING}"));
    project.succeed(&["import", "--from", "old.txt", "gone.txt"]);
    assert!(project.read("spec/changes/gone.change").contains(r#"todo "2.1 A knock" """#));
}
