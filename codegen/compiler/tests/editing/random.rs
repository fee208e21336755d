//! Seeded random edits of the project's spec: whatever they are, the recorded change repeats them.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::{RngSeed, TestRunner};
use shall_codegen::change::{Action, Change, Refusal};
use shall_codegen::diff::Diff;
use shall_codegen::source::{FileId, Sources};
use shall_codegen::syntax::{format, lines};

use crate::{WRITTEN_OUT, assert_same};

pub type Edit = (u8, Index, Index);

pub fn config(cases: u32) -> ProptestConfig {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok()).unwrap_or(cases);
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(24281),
        failure_persistence: None,
        max_shrink_iters: 100,
        ..ProptestConfig::default()
    }
}

fn indent(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

pub fn edit(text: &str, &(kind, at, other): &Edit) -> String {
    let mut lines: Vec<_> = text.lines().map(String::from).collect();
    if lines.is_empty() {
        return String::new();
    }
    let at = at.index(lines.len());
    let (line, other_line) = (lines[at].clone(), other.get(&lines).clone());
    let is_below = |below: &&String| below.trim().is_empty() || indent(below).len() > indent(&line).len();
    let block = at..at + 1 + lines[at + 1..].iter().take_while(is_below).count();
    match kind {
        0 => drop(lines.remove(at)),
        1 => drop(lines.drain(block)),
        2 => drop(lines.splice(at..at, lines[block].to_vec())),
        3 => lines.insert(at, format!("{}{}", indent(&line), other_line.trim())),
        4 => lines.insert(at, format!("{}# A remark, é.", indent(&line))),
        5 => lines[at] += "  # Beside.",
        6 => lines.insert(at, String::new()),
        7 => lines[at] += " and more",
        8 => lines[at] = line.replacen(')', "x)", 1),
        9 => lines[at] = line.replacen("request", "other", 1),
        10 => lines[at] = line.replacen(" and ", &format!("\n{}            and ", indent(&line)), 1),
        11 => {
            lines[block].iter_mut().for_each(|line| line.insert_str(0, "    "));
            lines.insert(at, format!("{}if wrapped", indent(&line)));
        }
        12 => {
            let moved: Vec<_> = lines.drain(block).collect();
            let places: Vec<_> =
                (0..lines.len()).filter(|at| indent(&lines[*at]) == indent(&line)).chain([lines.len()]).collect();
            let to = *other.get(&places);
            lines.splice(to..to, moved);
        }
        _ => lines.push("# The end.".into()),
    }
    lines.iter().flat_map(|line| [line, "\n"]).collect()
}

/// One file of the project, and that file after some edits and perhaps a move.
fn editions() -> impl Strategy<Value = (Sources, Sources)> {
    let edits = prop::collection::vec((0..14_u8, any::<Index>(), any::<Index>()), 1..6);
    (any::<Index>(), edits, 0..12).prop_map(|(file, edits, fate)| {
        let (path, text) = WRITTEN_OUT.files.iter().nth(file.index(WRITTEN_OUT.files.len())).unwrap();
        let sources =
            |files: &[(String, String)]| Sources { files: files.iter().cloned().collect(), ..Sources::default() };
        let new_path = if fate == 0 { path.replacen('/', "/moved/", 1) } else { path.clone() };
        let new = [(new_path, edits.iter().fold(text.clone(), |text, each| edit(&text, each)))];
        (sources(&[(path.clone(), text.clone())]), sources(if fate == 1 { &[] } else { &new }))
    })
}

pub fn is_well_formed(sources: &Sources) -> bool {
    let mut errors = Vec::new();
    sources
        .files
        .iter()
        .filter(|(path, _)| path.ends_with(".shall"))
        .for_each(|(_, text)| drop(lines::read(text, FileId(0), &mut errors)));
    errors.is_empty()
}

/// Every word and comment, in its place in the tree.
pub fn without_layout(sources: &Sources) -> Sources {
    let mut sources = sources.clone();
    for (path, text) in &mut sources.files {
        let is_schema = path.ends_with(".xsd");
        let formatted =
            if is_schema { text.clone() } else { format::tree(&lines::read(text, FileId(0), &mut Vec::new())) };
        let lines = formatted.lines().filter(|line| !line.trim().is_empty());
        let joined: String = lines.flat_map(|line| [if is_schema { line.trim() } else { line }, "\n"]).collect();
        *text =
            joined
                .split("\n")
                .map(|line| {
                    if line.trim_start().starts_with("and ") {
                        format!(" {}", line.trim())
                    } else {
                        format!("\n{line}")
                    }
                })
                .collect();
    }
    sources
}

/// That is the last resort, as for a name that is declared twice.
#[test]
fn an_edited_clause_is_seldom_recorded_as_a_whole_file() {
    let mut runner = TestRunner::new(config(300));
    let heading = |sources: &Sources| -> Vec<(String, Option<String>)> {
        let first = |text: &str| text.lines().find(|line| !line.starts_with('#')).map(String::from);
        sources.files.iter().map(|(path, text)| (path.clone(), first(text))).collect()
    };
    let changes: Vec<_> = (0..runner.config().cases)
        .map(|_| editions().new_tree(&mut runner).unwrap().current())
        .filter(|(old, new)| is_well_formed(new) && heading(old) == heading(new))
        .map(|(old, new)| Change::record("trial", "A trial", &old, &new))
        .collect();
    let is_whole = |change: &&Change| change.edits.iter().any(|edit| matches!(edit.action, Action::AddFile(_)));
    let whole: Vec<_> = changes.iter().filter(is_whole).collect();
    assert!(changes.len() > 100 && whole.len() * 20 < changes.len(), "{} of {}", whole.len(), changes.len());
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn the_recorded_change_turns_old_into_new_and_back((old, new) in editions()) {
        let text = Change::record("trial", "A trial", &old, &new).to_string();
        println!("{text}");
        let change = Change::parse(&text).unwrap();
        let applied = change.apply(&old).unwrap();
        assert_same(&without_layout(&applied), &without_layout(&new));
        assert_same(&without_layout(&change.revert(&new).unwrap()), &without_layout(&old));
        if applied != old {
            assert_same(&without_layout(&change.revert(&applied).unwrap()), &without_layout(&old));
        }
        if is_well_formed(&new) && change.edits.len() == 1 {
            prop_assert_eq!(change.apply(&applied).err(), Some(Refusal::AlreadyDone));
        }
    }

    #[test]
    fn the_diff_is_empty_in_both_directions_or_in_neither((old, new) in editions()) {
        prop_assert_eq!(Diff::between(&old, &new).is_empty(), Diff::between(&new, &old).is_empty());
        prop_assert!(Diff::between(&new, &new).is_empty());
    }

    #[test]
    fn a_damaged_change_file_causes_no_panic((old, new) in editions(), cut in any::<Index>(), stray in "[-+ #,\"()\né]{0,2}") {
        let mut text = Change::record("trial", "A trial", &old, &new).to_string();
        let at = text.floor_char_boundary(cut.index(text.len()));
        text.replace_range(at..text.ceil_char_boundary(at + 1), &stray);
        match Change::parse(&text) {
            Ok(change) => drop((change.apply(&old), change.revert(&new))),
            Err(errors) => prop_assert!(errors.iter().all(|error| text.get(error.span.start..error.span.end).is_some())),
        }
    }
}
