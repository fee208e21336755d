//! What a twin is written out as, and where its lines come from.

use shall_codegen::diff::Diff;
use shall_codegen::source::{FileId, Span};
use shall_codegen::{Spec, emit, twin};

use super::{CALL, DIFFERENCES, HEADER, differing, gate, shown};
use crate::{KNOCK, edited};

#[test]
fn a_twin_has_its_own_number_names_labels_and_lines() {
    insta::assert_snapshot!(shown(&differing(), CALL), @r#"
    clause 7 "A call"

    on MESSAGE request at guard
        when request.visit is present

      1)  if host.is-busy
              reject 500 with Retry-After = policy.patience
      2)  let caller = first(request.P-Asserted-Identity)
              else reject 400
          let rank = host.rank-of(caller)
              else reject 404 warning 101
      3)  if rank = guest
              reject 480
      4)  new MESSAGE onward
          a)  set onward.Request-URI = caller
          a)  copy request.visit to onward
          b)  if rank = resident
                  i)  set onward.visit.floor = 1
      5)  send onward

      on 202, 2xx response to onward
          1)  new 200 reply
          2)  send reply

      on failure response to onward
          relay response
    "#);
}

#[test]
fn it_generates_the_crate_that_its_written_out_text_does() {
    let crates = |sources| Spec::compile(&sources).services.iter().map(emit::crate_files).collect::<Vec<_>>();
    assert!(crates(differing()) == crates(twin::written_out(&differing())));
    assert!(Diff::between(&differing(), &twin::written_out(&differing())).is_empty());
}

#[test]
fn only_the_errata_that_it_names_are_inherited_and_no_todo() {
    let sources = gate(&format!("{HEADER}    same erratum \"never answers the guard\"\n"));
    assert!(shown(&sources, CALL).ends_with("relay response\n          erratum \"never answers the guard\"\n"));
    assert_eq!(Spec::compile(&sources).twins[0].errata_left, ["cites 9.9"]);
    let marked = edited(&sources, KNOCK, "4)  send onward", "4)  todo \"old\" \"new\"\n      send onward");
    assert_eq!(twin::written_out(&marked).files[CALL], shown(&sources, CALL));
}

#[test]
fn orders_name_the_labels_that_they_find() {
    let orders = "\nin on request, step 3)\n    relabel a) #2 to b) as viii) to ix)\n    omit step b) i)\n\n\
                  in on request\n    relabel 2) to 4) as 1) to 3)\n    omit step 1)\n";
    let text = twin::written_out(&gate(&format!("{HEADER}{orders}"))).files[CALL].clone();
    let steps = "  2)  new MESSAGE onward\n      a)  set onward.Request-URI = caller\n      \
                 viii) copy request.visit to onward\n      ix) if rank = resident\n  3)  send onward\n";
    assert!(text.contains(steps) && text.contains("  1)  let caller") && !text.contains("is-busy"), "{text}");
}

#[test]
fn a_table_holds_several_twins_which_may_keep_the_title_and_the_comment() {
    let mut sources = gate(
        "# The table.\n\nclause 7 like door 2.1\n# Its own.\nclause 8 inferred like door 3\nclause 9 like door 4\n",
    );
    for number in [3, 4] {
        sources.files.insert(format!("door/{number}.shall"), format!("# A door.\nclause {number} \"The porter\"\n"));
    }
    assert_eq!(shown(&sources, "gate/8.shall"), "# Its own.\nclause 8 \"The guard\" inferred\n");
    assert_eq!(shown(&sources, "gate/9.shall"), "# A gate.\nclause 9 \"The guard\"\n");
    assert_eq!(Spec::compile(&sources).syntax.len(), 8);
}

#[test]
fn each_word_leads_to_its_real_place_and_back() {
    let spec = Spec::compile(&differing());
    let twin = &spec.twins[0];
    let places =
        [("guard", KNOCK, 3, "porter"), ("480", CALL, 9, "480"), ("404", CALL, 14, "404"), ("5)", KNOCK, 17, "4)")];
    for (word, path, line, real) in places {
        let start = twin.text.find(word).unwrap();
        let span = Span { file: twin.file, start, end: start + word.len() };
        let (file, found) = spec.place(span);
        assert_eq!((file.path.as_str(), found, spec.text(spec.origin(span))), (path, line, real));
        assert_eq!(spec.written(spec.origin(span)).map(|back| back.start).collect::<Vec<_>>(), [start]);
    }
}

#[test]
fn an_edit_by_hand_reaches_the_twin_and_the_diff_lists_it() {
    let diff = Diff::between(&differing(), &edited(&differing(), KNOCK, "floor = 1", "floor = 2"));
    let headings: Vec<_> =
        diff.differences.iter().map(|found| found.to_string().lines().next().unwrap().to_owned()).collect();
    assert_eq!(
        headings,
        [
            "door 2.1, on MESSAGE request at porter, step 3) b) i): changed",
            "gate 7, on MESSAGE request at guard, step 4) b) i): changed (a twin of door 2.1)"
        ]
    );
    assert_eq!((diff.differences[1].file.as_str(), diff.differences[1].line), (KNOCK, 16));
}

#[test]
fn the_formatter_keeps_comments_and_meaning() {
    let untidy = "\n# Top.\n\n\nclause 7   \"A call\"  # Beside.\n\tlike  door 2.1\n\n\nin on request\n  relabel 3)  to 4) as 4) to 5)\n\
                  in   on request ,after step 2)\n+ 3) if rank=guest\n+      reject   480\n#The gate gives no reason.\n\
                  in on request, step 2)\n- else reject 403 warning 101\n+ else  reject 404 warning 101\n# The end.";
    let tidy = twin::format(untidy, FileId(0)).unwrap();
    assert_eq!(
        tidy,
        format!("# Top.\n\nclause 7 \"A call\"  # Beside.\n    like door 2.1\n{DIFFERENCES}\n# The end.\n")
    );
    assert_eq!(twin::format(&tidy, FileId(0)).unwrap(), tidy);
    assert!(Diff::between(&gate(untidy), &gate(&tidy)).is_empty());
    assert!(twin::format(&format!("{HEADER}\nprocedure p\n"), FileId(0)).is_err());
}

#[test]
fn folding_finds_the_differences() {
    let written = twin::written_out(&differing());
    let (folded, shared) = twin::fold(&written, CALL, "door", "2.1").unwrap();
    assert_eq!(shown(&folded, CALL), written.files[CALL]);
    assert!((80..95).contains(&shared), "{shared}");
    insta::assert_snapshot!(folded.files[CALL], @r#"
    clause 7 "A call"
        like door 2.1

    in on MESSAGE request at guard
        relabel 3) to 4) as 4) to 5)

    in on MESSAGE request at guard, step 2)
    - else reject 403 warning 101
    + else reject 404 warning 101

    in on MESSAGE request at guard, after step 2)
    + 3)  if rank = guest
    +         reject 480
    "#);
    assert!(twin::fold(&folded, KNOCK, "gate", "1").unwrap_err().starts_with("gate 7 follows this clause"));
}
