//! What each kind of edit does, and what it leaves alone.

use shall_codegen::change::{Change, Refusal};
use shall_codegen::source::Sources;

use crate::{GENERAL, KNOCK, SCHEMA, assert_same, change, door, edited};

/// The change gives `new`, reverts to the byte, and knows when it is done.
#[track_caller]
fn assert_turns(change: &Change, old: &Sources, new: &Sources) {
    assert_same(&change.apply(old).unwrap(), new);
    assert_same(&change.revert(new).unwrap(), old);
    assert_eq!(change.apply(new).err(), Some(Refusal::AlreadyDone));
    assert_eq!(change.revert(old).err(), Some(Refusal::AlreadyDone));
    assert_eq!(Change::parse(&change.to_string()).as_ref(), Ok(change));
}

#[track_caller]
fn assert_edit(edits: &str, path: &str, old: &str, new: &str) {
    assert_turns(&change(edits), &door(), &edited(&door(), path, old, new));
}

#[track_caller]
fn conflicts(edits: &str, sources: &Sources) -> String {
    match change(edits).apply(sources) {
        Err(Refusal::Conflicts(conflicts)) => conflicts.iter().map(ToString::to_string).collect(),
        other => panic!("no conflict: {other:?}"),
    }
}

const FORGET: &str = "in door 2.1, on request, step 4)\n- send onward\n+ send onward and forget";
const NEW_STEP: &str = "in door 2.1, on request, after step 3)\n+ 3a) if host.is-busy\n+         stop";

#[test]
fn lines_are_replaced_within_a_step() {
    assert_edit(FORGET, KNOCK, "send onward", "send onward and forget");
    assert_edit("in door 2.1, step 2)\n- else reject 400\n+ else reject 404", KNOCK, "reject 400", "reject 404");
    assert_edit(
        "in door 2.1, step 3) b) i)\n- set onward.visit.floor = 1\n+ stop",
        KNOCK,
        "set onward.visit.floor = 1",
        "stop",
    );
    assert_edit("in door 2.1, step 4)\n- 4) send onward\n+ 4) stop", KNOCK, "send onward", "stop");
}

#[test]
fn an_arm_has_labels_of_its_own() {
    for arm in ["on 202, 2xx response to onward", "on 2xx response", "on 2xx"] {
        let edit =
            format!("in door 2.1, on MESSAGE request at porter, {arm}, step 1)\n- new 200 reply\n+ new 202 reply");
        assert_edit(&edit, KNOCK, "new 200", "new 202");
    }
    let found = conflicts("in door 2.1, on request, step 1)\n- new 200 reply\n+ new 202 reply", &door());
    assert!(found.contains("| 1)  if host.is-busy"), "{found}");
}

#[test]
fn a_condition_changes_without_what_is_below_it() {
    assert_edit("in door 2.1, step 3) b)\n- if rank = resident\n+ if rank = guest", KNOCK, "= resident", "= guest");
    let edit = "in door 2.1, on request\n- when request.visit is present\n+ when request.visit is absent";
    assert_edit(edit, KNOCK, "is present", "is absent");
}

#[test]
fn a_line_is_wrapped_in_a_condition_once() {
    let edit = "in door 2.1, step 4)\n- send onward\n+ if host.is-busy\n+     send onward";
    assert_edit(edit, KNOCK, "send onward", "if host.is-busy\n          send onward");
}

#[test]
fn steps_and_lines_come_and_go_at_their_anchors() {
    assert_edit(NEW_STEP, KNOCK, "  4)", "  3a) if host.is-busy\n          stop\n  4)");
    assert_edit(
        "in door 2.1, step 4), before send\n+ do pause(1 s)",
        KNOCK,
        "4)  send",
        "4)  do pause(1 s)\n      send",
    );
    assert_edit("in door 2.1, step 4)\n+ do pause(1 s)", KNOCK, "send onward\n", "send onward\n      do pause(1 s)\n");
    let removal = "in door 2.1, step 3), before step b)\n  a)\n- a)  copy request.visit to onward";
    let without = edited(&door(), KNOCK, "      a)  copy request.visit to onward\n", "");
    assert_turns(&change(removal), &door(), &without);
}

