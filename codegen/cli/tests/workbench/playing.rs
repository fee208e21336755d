//! `shall test` and what else plays scenarios, on the project that `shall new` starts, with no cargo on the PATH.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::json;
use tempfile::TempDir;

use crate::{Project, Ran};

const STEPS: &str = "spec/pager/2.shall";
const NO_ONE: &str = "tests/scenarios/no-one.toml";
const WORLD: &str = "tests/worlds/office.toml";

impl Project {
    pub fn pager() -> Self {
        let project = Self(TempDir::new().unwrap());
        project.succeed(&["new", "."]);
        project
    }

    #[track_caller]
    pub fn replace(&self, file: &str, old: &str, new: &str) {
        assert!(self.read(file).contains(old), "{file} has no {old}");
        self.write(file, self.read(file).replacen(old, new, 1));
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_shall"));
        command.arg("test").args(arguments).current_dir(&self.0).env("PATH", "");
        command
    }

    pub fn test(&self, arguments: &[&str]) -> Ran {
        let ran = self.command(arguments).output().unwrap();
        let [out, error] = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: ran.status.code(), out, error }
    }

    /// Plays one scenario with these steps in the world `office`.
    pub fn play(&self, steps: &str) -> Ran {
        self.write("tests/scenarios/trial.toml", format!("about = \"A trial.\"\nworld = \"office\"\n{steps}"));
        self.test(&["trial"])
    }
}

impl Ran {
    #[track_caller]
    pub fn assert(&self, code: i32, parts: &[&str]) {
        let has_all = parts.iter().all(|part| self.out.contains(part) || self.error.contains(part));
        assert!(self.code == Some(code) && has_all, "exit {:?}:\n{}{}", self.code, self.out, self.error);
    }
}

#[test]
fn a_new_project_passes_and_a_filter_must_name_something() {
    let project = Project::pager();
    assert_eq!(project.test(&[]).out, "2 passed, 0 failed\n");
    for filter in ["no-one", NO_ONE] {
        project.test(&[filter]).assert(0, &["1 passed, 0 failed"]);
    }
    project.test(&["someone"]).assert(2, &["has `someone` in its name"]);
    project.test(&["--scenarios", "src"]).assert(2, &["there is no scenario in src"]);
}

#[test]
fn a_failure_names_the_expectation_what_came_and_the_step_that_sent_it() {
    let project = Project::pager();
    project.replace(STEPS, "reject 480", "reject 404");
    let ran = project.test(&[]);
    assert_eq!(ran.code, Some(1));
    assert_eq!(
        ran.out,
        "FAILED no-one\n  tests/scenarios/no-one.toml:8, step 2:\n    expected 480, but what has come is\n      \
         desk -> monitor: 404 MESSAGE\n          Warning: 399 office.example \"101 no one is on duty\"\n      \
         sent by pager 2 step 2), at spec/pager/2.shall:8\n  the last messages until then:\n    \
         monitor -> desk: MESSAGE $desk\n    desk -> monitor: 404 MESSAGE  [pager 2 step 2), at spec/pager/2.shall:8]\n\n\
         1 passed, 1 failed\n"
    );
}

#[test]
fn a_snapshot_is_accepted_only_when_the_expectations_hold() {
    let (project, snapshot) = (Project::pager(), "tests/scenarios/no-one.snap");
    project.write(snapshot, format!("---\nsource: elsewhere\n---\n{}", project.read(snapshot)));
    let recorded = project.read(snapshot);
    project.replace(STEPS, "warning 101", "with Retry-After = 5");
    project.test(&["--accept"]).assert(1, &["the warning is absent, expected 101", "1 passed, 1 failed"]);
    assert_eq!(project.read(snapshot), recorded);

    project.replace(STEPS, "with Retry", "warning 101 with Retry");
    project
        .test(&[])
        .assert(1, &["no-one.snap differs", "+    Warning: 399", "| Retry-After: 5", "1 passed, 1 failed"]);
    project.test(&["--no-snapshots"]).assert(0, &["2 passed"]);
    project.test(&["--accept"]).assert(0, &["updated tests/scenarios/no-one.snap\n2 passed"]);
    assert_eq!(project.read(snapshot), recorded.replace("duty\"", "duty\" | Retry-After: 5"));
}

