use serde_json::json;

use crate::Project;

#[test]
fn counts_clauses_and_steps() {
    assert_eq!(
        Project::new().succeed(&["coverage"]),
        "door          total  transcribed  inferred  with errata  implied  reached\n  \
           clauses         2            1         1            1        1        2\n  \
           steps          13           12         1            1        1       11\n\n\
         reach is from the snapshots of 1 scenario\n\n\
         door: 0 of 5 conditions both hold and fail; 0 of 10 outcomes are reached\n\
         note: `shall test` finds a failure in 1 scenario, such as entry/welcome\n"
    );
}

#[test]
fn json_lists_the_labels_in_order_and_the_unreached_steps() {
    let clause = &Project::new().json(&["coverage"])["services"][0]["by_clause"][1];
    assert_eq!(clause["clause"], "2.1");
    assert_eq!(clause["labels"], json!(["1)", "2)", "1)", "2)", "a)", "3)", "a)", "b)", "4)", "1)", "a)", "2)"]));
    assert_eq!(clause["unreached"], json!(["when 2)", "2) a)"]));
    assert_eq!(clause["unreached_arms"], json!([]));
}

#[test]
fn only_a_scenario_folder_that_was_named_must_exist() {
    let project = Project::new();
    std::fs::rename(project.path("tests/scenarios"), project.path("runs")).unwrap();
    assert_eq!(project.json(&["coverage"])["services"][0]["steps"]["reached"], 0);
    assert_eq!(project.json(&["coverage", "--scenarios", "runs"])["services"][0]["steps"]["reached"], 11);
    project.refuse(&["coverage", "--scenarios", "walks"], 2, "there is no folder walks");
}

#[test]
fn a_snapshot_without_its_scenario_reaches_nothing() {
    let project = Project::new();
    std::fs::remove_file(project.path("tests/scenarios/entry/welcome.toml")).unwrap();
    assert_eq!(project.json(&["coverage"])["services"][0]["steps"]["reached"], 0);
}

#[test]
fn a_damaged_snapshot_is_named_with_its_line() {
    let project = Project::new();
    project.write("tests/scenarios/entry/welcome.snap", "---\n---\na -> b: 200 BYE\n<<<<<<< ours\n");
    project.refuse(&["coverage"], 1, "welcome.snap:4: this is no line of a scenario's snapshot");
}
