//! The commands on a gate that follows the door.

use serde_json::json;

use crate::{KNOCK, Project};

const TWINS: &str = "spec/gate/twins.shall";

const TABLE: &str = "\
clause 7 \"A call\" like door 2.1

in on request
    relabel 3) to 4) as 4) to 5)

in on request, after step 2) #2
+ 3)  if host.temper is calm
+         reject 480

clause basics like door 1

in clause
    omit service door
";

const CHANGE: &str = "\
change own \"The card goes to ourselves\"

in door 2.1, on request, step 3) a)
- set onward.Request-URI = guest
+ set onward.Request-URI = own-identity
";

fn project() -> Project {
    let project = Project::new();
    project.write(
        "spec/gate/service.shall",
        "clause service \"The gate\"\n\nservice gate \"Gate\"\n    rename \"porter\" as \"guard\"\n",
    );
    project.write(TWINS, TABLE);
    project.write("spec/changes/own.change", CHANGE);
    project
}

#[test]
fn show_prints_a_clause_in_full() {
    let project = project();
    assert_eq!(project.succeed(&["check"]), "no findings in 5 clauses of 2 services\n");
    assert_eq!(project.succeed(&["show", "door", "2.1"]), project.read(KNOCK));
    let ran = project.run(&["show", "gate", "7"]);
    assert!(ran.out.starts_with("clause 7 \"A call\"\n\non MESSAGE request at guard\n"), "{}", ran.out);
    assert!(ran.out.contains("reject 480\n  4)  new MESSAGE onward") && !ran.out.contains("erratum"), "{}", ran.out);
    assert_eq!(ran.error, "note: not taken over from door 2.1: erratum \"forgets the <nameless> guest\"\n");

    project.refuse(&["show", "door", "2.2"], 2, "door has no clause 2.2; did you mean 2.1?");
    project.refuse(&["show", "hatch", "7"], 2, "there is no service `hatch`; the spec has: door, gate");
    project.write(TWINS, TABLE.replace("after step 2)", "after step 9)"));
    project.refuse(&["show", "gate", "7"], 1, "there is no `step 9) #2`");
}

#[test]
fn a_change_stays_in_its_service_unless_it_is_mirrored() {
    let project = project();
    let before = project.succeed(&["show", "gate", "7"]);
    assert!(project.succeed(&["apply", "own"]).contains("updated spec/gate/twins.shall"));
    assert_eq!(project.succeed(&["show", "gate", "7"]), before);
    project.succeed(&["fmt", "--check"]);

    project.refuse(&["apply", "own", "--also", "hatch"], 2, "there is no service `hatch`");
    project.succeed(&["apply", "own", "--also", "gate"]);
    assert_eq!(project.succeed(&["show", "gate", "7"]), before.replace("URI = guest", "URI = own-identity"));
    assert_eq!(project.read(TWINS), TABLE);
    project.succeed(&["revert", "own", "--also", "gate"]);
    assert_eq!(project.succeed(&["show", "gate", "7"]), before);
}

#[test]
fn a_hand_edit_is_recorded_for_one_service_or_for_all() {
    let (project, old) = (project(), project());
    project.write(KNOCK, project.read(KNOCK).replace("URI = guest", "URI = own-identity"));
    let old = old.path("spec").display().to_string();
    let headings = |more: &[&str]| {
        let change = project.succeed(&[&["diff", &old, "--format", "change"], more].concat());
        change.lines().filter(|line| line.starts_with("in ")).map(String::from).collect::<Vec<_>>()
    };
    let own = "in door 2.1, on MESSAGE request at porter, step 3) a)";
    assert_eq!(headings(&[]), [own, "in gate 7, on MESSAGE request at guard, step 4) a)"]);
    assert_eq!(headings(&["--service", "door"]), [own]);
    project.refuse(&["diff", &old, "--service", "hatch"], 2, "neither spec has a service `hatch`");
}

