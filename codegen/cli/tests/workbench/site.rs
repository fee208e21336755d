use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::{KNOCK, Project};

const CHANGE: &str = "\
change own-guest \"The card goes to <u>the guest</u>\"

in door 2.1, on MESSAGE request, step 3) a)
- set onward.Request-URI = own-identity
+ set onward.Request-URI = guest
";

const CLAUSE: &str = "clause_door_2.1.html";
const SCENARIO: &str = "scenario_entry_welcome.html";

fn pages(project: &Project) -> BTreeMap<String, String> {
    project.succeed(&["doc", "--out", "site"]);
    let names =
        fs::read_dir(project.path("site")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|name| (name.clone(), project.read(&format!("site/{name}")))).collect()
}

fn with_change() -> Project {
    let project = Project::new();
    project.write("spec/changes/own guest.change", CHANGE);
    project
}

/// Text is escaped, so an `=` before a quote can only be an attribute's.
fn values<'a>(page: &'a str, attribute: &str) -> Vec<&'a str> {
    page.split(&format!(" {attribute}=\"")).skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

/// What a reader sees of each paragraph of the prose.
fn paragraphs(page: &str) -> Vec<String> {
    let prose = page.split("class=\"source\"").next().unwrap();
    let text = |line: &str| {
        let (before, runs) = line.split_once("class=\"runs").unwrap_or((line, ""));
        let after = runs.split_once("</details>").or(runs.split_once("</span>")).map_or("", |(_, after)| after);
        let line = format!("{before}>{after}").replace("<div class=\"text\">", " ").replace("</div>>", "</div>");
        line.split('<')
            .filter_map(|part| Some(part.split_once('>')?.1))
            .collect::<String>()
            .trim_end_matches('>')
            .trim()
            .into()
    };
    prose.split("<div class=\"line ").skip(1).map(text).collect()
}

#[test]
fn a_clause_reads_as_prose() {
    assert_eq!(
        paragraphs(&pages(&Project::new())[CLAUSE]),
        [
            "On a SIP MESSAGE request at the porter function",
            "This applies if any of the following holds:",
            "1) the visit body of the request is present;",
            "2) the Subject header field of the request is present;",
            "then:",
            "1) Let guest be guest in the visit body of the request. \
             If there is none, reject the request with 400 (Bad Request).",
            "Erratum: forgets the &lt;nameless&gt; guest.",
            "2) If the host denies expects for guest or the host’s temper is “cross”:",
            "a) Reject the request with 403 (Forbidden), with warning 101 “not on the &lt;list&gt;” \
             and the Retry-After header field set to the policy patience.",
            "3) Generate a SIP MESSAGE request, called onward.",
            "a) Set the Request-URI of onward to guest.",
            "b) Implied: the runtime adds Via.",
            "4) Send onward.",
            "On a final response to onward:",
            "1) Generate a SIP 200 (OK) response, called reply.",
            "a) Perform greet for reply (clause 1).",
            "2) Send reply.",
        ]
    );
}

#[test]
fn the_prose_keeps_the_logic_of_a_condition() {
    let project = Project::new();
    let condition = "not (host.expects(guest) and 1 < 2) and (not 3 >= 4 or host.temper is not calm)";
    project.write(KNOCK, project.read(KNOCK).replace("not host.expects(guest) or host.temper is cross", condition));
    assert_eq!(
        paragraphs(&pages(&project)[CLAUSE])[7],
        "2) If it is not so that (the host confirms expects for guest and 1 is less than 2) \
         and (3 is less than 4 or the host’s temper is not “calm”):"
    );
}

#[test]
fn pages_show_reach_callers_inference_and_tables() {
    let pages = pages(&Project::new());
    assert_eq!(pages[CLAUSE].matches(">not run<").count(), 2);
    assert_eq!(pages[CLAUSE].matches(&format!("href=\"{SCENARIO}\"")).count(), 11);
    assert!(!pages[CLAUSE].contains(">inferred<"));
    assert_eq!(pages[SCENARIO].matches("marker-end").count(), 4);
    for (page, part) in [
        (CLAUSE, "<h2>Calls</h2><ul><li><a href=\"clause_door_1.html#procedure-greet\">"),
        ("clause_door_1.html", "<h2>Called from</h2><ul><li><a href=\"clause_door_2.1.html#step-on-final-1-a\""),
        ("clause_door_1.html", ">inferred<"),
        (SCENARIO, "<a href=\"clause_door_2.1.html#step-4\"><text"),
        ("warnings_door.html", "clause_door_2.1.html#step-2-a"),
        ("policies_door.html", "<code>5 s</code>"),
        ("duties_door.html", "guest: uri"),
        ("search.html", "Door 2.1 3) b)</a> <span>Implied: the runtime adds Via."),
    ] {
        assert!(pages[page].contains(part), "no {part} in {}", pages[page]);
    }
}