#[test]
fn a_repeated_label_is_told_apart_by_number_or_by_text() {
    for step in ["a) #2", "a)"] {
        let edit =
            format!("in door 2.1, step 3) {step}\n- copy request.visit to onward\n+ copy request.bodies to onward");
        assert_edit(&edit, KNOCK, "copy request.visit", "copy request.bodies");
    }
    assert!(conflicts("in door 2.1, step 3) a)\n+ stop", &door()).contains("fits in 2 places"));
    let first = conflicts("in door 2.1, step 3) a) #1\n- copy request.visit to onward\n+ stop", &door());
    assert!(first.contains("| a)  set onward.Request-URI = caller"), "{first}");
}

#[test]
fn declarations_members_and_their_comments_change() {
    let edit = "in door 1, policy patience\n- # How long a caller should wait.\n- policy patience: duration = 5 s\n\
                + # The wait.\n+ policy patience: duration = 9 s";
    assert_edit(
        edit,
        GENERAL,
        "How long a caller should wait.\npolicy patience: duration = 5",
        "The wait.\npolicy patience: duration = 9",
    );
    assert_edit(
        "in door 1, after warning 101\n+\n+ warning 102 \"late\"",
        GENERAL,
        "list\"\n",
        "list\"\n\nwarning 102 \"late\"\n",
    );
    assert_edit(
        "in door 1, host lists, after rank-of\n+ is-open: boolean = true",
        GENERAL,
        "    is-busy",
        "    is-open: boolean = true\n    is-busy",
    );
}

#[test]
fn a_moved_comment_is_recorded_but_a_blank_line_alone_is_not() {
    let recorded = |new: &Sources| Change::record("trial", "A trial", &door(), new);
    let (comment, policy) = ("# How long a caller should wait.\n", "policy patience: duration = 5 s\n");
    let moved = edited(&door(), GENERAL, &format!("{comment}{policy}\n"), &format!("{policy}\n{comment}"));
    assert_turns(&recorded(&moved), &door(), &moved);
    assert_eq!(recorded(&edited(&door(), GENERAL, policy, &format!("{policy}\n"))).edits, []);
}

#[test]
fn schema_text_changes() {
    let (floor, room) =
        ("<xs:element name=\"floor\" type=\"xs:integer\" minOccurs=\"0\"/>", "<xs:element name=\"room\"/>");
    let edit = format!("in file \"{SCHEMA}\"\n        {floor}\n+       {room}");
    assert_edit(&edit, SCHEMA, floor, &format!("{floor}\n      {room}"));
    let found = conflicts(&edit, &edited(&door(), SCHEMA, "xs:integer", "xs:int"));
    assert!(found.contains("visit.xsd:9") && found.contains("name=\"floor\" type=\"xs:int\""), "{found}");
}

#[test]
fn files_come_go_and_move() {
    let (addition, text) = (
        change("add file \"door/new/3.shall\"\n+ clause 3 \"More\"\n\n+ constant most = 3"),
        "clause 3 \"More\"\n\nconstant most = 3\n",
    );
    let with = |path: &str, text: &str| Sources {
        files: door().files.into_iter().chain([(path.into(), text.into())]).collect(),
        ..door()
    };
    assert_turns(&addition, &door(), &with("door/new/3.shall", text));
    assert_same(&addition.revert(&with("door/renamed.shall", text)).unwrap(), &door());
    assert_turns(
        &change("move file \"door/a.shall\" to \"door/b.shall\""),
        &with("door/a.shall", text),
        &with("door/b.shall", text),
    );

    let Err(Refusal::Conflicts(lost)) = addition.revert(&with("door/new/3.shall", &format!("# Mine.\n{text}"))) else {
        panic!()
    };
    assert_eq!(lost[0].problem, "removing the file would lose the comment `# Mine.`");
    assert!(
        conflicts("add file \"door/other.shall\"\n+ clause 2.1 \"Twin\"", &door())
            .contains("the spec has this already")
    );
}

