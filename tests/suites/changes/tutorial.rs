//! Follows docs/tutorial.md in a copy of the repository.

use std::fs;

use crate::project::{Project, repository};
use crate::wire::SOURCES;

/// A `diff` block names a file, then gives a line and its replacement.
fn edit(project: &Project, block: &str) {
    let side = |mark: &str| block.lines().find_map(|line| line.strip_prefix(mark)).unwrap();
    let (path, old, new) = (project.root.join(side("--- ")), side("-  "), side("+  "));
    let text = fs::read_to_string(&path).unwrap();
    assert_eq!(text.matches(&format!("  {old}\n")).count(), 1, "{} should have this once: {old}", path.display());
    fs::write(path, text.replace(old, new)).unwrap();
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
    let ran = project.command("sh").arg("-c").arg(format!("exec 2>&1; {command}")).output().unwrap();
    let output = String::from_utf8_lossy(&ran.stdout);
    assert_eq!(ran.status.success(), !command.ends_with("# fails"), "{command}\n{output}");
    assert!(
        is_shown(shown, &output.lines().collect::<Vec<_>>()),
        "`{command}` does not print what is shown:\n{output}"
    );
}

#[test]
fn its_commands_print_what_it_shows() {
    let project = Project::with(&SOURCES);
    project.build(&["shall"]);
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
    let snapshot = fs::read_to_string(project.root.join("tests/scenarios/alerts/failure-and-n2.snap")).unwrap();
    assert!(snapshot.contains("Retry-After: 60"), "{snapshot}");
}
