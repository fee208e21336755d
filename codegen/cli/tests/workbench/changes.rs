//! `apply`, `revert`, `diff`, `fmt` and `generate --without`, on files as editors save them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{KNOCK, Project};

const CLAUSE: &str = "spec/door/8.shall";
const OLD: &str = "clause 8 \"Café\"\n\non INFO request at porter\n  1)  reject 480  # Closed.\n";
const CHANGE: &str = "change busy \"Say busy\"\n\nin door 8, on request, step 1)\n- reject 480\n+ reject 486\n\n\
                      add file \"door/more/9.shall\"\n+ clause 9 \"More\"\n";

fn project() -> Project {
    let project = Project::new();
    project.write(CLAUSE, OLD);
    project.write("spec/changes/busy.change", CHANGE);
    project
}

/// Every file and folder below `folder`.
fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let below = |path: &Path| if path.is_dir() { contents(path) } else { BTreeMap::new() };
    entries
        .flat_map(|path| below(&path).into_iter().chain([(path.clone(), fs::read(path).unwrap_or_default())]))
        .collect()
}

#[track_caller]
fn assert_refused_untouched(project: &Project, arguments: &[&str], cause: &str) {
    let before = contents(&project.path(""));
    project.refuse(arguments, 1, cause);
    assert_eq!(contents(&project.path("")), before);
}

#[test]
fn a_change_applies_and_reverts_once_by_name_or_by_path() {
    let project = project();
    let before = contents(&project.path(""));
    assert!(project.succeed(&["apply", "busy"]).ends_with("applied `busy` in 2 files\n"));
    assert_eq!(project.read(CLAUSE), OLD.replace("480", "486"));
    assert_eq!(project.read("spec/door/more/9.shall"), "clause 9 \"More\"\n");
    assert_refused_untouched(&project, &["apply", "busy.change"], "`busy` is already applied");
    project.succeed(&["revert", "spec/changes/busy.change"]);
    assert_eq!(contents(&project.path("")), before);
    assert_refused_untouched(&project, &["revert", "busy"], "`busy` is not applied");
    project.refuse(&["apply", "bussy"], 2, "did you mean `busy`?");
}

#[test]
fn each_file_keeps_its_encoding_and_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replacen('\n', "\r\n", 2).into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{}", text.trim_end()).into(),
        |text| format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encoded in encodings {
        let project = project();
        project.write(CLAUSE, encoded(OLD));
        project.write("spec/changes/busy.change", encoded(CHANGE));
        project.succeed(&["apply", "busy"]);
        assert_eq!(fs::read(project.path(CLAUSE)).unwrap(), encoded(&OLD.replace("480", "486")));
        project.succeed(&["revert", "busy"]);
        assert_eq!(fs::read(project.path(CLAUSE)).unwrap(), encoded(OLD));
    }
}

#[test]
fn a_new_file_has_the_line_ends_of_its_neighbours() {
    let project = project();
    for (path, content) in contents(&project.path("spec/door")).into_iter().filter(|(path, _)| path.is_file()) {
        fs::write(path, String::from_utf8(content).unwrap().replace('\n', "\r\n")).unwrap();
    }
    project.succeed(&["apply", "busy"]);
    assert_eq!(project.read("spec/door/more/9.shall"), "clause 9 \"More\"\r\n");
}

