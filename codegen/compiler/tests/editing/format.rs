//! The formatter.

use shall_codegen::diff::Diff;
use shall_codegen::source::{FileId, Sources};
use shall_codegen::syntax::format;
use shall_codegen::twin;

use crate::{PROJECT, WRITTEN_OUT, assert_same};

fn each_clause(sources: &Sources, change: impl Fn(&str) -> String) -> Sources {
    let mut sources = sources.clone();
    sources.files.iter_mut().filter(|(path, _)| path.ends_with(".shall")).for_each(|(_, text)| *text = change(text));
    sources
}

fn formatted(text: &str) -> String {
    twin::format(text, FileId(0)).unwrap()
}

#[test]
fn it_sets_indentation_and_spacing_and_keeps_comments_and_breaks() {
    let untidy = "\n\nclause 1   \"A  title\"\n\n\n#A comment.\non MESSAGE request at porter\n\twhen a\n 1) if f( a,b )   # Beside.\n      and g(\n   \
                  \x20      c\n    )\n     set x . y=[ 1,2 ]  \n 10) a)  # After a label.\n       stop\n     viii) stop\n# The end.";
    insta::assert_snapshot!(formatted(untidy), @r#"
    clause 1 "A  title"

    #A comment.
    on MESSAGE request at porter
        when a
      1)  if f(a, b)  # Beside.
                  and g(
                      c
                  )
              set x.y = [1, 2]
      10) a)
              # After a label.
              stop
          viii) stop

    # The end.
    "#);
    assert_eq!(formatted(&formatted(untidy)), formatted(untidy));
}

#[test]
fn it_is_idempotent_and_keeps_the_meaning_of_the_projects_spec() {
    let tidy = each_clause(&PROJECT, formatted);
    assert_same(&each_clause(&tidy, formatted), &tidy);
    assert_eq!(Diff::between(&PROJECT, &tidy).to_string(), "The two specs mean the same.\n");
    let squeezed = |text: &str| text.split_whitespace().collect();
    assert_same(&each_clause(&tidy, squeezed), &each_clause(&PROJECT, squeezed));
}

#[test]
fn another_layout_comes_to_the_same_text() {
    let shifted = |text: &str| {
        text.lines().map(|line| format!("   {line} \t\n")).collect::<String>().replace("\n    \t\n", "\n\n\n")
    };
    let tidy = each_clause(&WRITTEN_OUT, formatted);
    assert_same(&each_clause(&each_clause(&tidy, shifted), formatted), &tidy);
}

#[test]
fn it_refuses_syntax_errors_only() {
    let errors = format::file("clause 1 \"A\"\nprocedure p\n    stop\n  stop\n", FileId(0)).unwrap_err();
    assert_eq!(errors[0].message, "this line is indented like no line above it");
    assert_eq!(
        formatted("clause 1 \"A\"\nprocedure p\n do unknown()"),
        "clause 1 \"A\"\nprocedure p\n  do unknown()\n"
    );
}