#[test]
fn watching_runs_again_after_a_save() {
    let project = Project::pager();
    let mut child = project.command(&["--watch"]).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut totals = lines.filter(|line| line.contains(" passed, "));
    let first = totals.next();
    project.replace(STEPS, "reject 480", "reject 404 ");
    let second = totals.next();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!([first.unwrap(), second.unwrap()], ["2 passed, 0 failed", "1 passed, 1 failed"]);
}

#[test]
fn all_that_a_step_says_is_checked() {
    let project = Project::pager();
    let page = "[[step]]\nlike = \"page\"\n[[step]]\nexpect = \"MESSAGE\"\n";
    let all = "stored.pages-sent = 2\nholds.dialogs = 3\nasks.on-duty = [{ team = \"catering\" }]";
    let faults = ["stored pages-sent is 1, expected 2", "dialogs is 0, expected 3", "is [{\"team\":\"network\"}]"];
    project.play(&format!("{page}{all}")).assert(1, &faults);
    project.play(&format!("{page}headers.Priority.lacks = \"low\"")).assert(1, &["Priority is absent"]);
    project.play(&format!("{page}headers.Subject.lacks = \"low\"")).assert(0, &["1 passed"]);
    for (step, cause) in [
        ("wait = 1\nheaders.Subject = \"Urgent\"", "belong to a message"),
        ("wait = 1\ngives = 200", "need `event`"),
        ("expect = 200\nanswer = 200", "only a request can be answered"),
        ("holds = {}", "names nothing to look at"),
        ("holds.dialog = 0", "there is no gauge `dialog`"),
        ("wait = -1", "`wait` takes from 0"),
        ("", "this step does nothing"),
    ] {
        project.play(&format!("{page}[[step]]\n{step}")).assert(1, &["trial.toml:7, step 3", cause]);
    }
}

#[test]
fn steps_that_never_end_fail_with_the_step_named() {
    let project = Project::pager();
    project.replace(STEPS, "      relay response", "      1)  send onward");
    project.replace(STEPS, "= person", "= own-identity");
    project.replace(STEPS, "      copy request.page to onward\n      set onward.page.serial = sent\n", "");
    project.replace(STEPS, "\n      1)  send onward", "\n      1)  send onward\n\n  7)  reject 500");
    let parts =
        ["the steps run without end, in pager 2 step on final 1), at spec/pager/2.shall:", "0 passed, 1 failed"];
    project.play("work-limit = 20000\n[[step]]\nlike = \"page\"\n[[step]]\nexpect = 200").assert(1, &parts);
}

#[test]
fn calls_that_nest_too_deep_fail_with_the_step_named() {
    let project = Project::pager();
    let link = |number| format!("\nprocedure link{number}\n  1)  do link{}\n", number + 1);
    let chain: String = (0..300).map(link).collect();
    project
        .write("spec/pager/3.shall", format!("clause 3 \"Deep\"\n{chain}\nprocedure link300\n  1)  do pause(1 s)\n"));
    project.replace(STEPS, "  6)  send onward", "  6)  do link0\n      send onward");
    project
        .test(&["on-duty"])
        .assert(1, &["calls nest more than 256 deep, in pager 3 step link255 1), at spec/pager/3"]);
}