#[test]
fn a_conflict_or_a_failed_write_changes_nothing() {
    let project = project();
    project.write(CLAUSE, OLD.replace("480", "404"));
    assert_refused_untouched(&project, &["apply", "busy"], "the spec has:\n    | 1)  reject 404");
    project.write(CLAUSE, OLD);

    project.write("spec/door/more", "a file where the folder should be");
    assert_refused_untouched(&project, &["apply", "busy"], "9.shall");
    fs::remove_file(project.path("spec/door/more")).unwrap();

    // This fails only after another file has been replaced.
    project.write("spec/door/more/9.shall", "clause 9 \"More\"\n");
    project.write(
        "spec/changes/two.change",
        format!("{}in door 9\n+ constant most = 3\n", CHANGE.split("add file").next().unwrap()),
    );
    project.write("spec/door/more/9.shall.shall-old/in-the-way", "");
    assert_refused_untouched(&project, &["apply", "two"], "9.shall");

    let mut permissions = fs::metadata(project.path(CLAUSE)).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(project.path(CLAUSE), permissions).unwrap();
    assert_refused_untouched(&project, &["apply", "two"], "8.shall: the file is read-only");
}

#[cfg(unix)]
#[test]
fn a_link_does_not_lead_a_change_out_of_the_spec_folder() {
    let project = project();
    fs::create_dir(project.path("outside")).unwrap();
    std::os::unix::fs::symlink(project.path("outside"), project.path("spec/door/more")).unwrap();
    assert_refused_untouched(&project, &["apply", "busy"], "a link leads out of the spec folder");
}

#[test]
fn a_bad_change_file_is_shown_by_apply_and_by_check() {
    let project = project();
    project.succeed(&["check"]);
    project.write("spec/changes/busy.change", CHANGE.replace("step 1)", "step 1"));
    for command in [&["apply", "busy"][..], &["check"], &["generate", "--without", "busy"]] {
        assert_refused_untouched(&project, command, "error[change-file]: expected a label");
        project.refuse(command, 1, "busy.change:3:29");
    }
}

#[test]
fn generate_leaves_out_changes_that_build_on_each_other() {
    let project = project();
    let crates = |out: &str, without: &[&str]| {
        project.succeed(&[&["generate", "--out", out], without].concat());
        contents(&project.path(out)).into_values().collect::<Vec<_>>()
    };
    let before = crates("before", &[]);
    project.refuse(&["generate", "--without", "busy"], 1, "`busy` is not applied");
    project.write(
        "spec/changes/gone.change",
        "change gone \"Gone\"\nin door 8\n  1)\n-     reject 486\n+     reject 410\n",
    );
    project.succeed(&["apply", "busy"]);
    project.succeed(&["apply", "gone"]);
    let spec = contents(&project.path("spec"));
    assert_ne!(crates("with", &[]), before);
    assert_eq!(crates("without", &["--without", "busy", "--without", "gone"]), before);
    assert_eq!(contents(&project.path("spec")), spec);
}

#[test]
fn diff_compares_folders_in_each_format() {
    let project = project();
    crate::copy(&project.path("spec"), &project.path("old"));
    assert_eq!(project.succeed(&["diff", "old", "spec"]), "The two specs mean the same.\n");
    project.succeed(&["apply", "busy"]);
    assert!(project.succeed(&["diff", "old"]).contains("on the wire: the answer: was 480, now 486\n"));
    let found = &project.json(&["diff", "old", "spec"])["differences"][0];
    assert_eq!((&found["clause"], &found["kind"], &found["line"]), (&"8".into(), &"changed".into(), &4.into()));

    project.write("recorded", project.succeed(&["diff", "old", "spec", "--format", "change"]));
    project.succeed(&["apply", "recorded", "--spec", "old"]);
    assert!(contents(&project.path("old")).into_values().eq(contents(&project.path("spec")).into_values()));
    project.refuse(&["diff", "odl", "spec"], 2, "`odl` is no folder, and no git revision of spec");
}

