//! A change belongs to one service, and addresses written-out text.

use shall_codegen::change::{Change, Refusal};
use shall_codegen::source::Sources;
use shall_codegen::twin;

use super::{CALL, DIFFERENCES, HEADER, differing, gate, shown};
use crate::{KNOCK, assert_same, change, edited};

/// Applies a change to the door, and holds the gate to its text and both to their bytes after a reversal.
#[track_caller]
fn isolated(change: &Change, old: &Sources) -> Sources {
    let new = change.apply(old).unwrap();
    assert_ne!(new.files.get(KNOCK), old.files.get(KNOCK));
    assert_eq!(shown(&new, CALL), shown(old, CALL));
    assert_eq!(change.apply(&new), Err(Refusal::AlreadyDone));
    assert_same(&change.revert(&new).unwrap(), old);
    new
}

#[test]
fn a_change_to_the_followed_clause_becomes_a_difference_of_the_twin() {
    let floor =
        change("in door 2.1, on request, step 3) b) i)\n- set onward.visit.floor = 1\n+ set onward.visit.floor = 2");
    let added =
        "\nin on MESSAGE request at guard, step 4) b) i)\n- set onward.visit.floor = 2\n+ set onward.visit.floor = 1\n";
    assert_eq!(isolated(&floor, &differing()).files[CALL], format!("{HEADER}{DIFFERENCES}{added}"));
}

#[test]
fn a_new_step_that_renumbers_the_rest_is_omitted_and_relabelled() {
    let old = gate(HEADER);
    let new = edited(&edited(&old, KNOCK, "  4)", "  5)"), KNOCK, "  3)", "  3)  implied \"new\"\n  4)");
    let mut goal = twin::written_out(&old);
    goal.files.insert(KNOCK.into(), new.files[KNOCK].clone());
    let applied = isolated(&Change::record("trial", "A trial", &old, &goal), &old);
    let orders = "\nin on MESSAGE request at guard\n    omit step 3)\n    relabel 4) to 5) as 3) to 4)\n";
    assert_eq!(applied.files[CALL], format!("{HEADER}{orders}"));
}

#[test]
fn a_row_of_a_table_gains_and_loses_a_difference() {
    let mut old = gate("clause 6 like door 3\nclause 5 like door 2.1\nclause 8 like door 4\n");
    for number in [3, 4] {
        old.files.insert(format!("door/{number}.shall"), format!("clause {number} \"Nothing\"\n"));
    }
    let busy = change("in door 2.1, on request, step 1)\n- if host.is-busy\n+ if not host.is-busy");
    let new = busy.apply(&old).unwrap();
    assert!(new.files[CALL].ends_with("- if not host.is-busy\n+ if host.is-busy\n\nclause 8 like door 4\n"));
    assert_eq!(shown(&new, "gate/5.shall"), shown(&old, "gate/5.shall"));
    assert_same(&busy.revert(&new).unwrap(), &old);
}

#[test]
fn a_difference_that_is_no_longer_one_goes_and_leaves_its_comment() {
    let status =
        change("in door 2.1, on request, step 2)\n- else reject 403 warning 101\n+ else reject 404 warning 101");
    let new = status.apply(&differing()).unwrap();
    let kept = DIFFERENCES.split("\n# The gate").next().unwrap();
    assert_eq!(new.files[CALL], format!("# The gate gives no reason.\n\n{HEADER}{kept}"));
    assert_eq!(shown(&status.revert(&new).unwrap(), CALL), shown(&differing(), CALL));
}

#[test]
fn a_change_to_the_twin_uses_its_labels_and_leaves_the_followed_clause() {
    let own =
        change("in gate 7, on request, step 4) b) i)\n- set onward.visit.floor = 1\n+ set onward.visit.floor = 3");
    let new = own.apply(&differing()).unwrap();
    assert_eq!(new.files[KNOCK], differing().files[KNOCK]);
    assert_eq!(shown(&new, CALL), shown(&differing(), CALL).replace("floor = 1", "floor = 3"));
    assert_same(&own.revert(&new).unwrap(), &differing());

    let Err(Refusal::Conflicts(found)) = change("in gate 7, on request, step 5)\n- stop\n+ skip").apply(&new) else {
        panic!()
    };
    assert_eq!((found[0].location.as_deref(), found[0].found.trim()), (Some("spec/gate/7.shall:2"), "5)  send onward"));
}

#[test]
fn an_erratum_that_a_change_rewords_stays_as_it_was_in_the_twin() {
    let old = gate(&format!("{HEADER}    same erratum \"never answers the guard\"\n"));
    let reworded =
        change("in door 2.1, on request, on failure\n- erratum \"never answers the porter\"\n+ erratum \"is silent\"");
    assert!(isolated(&reworded, &old).files[CALL].contains("+ erratum \"never answers the guard\""));
}

#[test]
fn a_twin_follows_a_clause_that_is_renumbered_or_moved() {
    let renumbered = change("in file \"door/2.1.shall\"\n- clause 2.1 \"A knock\"\n+ clause 2.2 \"A knock\"");
    assert_eq!(isolated(&renumbered, &differing()).files[CALL], differing().files[CALL].replace("2.1", "2.2"));
    let moved = change("move file \"door/2.1.shall\" to \"door/knock.shall\"");
    assert_eq!(isolated(&moved, &differing()).files[CALL], differing().files[CALL]);
    let own = change("move file \"gate/7.shall\" to \"gate/call.shall\"").apply(&differing()).unwrap();
    assert_eq!((&own.files["gate/call.shall"], own.files.get(CALL)), (&differing().files[CALL], None));
}

#[test]
fn a_twin_is_written_out_when_its_clause_is_removed_and_goes_when_it_is_removed_itself() {
    let written = twin::written_out(&differing());
    let without = |path: &str| {
        let mut goal = written.clone();
        goal.files.remove(path);
        Change::record("trial", "A trial", &written, &goal).apply(&differing()).unwrap()
    };
    assert_eq!(without(KNOCK).files[CALL], format!("{}\n# The gate gives no reason.\n", written.files[CALL]));
    assert!(!without(CALL).files.contains_key(CALL));
}

#[test]
fn a_change_is_refused_where_it_cannot_keep_a_twins_meaning() {
    let problem = |change: Change, sources: &Sources| match change.apply(sources) {
        Err(Refusal::Conflicts(found)) => found[0].problem.clone(),
        other => panic!("{other:?}"),
    };
    let broken = gate(&format!("{HEADER}\nin on request\n    omit step 9)\n"));
    let busy = change("in door 2.1, on request, step 1)\n- if host.is-busy\n+ if not host.is-busy");
    assert!(problem(busy, &broken).starts_with("this twin has errors"));
    let added = change("add file \"gate/8.shall\"\n+ clause 8 like door 1");
    assert!(problem(added, &differing()).starts_with("a change holds written-out text"));
}