#[test]
fn the_files_own_comments_stay() {
    let old = edited(&door(), KNOCK, "  4)  send onward", "  # Above.\n  4)  send onward   # Beside.");
    assert_turns(&change(FORGET), &old, &edited(&old, KNOCK, "send onward ", "send onward and forget "));

    let noted = edited(&door(), KNOCK, "  4)", "  # Above.\n  3a) if host.is-busy\n          stop  # Within.\n  4)");
    let orphaned = edited(&door(), KNOCK, "  4)", "  # Above.\n  # Within.\n  4)");
    assert_same(&change(NEW_STEP).revert(&noted).unwrap(), &orphaned);
}

#[test]
fn other_layouts_and_other_edits_do_not_matter() {
    let mut old = edited(&door(), KNOCK, "2)  let caller", "2)  do   pause( 1 s )\n      let caller");
    let text = old.files.remove(KNOCK).unwrap().replace("\n  ", "\n\t  ").replace("4)  send", "4) send");
    old.files.insert("door/moved/knock.shall".into(), text.trim_end().into());
    let path = "door/moved/knock.shall";
    assert_turns(&change(FORGET), &old, &edited(&old, path, "send onward", "send onward and forget"));
    assert_turns(
        &change(NEW_STEP),
        &old,
        &edited(&old, path, "\t  4)", "\t  3a) if host.is-busy\n\t          stop\n\t  4)"),
    );

    let wrapped = edited(&door(), KNOCK, "500 with Retry-After =", "500\n              with Retry-After=");
    let edit =
        change("in door 2.1, on request, step 1)\n- reject 500 with Retry-After = policy.patience\n+ reject 503");
    assert_same(
        &edit.apply(&wrapped).unwrap(),
        &edited(&door(), KNOCK, "500 with Retry-After = policy.patience", "503"),
    );
}

#[test]
fn a_conflict_shows_the_step_and_both_texts() {
    let sources = edited(&door(), KNOCK, "send onward", "do pause(1 s)");
    let edits = format!("{FORGET}\n\nin door 2.1, step 7)\n+ stop\n\nin door 9\n+ constant most = 3");
    insta::assert_snapshot!(conflicts(&edits, &sources).replace('\\', "/"), @r"
    conflict: in door 2.1, on request, step 4): the text is not what the change expects
      --> spec/door/2.1.shall:17
      the change expects:
        | send onward
      the spec has:
        | 4)  do pause(1 s)
    conflict: in door 2.1, step 7): there is no `step 7)`
      --> spec/door/2.1.shall
    conflict: in door 9: door has no clause 9
    ");
}

#[test]
fn a_step_that_has_grown_is_neither_removed_nor_added_again() {
    let grown = edited(&door(), KNOCK, "  4)", "  3a) if host.is-busy\n          stop\n      do pause(1 s)\n  4)");
    assert!(conflicts(NEW_STEP, &grown).contains("the place for the new text is taken"));
    let Err(Refusal::Conflicts(found)) = change(NEW_STEP).revert(&grown) else { panic!() };
    assert!(found[0].found.contains("do pause(1 s)"), "{found:?}");
}

#[test]
fn a_change_that_is_half_applied_is_a_conflict() {
    let half = change(FORGET).apply(&door()).unwrap();
    assert!(conflicts(&format!("{FORGET}\n\n{NEW_STEP}"), &half).contains("| 4)  send onward and forget"));
}

#[test]
fn context_alone_changes_nothing_but_must_be_there() {
    let wording = "in door 2.1, step 4)\n  send onward";
    assert!(change(wording).edits[0].is_wording_only());
    assert_same(&change(wording).apply(&door()).unwrap(), &door());
    assert!(conflicts(wording, &edited(&door(), KNOCK, "send onward", "stop")).contains("| 4)  stop"));
}