#[test]
fn diff_compares_git_revisions() {
    let project = project();
    if Command::new("git").arg("--version").output().is_err() {
        return eprintln!("skipped: git is not installed");
    }
    let git = |arguments: &[&str]| {
        let mut git = Command::new("git");
        git.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).current_dir(project.path(""));
        let ran = git.args(["-c", "user.name=Editor", "-c", "user.email=editor@door.example"]).args(arguments).output();
        assert!(ran.as_ref().unwrap().status.success(), "{ran:?}");
    };
    git(&["init"]);
    git(&["commit", "--allow-empty", "-m", "Nothing"]);
    for message in ["Old", "New"] {
        git(&["add", "."]);
        git(&["commit", "-m", message]);
        project.run(&["apply", "busy"]);
    }
    assert!(project.succeed(&["diff", "HEAD~1", "HEAD"]).contains("was 480, now 486"));
    assert!(project.succeed(&["diff", "spec", "HEAD~1"]).contains("was 486, now 480"));
    assert!(project.succeed(&["diff", "HEAD~2", "HEAD"]).contains("added: door crate"));
    assert_eq!(project.succeed(&["diff", "HEAD"]), "The two specs mean the same.\n");
    project.refuse(&["diff", "HEAD~9", "HEAD"], 2, "`HEAD~9` is no folder, and no git revision");
}

#[test]
fn fmt_formats_in_place_but_not_a_file_with_a_syntax_error() {
    let project = project();
    project.succeed(&["fmt"]);
    project.write(CLAUSE, OLD.replace("  1)  ", "\t1) ").replace('\n', "\r\n"));
    assert_refused_untouched(&project, &["fmt", "--check"], "1 file to format");
    project.write("spec/door/9.shall", "clause 9   More\n");
    project.refuse(&["fmt"], 1, "9.shall:1:12");
    assert_eq!(project.read("spec/door/9.shall"), "clause 9   More\n");
    assert_eq!(project.read(CLAUSE), OLD.replace('\n', "\r\n"));
    fs::remove_file(project.path("spec/door/9.shall")).unwrap();
    assert_eq!(project.succeed(&["fmt", "--check"]), "spec is formatted\n");
}

#[test]
fn a_schema_keeps_the_encoding_that_it_declares_and_gains_no_trailing_spaces() {
    let (project, path) = (Project::new(), "spec/door/schemas/visit.xsd");
    let text = project.read(path).replace("\r\n", "\n");
    let rest = text.split_once("?>").map_or(&*text, |(_, rest)| rest);
    let latin = |comment: &str| -> Vec<u8> {
        let text = format!("<?xml version='1.0' encoding='ISO-8859-1'?>\n<!-- Tür -->{comment}\n{rest}");
        text.chars().map(|c| u8::try_from(c).unwrap()).collect()
    };
    project.write(path, latin(""));
    project.succeed(&["check"]);
    let change =
        "change note \"A note\" \n\nin file \"door/schemas/visit.xsd\" \n  <!-- Tür --> \n+ <!-- Café -->  \t\n";
    project.write("note.change", change);
    project.succeed(&["apply", "note.change"]);
    assert_eq!(fs::read(project.path(path)).unwrap(), latin("\n<!-- Café -->"));
}

#[test]
fn doubtful_indentation_is_neither_formatted_nor_applied() {
    let project = Project::new();
    let steps = "on event wait(late: boolean) at porter\n    if late\n        do pause(1 s)\n\tdo pause(2 s)\n";
    let added: String = steps.lines().map(|line| format!("+ {line}\n")).collect();
    project.write("tab.change", format!("change tab \"A tab\"\n\nin door 2.1\n{added}"));
    project.refuse(&["apply", "tab.change"], 1, "depends on the width of a tab");
    project.write("spec/door/3.shall", format!("clause 3 \"Waiting\"\n\n{steps}"));
    project.refuse(&["fmt"], 1, "depends on the width of a tab");
}

#[test]
fn a_note_is_shown_and_passes_the_check() {
    let project = Project::new();
    project.write(
        KNOCK,
        project.read(KNOCK) + "\non PUBLISH request at porter\n  reject 403 with Subject = \"we’re shut\"\n",
    );
    let ran = project.run(&["check"]);
    assert!(ran.code == Some(0) && ran.error.starts_with("note[look-alike]"), "{}", ran.error);
}
