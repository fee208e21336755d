//! Seeded random edits make a twin of one of the project's clauses, and then a change to either of the two.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use shall_codegen::change::Change;
use shall_codegen::source::{FileId, Sources};
use shall_codegen::{Spec, twin};

use super::{DIFFERENCES, HEADER, gate};
use crate::random::{config, edit, is_well_formed, without_layout};
use crate::{WRITTEN_OUT, assert_same};

const PATHS: [&str; 2] = ["one/a.shall", "two/a.shall"];

/// A clause's number, a spec with it and a copy that has been edited, and that spec with one of the two edited again.
fn editions() -> impl Strategy<Value = (String, Sources, Sources)> {
    let edits = || prop::collection::vec((0..14_u8, any::<Index>(), any::<Index>()), 1..4);
    (any::<Index>(), edits(), edits(), 0..2_usize).prop_map(|(file, differences, change, changed)| {
        // The two folders name the services here, so a file that declares one cannot be used.
        let is_clause = |path: &str, text: &str| path.ends_with(".shall") && !text.contains("\nservice ");
        let clauses: Vec<_> = WRITTEN_OUT.files.iter().filter(|(path, text)| is_clause(path, text)).collect();
        let text = file.get(&clauses).1;
        let (head, body) = text.split_at(text.find("\n\n").unwrap_or(text.len() - 1) + 1);
        let number = head.lines().find_map(|line| line.strip_prefix("clause ")?.split(' ').next()).unwrap();
        let edited = |body: &str, edits: &[_]| edits.iter().fold(body.to_owned(), |text, each| edit(&text, each));
        let spec = |bodies: &[String; 2]| {
            let files = PATHS.iter().zip(bodies).map(|(path, body)| (path.to_string(), format!("{head}{body}")));
            Sources { files: files.collect(), ..Sources::default() }
        };
        let mut bodies = [body.to_owned(), edited(body, &differences)];
        let old = spec(&bodies);
        bodies[changed] = edited(&bodies[changed], &change);
        (number.to_owned(), old, spec(&bodies))
    })
}

#[test]
fn a_change_gives_the_same_text_with_a_twin_as_with_a_copy_and_the_twin_mostly_stays_one() {
    let mut runner = TestRunner::new(config(100));
    let (mut tried, mut kept) = (0, 0);
    for _ in 0..runner.config().cases {
        let (number, old, new) = editions().new_tree(&mut runner).unwrap().current();
        if !is_well_formed(&old) || !is_well_formed(&new) {
            continue;
        }
        tried += 1;
        let Ok((folded, _)) = twin::fold(&old, PATHS[1], "one", &number) else { continue };
        let assert_reads_as = |found: &Sources, wanted: &Sources| {
            assert_same(&without_layout(&twin::written_out(found)), &without_layout(wanted));
        };
        assert_reads_as(&folded, &old);
        assert_eq!(twin::format(&folded.files[PATHS[1]], FileId(0)).unwrap(), folded.files[PATHS[1]]);
        let change = Change::record("trial", "A trial", &old, &new);
        let applied = change.apply(&folded).unwrap_or_else(|refusal| panic!("{change}\n{refusal:#?}"));
        assert_reads_as(&applied, &new);
        if applied != folded {
            assert_reads_as(&change.revert(&applied).unwrap(), &old);
        }
        kept += usize::from(twin::is_twin_file(&applied.files[PATHS[1]]));
    }
    assert!(tried > 30 && kept * 10 > tried * 9, "{kept} of {tried}");
}

proptest! {
    #![proptest_config(config(300))]

    #[test]
    fn a_damaged_twin_causes_no_panic(cut in any::<Index>(), length in 0..9_usize, stray in "[-+ #,\"()\n\té]{0,2}") {
        let mut text = format!("{HEADER}    same erratum \"never\"\n{DIFFERENCES}");
        let at = cut.index(text.len());
        text.replace_range(at..text.len().min(at + length), &stray);
        let spec = Spec::compile(&gate(&text));
        prop_assert_eq!(spec.report(false).is_empty(), spec.diagnostics.is_empty());
        for span in spec.diagnostics.iter().map(|finding| finding.span) {
            prop_assert!(spec.twin(span.file).is_none() && spec.files[span.file.0].text.get(span.start..span.end).is_some());
        }
        drop(twin::format(&text, FileId(0)));
    }
}
