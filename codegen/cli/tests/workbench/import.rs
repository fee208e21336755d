use serde_json::Value;

use crate::Project;
use crate::word::{self, mark, paragraph, plain, run, style, table, tracked};

/// Clause 2.1 of the project, as its standard would word it.
pub const TEXT: &str = "\
* * * First Change * * *
2.1\tA knock
On a knock for which:
1)\ta visit is described; or
2)\ta subject is given;
the porter:
1)\tshall ask the name;
NOTE:\tNames vary.
2)\tif nobody expects the guest:
a)\tshall turn the guest away;
3)\tshall write a card, and:
a)\tshall address it; and
b)\tshall stamp it; and
4)\tshall send the card.
On an answer, the porter:
1)\tshall open the door, and:
a)\tshall nod; and
2)\tshall step aside.
* * * End of Changes * * *
";

/// Each edit as `kind clause step (part) relation line: old > new`.
pub fn brief(edits: &Value) -> Vec<String> {
    let line = |edit: &Value| {
        let [kind, clause, step, part, relation, old, new] =
            ["kind", "clause", "step", "part", "relation", "old", "new"].map(|key| edit[key].as_str().unwrap_or("-"));
        let line = format!("{kind} {clause} {step} ({part}) {relation} {}: {old} > {new}", edit["line"]);
        line.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    edits.as_array().unwrap().iter().map(line).collect()
}

pub fn import(name: &str, content: impl AsRef<[u8]>) -> Value {
    let project = Project::new();
    project.write(name, content);
    project.json(&["import", name])
}

#[test]
fn repeated_labels_are_told_apart_by_their_order() {
    let text = TEXT.replace("shall nod", "shall [-nod-]{+bow+}").replace("address it", "address it{+ in ink+}");
    let found = import("cr.txt", text);
    assert_eq!(
        brief(&found["steps"]),
        [
            "reworded 2.1 3) a) (step) at 14: shall address it; and > shall address it in ink; and",
            "reworded 2.1 1) a) (step) at 20: shall nod; and > shall bow; and",
        ]
    );
    assert_eq!(found["steps"][0]["file"], "spec/door/2.1.shall");
    assert_eq!(found["steps"][1]["spec_step"], "on final 1) a)");
}

#[test]
fn marks_may_span_lines_and_renumber_steps() {
    let text = TEXT
        .replace("b)\tshall stamp it; and\n", "[-b)\tshall stamp it; and\n-]")
        .replace("4)\tshall send", "{+4)\tshall wait;\n+}[-4-]{+5+})\tshall send");
    assert_eq!(
        brief(&import("cr.txt", text)["steps"]),
        [
            "deleted 2.1 3) b) (step) at 15: shall stamp it; and >",
            "inserted 2.1 4) (step) after 15: > shall wait;",
            "renumbered 2.1 4) (step) at 16: shall send the card. > shall send the card.",
        ]
    );
}

#[test]
fn edits_that_are_not_of_a_steps_substance_are_listed_apart() {
    let text = TEXT
        .replace("vary", "[-vary-]{+differ+}")
        .replace("On an answer", "On {+any+}[-an-] answer")
        .replace("the name", "the [-Gate-]{+Door+} name")
        .replace("aside.", "aside[-.-]{+; and+}")
        .replace("* * * End", "***** Next change *****\nH.2\tA table\n\tCell\n* * * End");
    let found = import("cr.txt", text);
    assert_eq!(brief(&found["steps"]), [""; 0]);
    assert_eq!(
        brief(&found["other"]),
        [
            "corrected 2.1 1) (step) at 8: shall ask the Gate name; > shall ask the Door name;",
            "reworded 2.1 (note) after 8: NOTE: Names vary. > NOTE: Names differ.",
            "reworded 2.1 (prose) before 19: On an answer, the porter: > On any answer, the porter:",
            "corrected 2.1 2) (step) at 21: shall step aside. > shall step aside; and",
            "unmarked H.2 (heading) - null: >",
        ]
    );
}

#[test]
fn one_changed_word_or_number_is_an_edit_of_the_step() {
    let text = TEXT.replace("shall ask", "[-shall-]{+may+} ask").replace("described; or", "described; [-or-]{+and+}");
    assert_eq!(import("cr.txt", text)["steps"].as_array().unwrap().len(), 2);
}

#[test]
fn letters_and_numerals_nest_by_what_surrounds_them() {
    let labels = "1 g h i j 2 h i ii A B iii iv v i 2a u v";
    let text: String = labels.split(' ').map(|label| format!("{label})\tshall act;\n")).collect();
    let found = import("cr.txt", format!("7.1\tNew\n{text}"));
    let steps: Vec<_> = found["steps"].as_array().unwrap().iter().map(|edit| edit["step"].as_str().unwrap()).collect();
    assert_eq!(
        steps.join("|").replace([')', ' '], ""),
        "1|1g|1h|1i|1j|2|2h|2hi|2hii|2hiiA|2hiiB|2hiii|2hiv|2hv|2i|2a|2au|2av"
    );
}

#[test]
fn a_text_without_marks_is_compared_by_labels_and_says_so() {
    let text =
        TEXT.replace("b)\tshall stamp it; and\n", "").replace("3)\tshall write", "2a)\tshall cough;\n3)\tshall pen");
    let found = import("cr.txt", text);
    assert_eq!(
        brief(&found["steps"]),
        ["inserted 2.1 2a) (step) after 12: > shall cough;", "deleted 2.1 3) b) (step) at 15: >"]
    );
    assert!(found["notes"][0].as_str().unwrap().contains("cannot show a reworded step"));
}

#[test]
fn reads_tracked_changes_of_every_kind() {
    let withdrawn = format!("<w:ins>{}</w:ins>", tracked("del", " twice"));
    let former_style = format!("<w:pPrChange><w:pPr>{}</w:pPr></w:pPrChange>", style("30"));
    let file = word::document(&[
        table("", &[paragraph(&style("a7"), &[run("Title:")]), paragraph(&style("a7"), &[run("Bows &amp; nods")])]),
        paragraph(&style("berschrift1"), &[tracked("ins", "1\tDiscussion")]),
        plain("&lt;&lt;&lt; 1st change >>>"),
        paragraph(&style("30"), &[run("2.1 a knock")]),
        plain("1)\ta visit is described; or"),
        plain("2)\ta subject is given;"),
        paragraph(&former_style, &[run("1 porter"), withdrawn]),
        // Enter was pressed at the end of this step, so the new paragraph has the old mark.
        paragraph(&mark("ins"), &[run("1)\tshall ask the name;")]),
        paragraph("", &[tracked("ins", "1a)\tshall smile;")]),
        paragraph(&mark("del"), &[run("2)\tif nobody expects the guest"), tracked("del", ":")]),
        paragraph("", &[tracked("del", "a)\t"), run(" go;")]),
        plain("3)\tshall write a card, and:"),
        paragraph(&mark("moveFrom"), &[tracked("moveFrom", "a)\tshall address it;")]),
        plain("b)\tshall stamp it;"),
        paragraph(&mark("moveTo"), &[tracked("moveTo", "c)\tshall address it;")]),
        paragraph("", &[run("4)\tshall "), tracked("del", "send"), tracked("ins", "post"), run(" the card.")]),
        table("<w:ins/>", &[plain("5)\tno step")]),
        plain("End of changes"),
    ]);
    let found = import("cr.docx", file);
    assert_eq!(found["title"], "Bows & nods");
    assert_eq!(
        brief(&found["steps"]),
        [
            "inserted 2.1 1a) (step) after 8: > shall smile;",
            "reworded 2.1 2) (step) at 11: if nobody expects the guest: > if nobody expects the guest go;",
            "deleted 2.1 2) a) (step) at 12: go; >",
            "moved 2.1 3) a) (step) at 14: shall address it; > shall address it;",
            "reworded 2.1 4) (step) at 16: shall send the card. > shall post the card.",
        ]
    );
    assert_eq!(found["steps"][3]["new_step"], "3) c)");
    assert_eq!(brief(&found["other"]), ["inserted 2.1 (table) after 16: > 5) no step"]);
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    let project = Project::new();
    let good = word::document(&[plain("2.1\tA knock")]);
    let with_body = |xml: &[u8]| word::archive(&[("word/document.xml", xml)]);
    let huge = vec![b' '; (32 << 20) + 1];
    for (name, content, cause) in [
        ("cut.docx", good[..good.len() / 2].to_vec(), "it is a damaged archive"),
        ("text.docx", b"2.1\tA knock".to_vec(), "is no Word file"),
        ("old.doc", vec![0xd0, 0xcf, 0x11, 0xe0, 0], "save it as plain .docx"),
        ("outer.zip", word::archive(&[("cr.docx", &good)]), "unpack it first"),
        ("bomb.docx", with_body(&huge), "word/document.xml unpacks to more than 32 MiB"),
        ("huge.txt", huge, "it is larger than 32 MiB"),
        ("deep.docx", with_body("<a>".repeat(999).as_bytes()), "nests more than 256 deep"),
        ("open.docx", with_body(b"<w:document><w:p>"), "it ends too early"),
        ("entity.docx", with_body(b"<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>"), "it has a DTD"),
        ("long.txt", vec![b'\n'; 100_001], "more than 100000 paragraphs"),
        ("binary.txt", vec![b'a', b'\n', 0xff], "line 2 is not UTF-8"),
        ("mark.txt", b"2.1\tA\n1)\t{+new\n2)\t[-old-]".to_vec(), "the `{+` on line 2 is not closed"),
        ("empty.txt", Vec::new(), "no heading of a clause"),
    ] {
        project.write(name, content);
        project.refuse(&["import", name], 1, cause);
    }
    project.refuse(&["import", "absent.txt"], 1, "cannot import absent.txt");
    project.write("cr.txt", TEXT);
    project.refuse(&["import", "cr.txt", "--service", "gate"], 2, "it has: door");
}
