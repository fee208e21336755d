//! Follows docs/tutorial.md in an empty folder, with no cargo on the PATH.

#![cfg(unix)]

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

struct Project {
    root: PathBuf,
    /// The only folder of programs.
    programs: PathBuf,
}

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

impl Project {
    fn in_folder(folder: &Path) -> Self {
        let project = Self { root: folder.join("project"), programs: folder.join("programs") };
        fs::create_dir(&project.root).unwrap();
        fs::create_dir(&project.programs).unwrap();
        symlink(env!("CARGO_BIN_EXE_shall"), project.programs.join("shall")).unwrap();
        for name in ["cat", "cp", "mkdir", "rm"] {
            let path = std::env::var_os("PATH").unwrap();
            let found = std::env::split_paths(&path).map(|folder| folder.join(name)).find(|it| it.is_file());
            symlink(found.unwrap(), project.programs.join(name)).unwrap();
        }
        project
    }
}

/// A `diff` block names a file, then gives lines of it with what goes and what comes.
fn edit(project: &Project, block: &str) {
    let (name, lines) = block.split_once('\n').unwrap();
    let side =
        |other| lines.lines().filter(|line| !line.starts_with(other)).map(|it| format!("{}\n", &it[1..])).collect();
    let (path, [old, new]): (_, [String; 2]) = (project.root.join(&name["--- ".len()..]), ['+', '-'].map(side));
    let text = fs::read_to_string(&path).unwrap();
    assert_eq!(text.matches(&old).count(), 1, "{} should have this once: {old}", path.display());
    fs::write(path, text.replace(&old, &new)).unwrap();
}

/// What is shown must be the whole output, but that `…` stands for any lines, or for the start of one.
fn is_shown(shown: &[&str], output: &[&str]) -> bool {
    match shown {
        [] => output.is_empty(),
        ["…", rest @ ..] => (0..=output.len()).any(|skipped| is_shown(rest, &output[skipped..])),
        [line, rest @ ..] => {
            let fits = |found: &&str| line.strip_prefix("… ").map_or(found == line, |end| found.ends_with(end));
            output.first().is_some_and(fits) && is_shown(rest, &output[1..])
        }
    }
}

fn run(project: &Project, command: &str, shown: &[&str]) {
    let mut shell = Command::new("/bin/sh");
    shell.current_dir(&project.root).env("PATH", &project.programs);
    let ran = shell.arg("-c").arg(format!("exec 2>&1; {command}")).output().unwrap();
    let output = String::from_utf8_lossy(&ran.stdout);
    assert_eq!(ran.status.success(), !command.ends_with("# fails"), "{command}\n{output}");
    assert!(
        is_shown(shown, &output.lines().collect::<Vec<_>>()),
        "`{command}` does not print what is shown:\n{output}"
    );
}

#[test]
fn its_commands_print_what_it_shows() {
    let folder = TempDir::new().unwrap();
    let project = Project::in_folder(folder.path());
    let page = fs::read_to_string(repository().join("docs/tutorial.md")).unwrap();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("diff", block) => edit(&project, block),
            ("console", block) => {
                for exchange in format!("\n{block}").split("\n$ ").skip(1) {
                    let lines: Vec<_> = exchange.lines().collect();
                    run(&project, lines[0], &lines[1..]);
                }
            }
            (kind, _) => panic!("a `{kind}` block would go untested"),
        }
    }
    let snapshot = fs::read_to_string(project.root.join("tests/scenarios/no-one.snap")).unwrap();
    assert!(snapshot.contains("Retry-After: 60"), "{snapshot}");
}