#[test]
fn fold_rewrites_a_row_or_a_whole_clause_and_keeps_its_text() {
    let project = project();
    let before = project.succeed(&["show", "gate", "7"]);
    project.succeed(&["fold", "gate", "7", "--like", "door", "2.1"]);
    assert!(project.read(TWINS).contains("in on MESSAGE request at guard\n    relabel 3) to 4) as 4) to 5)\n"));
    project.write(TWINS, &TABLE[TABLE.find("clause basics").unwrap()..]);
    project.write("spec/gate/7.shall", &before);
    assert!(project.succeed(&["fold", "gate", "7", "--like", "door", "2.1"]).contains("7 follows door 2.1"));
    assert!(project.read("spec/gate/7.shall").starts_with("clause 7 \"A call\"\n    like door 2.1\n"));
    assert_eq!(project.succeed(&["show", "gate", "7"]), before);
    project.refuse(&["fold", "gate", "7", "--like", "door", "9"], 1, "door 9 is no written-out clause");
}

#[test]
fn coverage_counts_twins_written_out_and_our_own_parts_apart() {
    let project = project();
    let gate = &project.json(&["coverage"])["services"][1];
    let (call, basics) = (&gate["by_clause"][0], &gate["by_clause"][1]);
    assert_eq!((&call["like"], &call["file"], &call["errata"]), (&json!("door 2.1"), &json!(TWINS), &json!(0)));
    assert_eq!(call["labels"], json!(["1)", "2)", "1)", "2)", "a)", "3)", "4)", "a)", "b)", "5)", "1)", "a)", "2)"]));
    assert_eq!((&basics["ours"], &basics["inferred"]), (&json!(true), &json!(true)));
    let table = "  clauses         1            1         0            0        1        0\n  \
                   steps          13           13         0            0        1        0\n  \
                   our parts       2            0         0            0        0        0\n  \
                   our steps       1            0         0            0        0        0\n  \
                   with 2 twins, counted as written out\n";
    let text = project.succeed(&["coverage"]);
    assert!(text.contains(table), "{text}");
}

#[test]
fn the_site_shows_a_twin_written_out_and_marks_its_departures() {
    let project = project();
    project.succeed(&["doc", "--out", "site"]);
    let page = project.read("site/clause_gate_7.html");
    let (prose, departures) = page.split_once("id=\"departures\"").unwrap();
    assert!(
        prose.contains("This clause follows Door <a href=\"clause_door_2.1.html\">") && prose.contains("id=\"step-5\"")
    );
    let marked: Vec<_> = prose.split("<div class=\"line ").filter(|line| line.contains(" departs\"")).collect();
    assert!(marked.concat().contains("480") && marked.len() <= 2, "{marked:#?}");
    assert!(departures.contains("<ins>") && !departures.contains("porter") && !page.contains("nameless"));
    assert!(
        project
            .read("site/clause_door_2.1.html")
            .contains("<h2>Twins</h2><ul><li>Gate <a href=\"clause_gate_7.html\">")
    );
}

#[test]
fn an_imported_request_marks_the_twins_own_step_and_no_other_service() {
    let project = project();
    project.write(
        "cr.txt",
        "7.1\tA call\n1)\tone;\n2)\ttwo:\na)\tinner;\n3)\tthree;\n4)\tfour:\na)\tshall [-nod-]{+bow+};\n5)\tfive.\n",
    );
    project.write(TWINS, TABLE.replace("clause 7", "clause 7.1"));
    project.succeed(&["import", "cr.txt", "--service", "gate", "--name", "cr"]);
    let door = project.read(KNOCK);
    project.succeed(&["apply", "cr"]);
    assert_eq!(project.read(KNOCK), door);
    let findings: serde_json::Value = serde_json::from_str(&project.run(&["check", "--format", "json"]).out).unwrap();
    assert_eq!((&findings[0]["id"], &findings[0]["file"]), (&json!("todo"), &json!(TWINS)));
    assert!(
        findings[0]["message"].as_str().unwrap().starts_with("in gate 7.1, on MESSAGE request at guard, step 4) a):")
    );
}
