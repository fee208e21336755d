//! What the diff says of each kind of edit.

use shall_codegen::Spec;
use shall_codegen::diff::Diff;
use shall_codegen::source::Sources;

use crate::{GENERAL, KNOCK, SCHEMA, door, edited};

fn diff(path: &str, old: &str, new: &str) -> Diff {
    Diff::between(&door(), &edited(&door(), path, old, new))
}

#[track_caller]
fn assert_wire((path, old, new): (&str, &str, &str), place: &str, wire: &[&str]) {
    let diff = diff(path, old, new);
    let [only] = &diff.differences[..] else { panic!("{diff}") };
    assert!(only.place.ends_with(place) && only.wire == wire && diff.caveats.is_empty(), "{diff}");
}

#[track_caller]
fn assert_program((path, old, new): (&str, &str, &str), changes: &[&str]) {
    assert_eq!(diff(path, old, new).program.iter().map(ToString::to_string).collect::<Vec<_>>(), changes);
}

#[test]
fn layout_comments_file_names_and_order_make_no_difference() {
    assert_eq!(Spec::compile(&door()).report(false), "");
    let new = edited(&door(), KNOCK, "reject 500 with", "# Busy.\n          reject  500\n            with");
    let new = edited(&new, GENERAL, "rank: guest, resident", "rank:\n    guest,\n    resident");
    let new = edited(&new, GENERAL, "function porter\n", "");
    let new = edited(&new, KNOCK, "relay response\n", "relay response\nfunction porter\n");
    let new = edited(&new, GENERAL, "    is-busy: boolean = false\n", "");
    let new = edited(&new, GENERAL, "host lists\n", "host lists\n    is-busy: boolean = false\n");
    let new = edited(&new, GENERAL, "door/visit.xsd", "door/moved/visit.xsd");
    let new = edited(
        &new,
        SCHEMA,
        "name=\"visit\" type=\"Visit\"/>",
        "type=\"Visit\"\n name=\"visit\"></xs:element><!-- Root. -->",
    );
    let files = new.files.into_iter().map(|(path, text)| (path.replace("door/", "door/moved/"), text)).collect();
    assert_eq!(Diff::between(&door(), &Sources { files, ..door() }).to_string(), "The two specs mean the same.\n");
}

#[test]
fn it_names_the_part_of_the_message_and_both_values() {
    assert_wire(
        (KNOCK, "Request-URI = caller", "Request-URI = request.Request-URI"),
        "step 3) a) #1",
        &["Request-URI of the MESSAGE request `onward`: was `caller`, now Request-URI of the received request"],
    );
    assert_wire(
        (KNOCK, "floor = 1", "floor = 2"),
        "step 3) b) i)",
        &["<floor> in the visit body of the MESSAGE request `onward`: was 1, now 2"],
    );
    assert_wire((KNOCK, "403 warning 101", "404"), "step 2)", &["the answer: was 403 with warning 101, now 404"]);
    assert_wire(
        (KNOCK, " with Retry-After = policy.patience", ""),
        "step 1)",
        &["no longer sets Retry-After of the rejection to `policy.patience`"],
    );
    assert_wire(
        (KNOCK, "new 200", "new 202"),
        "on 202, 2xx response to onward, step 1)",
        &["the status of `reply`: was 200, now 202"],
    );
    assert_wire(
        (GENERAL, "not on the list", "unknown"),
        "warning 101",
        &["the text of warning 101: was `\"not on the list\"`, now `\"unknown\"`; it is used in 2.1"],
    );
}

#[test]
fn it_says_what_a_condition_or_a_name_bears_on() {
    assert_wire(
        (KNOCK, "= resident", "= guest"),
        "step 3) b)",
        &[
            "the condition: was `if rank = resident`, now `if rank = guest`; it decides whether the step sets <floor> in the visit body of the MESSAGE request `onward` to 1",
        ],
    );
    assert_wire(
        (KNOCK, "visit is present", "visit.purpose is present"),
        "on MESSAGE request at porter",
        &[
            "the requests that it takes: was `when request.visit is present`, now `when request.visit.purpose is present`",
        ],
    );
    let renamed = diff(KNOCK, "first(request.P-Asserted-Identity)", "request.Contact");
    assert!(
        renamed.differences[0].wire[0].contains("it is read where the procedure sets Request-URI of the MESSAGE"),
        "{renamed}"
    );
}

