//! What the scenarios say of a spec: the outcomes of its conditions, its mutants, and witnesses for a change.

use serde_json::json;

use crate::{Project, copy};

const STEPS: &str = "spec/pager/2.shall";
const ON_DUTY: &str = "tests/scenarios/on-duty.toml";

#[test]
fn coverage_counts_both_outcomes_of_each_condition() {
    let project = Project::pager();
    project.replace(STEPS, "is \"high\"", "is \"high\" and sent < 9");
    assert_eq!(
        project.succeed(&["coverage", "--conditions"]),
        "spec/pager/2.shall:4: pager 2: `request.page is present` is never false\n\
         spec/pager/2.shall:6: pager 2 step 1): `request.page.team is present` is never false\n\
         spec/pager/2.shall:17: pager 2 step 5): `sent < 9` is never false\n\
         pager: 2 of 5 conditions both hold and fail; 7 of 10 outcomes are reached\n"
    );
    let service = &project.json(&["coverage"])["services"][0];
    assert_eq!(service["conditions"], json!({ "total": 5, "both_ways": 2, "outcomes": 10, "outcomes_reached": 7 }));
    assert_eq!(service["by_clause"][1]["one_sided"][2]["never"], json!([false]));
}

#[test]
fn a_mutant_that_only_a_snapshot_would_catch_survives() {
    let project = Project::pager();
    let unreached = "spec/pager/2.shall:7: pager 2 step 1): with another status than `400` (no scenario reaches it)\n";
    let ran = project.test(&["--mutate"]);
    assert_eq!(
        (ran.code, ran.out),
        (Some(1), format!("{unreached}14 of 15 mutants caught (93.3%); no scenario reaches 1\n"))
    );
    project.test(&["--mutate", "--at-least", "93"]).assert(0, &["14 of 15"]);
    project.test(&["--mutate", "--every", "4", "--at-least", "75"]).assert(0, &[" of 4 mutants"]);

    project.replace(ON_DUTY, "headers.Subject = \"Urgent\"\n", "");
    project.replace(ON_DUTY, "headers.Subject = []\n", "");
    project.replace("tests/scenarios/no-one.toml", "warning = 101\n", "");
    project.test(&["--mutate"]).assert(
        1,
        &[
            "2.shall:9: pager 2 step 2): without the warning of `reject 480 warning 101` (passes 1 scenario)",
            "2.shall:17: pager 2 step 5): with the opposite of `request.page.urgency is \"high\"` (passes 1 scenario)",
            "2.shall:18: pager 2 step 5): without `set onward.Subject = \"Urgent\"` (passes 1 scenario)",
            "11 of 15 mutants caught",
        ],
    );
}

#[test]
fn mutants_are_chosen_by_scenario_or_by_clause_and_need_passing_scenarios() {
    let project = Project::pager();
    project.test(&["--mutate", "no-one"]).assert(1, &["as if `host.on-duty(team)` were absent", "4 of 5 mutants"]);
    project.test(&["--mutate", "2"]).assert(1, &["14 of 15"]);
    project.test(&["--mutate", "1"]).assert(2, &["names no scenario, and no clause or file with steps"]);
    project.replace(STEPS, "reject 480", "reject 404");
    project.test(&["--mutate"]).assert(1, &["FAILED no-one", "without any mutant there is a failure in 1 scenario"]);
}

/// Steps 4 and 5 both lead up to one message, and only step 5 changes it.
fn changed() -> Project {
    let project = Project::pager();
    copy(&project.path("spec"), &project.path("before"));
    project.replace(STEPS, "reject 400", "reject 415");
    project.replace(STEPS, "reject 480", "reject 404");
    project.replace(STEPS, "serial = sent", "serial = sent * 1");
    project.replace(STEPS, "\"Urgent\"", "\"<Now>\"");
    project
}

#[test]
fn each_changed_step_gets_a_message_of_its_own_or_is_said_to_have_none() {
    let project = changed();
    let text = project.succeed(&["diff", "before", "spec", "--run"]);
    for part in [
        "  seen in no-one\n    before: desk -> monitor: 480 MESSAGE\n",
        "    after:  desk -> monitor: 404 MESSAGE\n",
        "  seen in on-duty, in Subject\n    before: desk -> engineer: MESSAGE $engineer\n            Subject: Urgent\n",
        "2 scenarios cannot tell 2 differences apart:\n",
    ] {
        assert!(text.contains(part), "{text}");
    }
    let report = project.json(&["diff", "before", "spec", "--run"]);
    let kinds = Vec::from_iter(report["differences"].as_array().unwrap().iter().map(|it| &it["witness"]["kind"]));
    assert_eq!(kinds, ["alike", "seen", "alike", "seen"]);
    assert_eq!(report["differences"][3]["witness"]["evidence"]["fields"], json!(["Subject"]));
    project.refuse(&["diff", "before", "spec", "--run", "--format", "change"], 2, "no place");
}

#[test]
fn a_change_that_sends_the_same_can_be_seen_by_an_expectation() {
    let project = Project::pager();
    copy(&project.path("spec"), &project.path("before"));
    project.replace(STEPS, "  2)  let person", "  2)  set pages-sent(\"all\") = 1\n      let person");
    let text = project.succeed(&["diff", "before", "spec", "--run"]);
    assert!(text.contains("after:  step 2: the number of stored pages-sent is 1, expected 0"), "{text}");
}

#[test]
fn the_page_of_a_change_shows_the_same() {
    let project = changed();
    let change = project.succeed(&["diff", "before", "spec", "--format", "change", "--name", "louder"]);
    project.write("spec/changes/louder.change", change);
    project.succeed(&["doc", "--out", "site"]);
    let mut pages = std::fs::read_dir(project.path("site")).unwrap().map(|entry| entry.unwrap().path());
    let page = std::fs::read_to_string(pages.find(|it| it.to_string_lossy().contains("louder")).unwrap()).unwrap();
    for part in
        ["seen in on-duty, in Subject</a>", "Subject: Urgent", "Subject: &lt;Now&gt;", "no scenario tells it apart"]
    {
        assert!(page.contains(part), "no {part} in {page}");
    }
}