#[test]
fn a_change_is_marked_the_same_way_before_and_after_it_is_applied() {
    let project = with_change();
    for state in [">applied<", ">not applied<"] {
        let page = &pages(&project)["change_own~20guest.html"];
        assert!(page.contains(state));
        assert_eq!(page.matches("class=\"line sentence changed\"").count(), 1);
        assert!(page.contains("to <del>this function’s own identity.</del><ins><var>guest</var>.</ins>"), "{page}");
        assert!(page.split_once("On the wire").unwrap().1.split("</div>").next().unwrap().contains("Request-URI"));
        project.write(KNOCK, project.read(KNOCK).replace("Request-URI = guest", "Request-URI = own-identity"));
    }
    project.write(KNOCK, project.read(KNOCK).replace("= own-identity", "= own-contact"));
    assert!(pages(&project)["change_own~20guest.html"].contains(">in conflict<"));
}

#[track_caller]
fn assert_links_lead_somewhere(pages: &BTreeMap<String, String>) {
    let ids: BTreeMap<_, _> = pages.iter().map(|(name, page)| (name.as_str(), values(page, "id"))).collect();
    for (name, page) in pages.iter().filter(|(name, _)| name.ends_with(".html")) {
        assert_eq!(ids[&**name].iter().collect::<BTreeSet<_>>().len(), ids[&**name].len(), "an id repeats in {name}");
        let links = ["href", "src", "action"].map(|attribute| values(page, attribute)).concat();
        assert!(links.len() > 4);
        for link in links {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let anchors = ids.get(if file.is_empty() { name.as_str() } else { file });
            assert!(anchors.is_some_and(|ids| anchor.is_empty() || ids.contains(&anchor)), "{name} links to {link}");
        }
    }
    assert!(!pages["style.css"].contains("url(") && !pages["style.css"].contains("@import"));
}

#[test]
fn every_link_leads_to_a_file_of_the_site_even_from_a_stale_snapshot() {
    let project = with_change();
    let snapshot = "tests/scenarios/entry/welcome.snap";
    project.write(snapshot, project.read(snapshot).replace("2.1 4)]", "2.1 99)]").replace("2.1 on final 2)]", "8 1)]"));
    assert_links_lead_somewhere(&pages(&project));
}

#[test]
fn every_link_of_this_repositorys_site_leads_somewhere() {
    let project = Project::new();
    fs::remove_dir_all(project.path("spec")).unwrap();
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    for folder in ["spec", "tests/scenarios"] {
        crate::copy(&root.join(folder), &project.path(folder));
    }
    // The page of each change takes two plays of every scenario, so one stands for all.
    for change in fs::read_dir(project.path("spec/changes")).unwrap().map(|entry| entry.unwrap().path()) {
        if !change.ends_with("late-alert.change") {
            fs::remove_file(change).unwrap();
        }
    }
    assert_links_lead_somewhere(&pages(&project));
}

#[test]
fn text_from_specs_snapshots_and_changes_stays_text() {
    let everything: String = pages(&with_change()).into_values().collect();
    for text in [
        "<script>alert",
        "<b>brings",
        "<i>",
        "<list>",
        "<ring>",
        "<nameless>",
        "<em>",
        "<img",
        "<owner>",
        "<slowly>",
        "<u>",
    ] {
        assert!(!everything.contains(text), "{text} is markup");
        assert!(everything.contains(&text.replace('<', "&lt;").replace('>', "&gt;")), "{text} is lost");
    }
}

#[test]
fn a_second_run_removes_its_stale_pages_and_nothing_else() {
    let project = Project::new();
    project.write("site/notes.html", "mine");
    assert!(pages(&project).contains_key(SCENARIO));
    fs::remove_dir_all(project.path("tests")).unwrap();
    let again = pages(&project);
    assert!(!again.contains_key(SCENARIO) && !again[CLAUSE].contains("not run"));
    assert_eq!(again["notes.html"], "mine");

    project.write("home/index.html", "mine");
    project.refuse(&["doc", "--out", "home"], 2, "index.html is not from `shall doc`");
    assert_eq!(project.read("home/index.html"), "mine");
}