#[test]
fn it_sees_a_change_deep_in_a_definition() {
    let old = edited(
        &door(),
        GENERAL,
        "function porter\n",
        "function porter\ndefine is-shut: boolean = any of\n    a)  host.is-busy\n",
    );
    let diff = Diff::between(&old, &edited(&old, GENERAL, "a)  host.is-busy", "a)  not host.is-busy"));
    assert_eq!(diff.differences[0].wire, ["now has `a) not host.is-busy`", "no longer has `a) host.is-busy`"]);
}

#[test]
fn it_tells_new_steps_from_renumbered_and_moved_ones() {
    let diff = diff(KNOCK, "  4)  send", "  4)  set onward.Expires = 5\n  5)  send");
    insta::assert_snapshot!(diff, @r#"
    door 2.1, on MESSAGE request at porter, step 4): added
      + 4)  set onward.Expires = 5
      on the wire: now sets Expires of the MESSAGE request `onward` to 5

    door 2.1, on MESSAGE request at porter, step 5): changed
      internally: the label: was 4), now 5)

    For a program built on the crates, nothing changes.
    "#);
    let (first, second) = ("      a)  set onward.Request-URI = caller\n", "      a)  copy request.visit to onward\n");
    assert_wire(
        (KNOCK, &format!("{first}{second}"), &format!("{second}{first}")),
        "",
        &["runs at another point among the steps"],
    );
    assert_wire((KNOCK, "send onward\n", "send onward\n      erratum \"why\"\n"), "step 4)", &[]);
}

#[test]
fn a_schema_edit_shows_in_the_body_and_in_the_crate() {
    let addition = (SCHEMA, "    </xs:sequence>", "</xs:sequence><xs:attribute name=\"urgent\" type=\"xs:boolean\"/>");
    assert_wire(addition, "body visit", &["now has <@urgent> (optional, boolean)"]);
    assert_program(addition, &["added: door body field `visit.urgent`: `optional boolean`"]);
    let retyping = (SCHEMA, "xs:string\" minOccurs=\"0\"", "xs:anyURI\"");
    assert_wire(retyping, "body visit", &["<purpose>: was (optional, text), now (required, uri)"]);
    assert_program(retyping, &["breaking, changed: door body field `visit.purpose`: was `optional text`, now `uri`"]);
    assert_wire((SCHEMA, "</xs:schema>", "<xs:complexType name=\"Unused\"/></xs:schema>"), "complexType Unused", &[]);
}

#[test]
fn it_tells_additions_from_breaks_of_a_program() {
    assert_program(
        (GENERAL, "host lists\n", "host lists\n    log(caller: uri)\n"),
        &["added: door host duty `lists.log`: `(caller: uri)`"],
    );
    assert_program(
        (GENERAL, "= 5 s", "= 9 s"),
        &["changed: door policy `patience`: was `duration = 5 s`, now `duration = 9 s`"],
    );
    assert_program(
        (GENERAL, "guest, resident", "resident, staff"),
        &["breaking, removed: door value `guest` of the enum `rank`", "added: door value `staff` of the enum `rank`"],
    );
    assert_program(
        (GENERAL, "caller: uri", "caller: text"),
        &[
            "breaking, changed: door host duty `lists.rank-of`: was `(caller: uri): optional rank`, now `(caller: text): optional rank`",
        ],
    );
    assert_program(
        (GENERAL, "function porter\n", "function porter\nfunction bell\non event ring at bell\n  stop\n"),
        &["added: door event `ring`: `()`", "added: door function `bell`"],
    );
    assert_program((GENERAL, "function porter\n", "function porter\nrecord private\n    count: number\n"), &[]);
}

#[test]
fn it_goes_as_far_as_it_can_on_a_spec_with_errors() {
    let new = edited(&edited(&door(), KNOCK, "floor = 1", "floor = = 1"), KNOCK, "reject 400", "reject 404");
    let diff = Diff::between(&door(), &new);
    assert_eq!(diff.differences[0].wire, ["the answer: was 400, now 404"]);
    assert_eq!(diff.differences[1].new, "set onward.visit.floor = = 1\n");
    assert_eq!(diff.caveats, ["the new spec has errors, so the effects may be incomplete"]);
}
