//! A change that is made in another service too.

use shall_codegen::change::{Change, Direction, Refusal};
use shall_codegen::source::Sources;
use shall_codegen::twin::Mirrored;

use super::{CALL, HEADER, differing, gate, shown};
use crate::{KNOCK, SCHEMA, assert_same, change, edited};

const FLOOR: &str = "in door 2.1, on MESSAGE request at porter, step 3) b) i)\n\
                     - set onward.visit.floor = 1\n+ set onward.visit.floor = 2";

fn also(change: &Change, sources: &Sources, direction: Direction, service: &str) -> Result<Mirrored, Refusal> {
    change.carry_out_also(sources, direction, &[service.into()])
}

#[test]
fn it_reaches_the_twin_under_its_labels_and_needs_no_difference() {
    let (floor, both) = (change(FLOOR), edited(&differing(), KNOCK, "floor = 1", "floor = 2"));
    assert_same(&also(&floor, &differing(), Direction::Apply, "gate").unwrap().sources, &both);
    assert_same(&also(&floor, &both, Direction::Revert, "gate").unwrap().sources, &differing());
    assert_eq!(also(&floor, &both, Direction::Apply, "gate").unwrap_err(), Refusal::AlreadyDone);
    // The mirror request often comes later.
    assert_same(&also(&floor, &floor.apply(&differing()).unwrap(), Direction::Apply, "gate").unwrap().sources, &both);
}

#[test]
fn it_goes_from_a_twin_to_the_clause_that_it_follows() {
    let own = change(&FLOOR.replace("door 2.1", "gate 7").replace("porter", "guard").replace("3)", "4)"));
    let both = edited(&differing(), KNOCK, "floor = 1", "floor = 2");
    assert_same(&also(&own, &differing(), Direction::Apply, "door").unwrap().sources, &both);
}

#[test]
fn new_lines_go_beside_the_same_step_and_bring_no_erratum() {
    let added = change(
        "in door 2.1, on request, after step 3)\n+ 3a) set onward.Subject = \"door\"\n+         erratum \"vague\"",
    );
    let text = shown(&also(&added, &differing(), Direction::Apply, "gate").unwrap().sources, CALL);
    assert!(text.contains("floor = 1\n  3a) set onward.Subject = \"gate\"\n  5)  send onward"), "{text}");
}

#[test]
fn a_schema_is_mirrored_by_its_renamed_path() {
    let old = differing();
    let schema = Change::record("trial", "A trial", &old, &edited(&old, SCHEMA, "\"floor\"", "\"storey\""));
    let new = also(&schema, &old, Direction::Apply, "gate").unwrap().sources;
    assert!(new.files["gate/visit.xsd"].contains("storey") && new.files["gate/visit.xsd"] == new.files[SCHEMA]);
}

#[test]
fn what_has_no_counterpart_is_noted_and_a_twins_own_wording_is_a_conflict() {
    let edits = format!("{FLOOR}\n\nin door 1\n+ constant limit = 1\n\nadd file \"door/3.shall\"\n+ clause 3 \"New\"");
    let omitting = gate(&format!("{HEADER}\nin on request, step 3)\n    omit step b)\n"));
    let notes = also(&change(&edits), &omitting, Direction::Apply, "gate").unwrap().notes;
    let reasons: Vec<_> = notes.iter().map(|note| note.split_once("is not mirrored in gate: ").unwrap().1).collect();
    let whole = "whole files are not mirrored; add or remove the twin by hand";
    assert_eq!(reasons, ["gate 7 has no such place", "nothing there is its twin", whole]);

    let status =
        change("in door 2.1, on request, step 2)\n- else reject 403 warning 101\n+ else reject 406 warning 101");
    let Err(Refusal::Conflicts(found)) = also(&status, &differing(), Direction::Apply, "gate") else { panic!() };
    assert_eq!(found[0].place, "in gate 7, on MESSAGE request at guard, step 2)");
}