#[test]
fn a_world_answers_from_tables_and_from_a_host_of_its_own() {
    let project = Project::pager();
    let answers = "answers.on-duty = [{ with.team = \"network\", gives = \"$engineer\" }]";
    for (written, cause) in [
        ("answers.on-dutty = []", "did you mean `on-duty`?"),
        ("answers.on-duty = [{ with.crew = \"a\" }]", "it has no parameter `crew`"),
        ("answers.on-duty = [{ gives = 5 }]", "`gives`: invalid type"),
        ("policy.patience = 5", "nothing reads the key `patience`"),
        ("shift = []", "nothing reads the key `shift`"),
        ("answers.on-duty = [{ fails = true }]", "note: the host could not answer `on-duty`"),
    ] {
        project.replace(WORLD, answers, written);
        project.test(&["on-duty"]).assert(1, &[cause]);
        project.replace(WORLD, written, answers);
    }

    project.write(
        "tests/worlds/roster.shall",
        "clause 1 \"Shifts\"\n\nrecord shift\n    team: text\n    person: uri\n\nhost roster\n    shift: list of shift\n\n\
         procedure on-duty(team: text): optional uri\n  return (first it in host.shift where it.team = team).person\n",
    );
    project.replace(WORLD, answers, "shift = [{ team = \"network\", person = \"$engineer\" }]");
    project.test(&[]).assert(0, &["2 passed"]);
    project.replace(WORLD, "{ team = \"network\", person", "{ teem = \"network\", person");
    project.test(&[]).assert(1, &["nothing reads the key `shift.teem`; did you mean `team`?"]);
    project.replace("tests/worlds/roster.shall", "it.team", "it.crew");
    project.test(&[]).assert(1, &["tests/worlds/roster.shall:11", "has no field `crew`"]);
}

#[test]
fn a_duty_can_give_a_whole_document() {
    let project = Project::pager();
    project.replace("spec/pager/1.shall", "host roster\n", "host roster\n    standing-page: optional page\n");
    project.replace(STEPS, "= \"Urgent\"", "= host.standing-page.text otherwise \"Urgent\"");
    project.write("tests/worlds/standing.xml", "<page><team>all</team><text>From a file</text></page>");
    let steps = |row: &str, subject: &str| {
        format!(
            "server.main.pager.answers.standing-page = [{row}]\n\
             step = [{{ like = \"page\" }}, {{ expect = \"MESSAGE\", headers.Subject = \"{subject}\" }}]"
        )
    };
    project.play(&steps("{ file = \"standing.xml\" }", "From a file")).assert(0, &["1 passed"]);
    project.play(&steps("{ gives.text = \"From a table\" }", "From a table")).assert(0, &["1 passed"]);
    project.play(&steps("{ gives = \"<page/>\" }", "")).assert(1, &["<page> lacks <team>"]);
}

#[test]
fn one_scenario_and_one_snapshot_serve_several_services() {
    let project = Project::pager();
    for file in ["1.shall", "2.shall", "schemas/page.xsd"] {
        let text = project.read(&format!("spec/pager/{file}")).replace("pager", "beeper");
        project.write(&format!("spec/beeper/{file}"), text.replace("clause 2", "clause 7").replace("480", "404"));
    }
    project.test(&["no-one"]).assert(1, &["`service` must name one of: beeper, pager"]);
    project.replace(NO_ONE, "\n\n", "\nservices = [\"pager\", \"beeper\"]\n\n");
    project.test(&["no-one"]).assert(1, &["FAILED no-one@beeper", "sent by beeper 7 step 2)", "1 passed, 1 failed"]);

    project.replace(NO_ONE, "expect = 480\n", "expect = 480\nfor.beeper.expect = 404\n");
    project.write(NO_ONE, project.read(NO_ONE) + "\n[[step]]\nwait = 1\nfor.beeper = false\n");
    project.test(&["no-one", "--accept"]).assert(0, &["2 passed, 0 failed"]);
    let snapshot = project.read("tests/scenarios/no-one.snap");
    let end = "as beeper: the same, but for\n- desk -> monitor: 480 MESSAGE\n+ desk -> monitor: 404 MESSAGE\n\
               - == 1 s pass\n\nsteps\npager 2: 1); 2)\nbeeper 7: 1); 2)\n";
    assert!(snapshot.ends_with(end), "{snapshot}");
    assert_eq!(project.json(&["coverage"])["services"][0]["steps"]["reached"], json!(2));
}
