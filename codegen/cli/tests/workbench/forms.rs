//! The forms that headings and lists take.

use crate::Project;
use crate::import::{brief, import};
use crate::word::{self, item, mark, paragraph, plain, run, style, tracked};

/// Each edit's clause and step.
fn places(name: &str, content: impl AsRef<[u8]>) -> Vec<String> {
    let found = import(name, content);
    let edits = ["steps", "other"].into_iter().flat_map(|key| found[key].as_array().unwrap());
    let edits = edits.filter(|edit| edit["kind"] != "unmarked");
    edits.map(|edit| format!("{} {}", edit["clause"].as_str().unwrap(), edit["step"].as_str().unwrap())).collect()
}

fn edited(properties: &str, text: &str) -> String {
    paragraph(properties, &[run(text), tracked("ins", " twice")])
}

#[test]
fn a_heading_is_found_in_each_form() {
    let outline = r#"<w:outlineLvl w:val="2"/>"#;
    for (properties, heading, number) in [
        ("", "7.2.\tStopped", "7.2"),
        ("", "ZA.3.1\tIn a late annex", "ZA.3.1"),
        ("", "7.2A\u{a0}Spaced", "7.2A"),
        ("", "7.\u{200b}2\u{ad}\tPasted", "7.2"),
        ("", "７．２\tWide", "7.2"),
        ("", "7.X\tTo be numbered", "7.X"),
        ("", "Annex ZB (normative): Tables", "ZB"),
        (&style("30"), "7.2Joined", "7.2"),
        (&style("30"), "7.2", "7.2"),
        (&style("30"), "8.\tA chapter", "8"),
        (&style("30"), "b)\t7.2\tAfter a stray label", "7.2"),
        (&style("30"), "ANNEX C: Tables", "C"),
        (&style("Own"), "7.2 in a style of our own.", "7.2"),
        (outline, "7.2 by its outline level.", "7.2"),
    ] {
        let body = [
            plain("7.1\tBefore"),
            plain("1)\tshall wait;"),
            paragraph(properties, &[run(heading)]),
            edited("", "1)\tshall nod"),
        ];
        assert_eq!(places("cr.docx", word::document(&body)), [format!("{number} 1)")], "{heading}");
    }
    for prose in ["2.5 seconds later, it:", "e.g.\tthis", "Annex B says more.", "7.2 is the next clause."] {
        assert_eq!(places("cr.txt", format!("### 7.1 Before\n{prose}\n1)\tshall {{+nod+}}")), ["7.1 1)"], "{prose}");
    }
}

#[test]
fn a_heading_with_no_number_is_pointed_out() {
    let body = [plain("7.1\tBefore"), paragraph(&style("30"), &[run("Later")]), edited("", "1)\tshall nod")];
    let found = import("cr.docx", word::document(&body));
    assert_eq!(found["notes"][0], "The heading \"Later\" has no number, so what follows it counts to 7.1.");
}

#[test]
fn a_label_is_found_in_each_form() {
    for label in ["2)\t", "2) ", "2)", "2.\t", "2. ", "2.)\t", "(2)\t", "(2) ", "2\t", "2 )\t", "２）\t", "Step 2: "]
    {
        assert_eq!(places("cr.txt", format!("7.1\tA\n1)\tshall wait;\n{label}shall {{+nod+}}")), ["7.1 2)"], "{label}");
    }
    assert_eq!(places("cr.txt", "7.1\tA\n1)\tshall wait;\n7. A {+sentence+}."), ["7.1 "]);
    assert_eq!(places("cr.txt", "7.1\tA\n1)\tshall wait; and2)\tshall {+nod+}"), ["7.1 2)"]);
    let broken = paragraph(
        "",
        &[
            run("1)\tshall"),
            "<w:r><w:br/></w:r>".into(),
            run("wait;"),
            "<w:r><w:br/></w:r>".into(),
            run("2)\tshall"),
            tracked("ins", " nod"),
        ],
    );
    assert_eq!(places("cr.docx", word::document(&[plain("7.1\tA"), broken])), ["7.1 2)"]);
}

#[test]
fn one_numbering_can_nest_in_itself() {
    let text = "7.1\tA\n1)\tif so:\na)\tshall:\n1)\t{+nod+};\n2)\t{+bow+};\nb)\t{+wave+};\n2)\t{+go+}.";
    assert_eq!(places("cr.txt", text), ["7.1 1) a) 1)", "7.1 1) a) 2)", "7.1 1) b)", "7.1 2)"]);
    let steps = [("B1", "1)"), ("B2", "1)"), ("B1", "2)"), ("B2", "h)"), ("B3", "i)"), ("B2", "i)")];
    let mut body = vec![plain("7.1\tA")];
    body.extend(steps.map(|(level, label)| edited(&style(level), &format!("{label}\tshall nod"))));
    assert_eq!(
        places("cr.docx", word::document(&body)).join("|").replace("7.1 ", ""),
        "1)|1) 1)|2)|2) h)|2) h) i)|2) i)"
    );
}

#[test]
fn a_paragraph_goes_on_with_the_step_that_it_is_indented_like() {
    let indent = r#"<w:ind w:left="568" w:hanging="284"/>"#;
    for (properties, text, step, line) in [
        (&*style("B1"), "\tand then rest", "3)", 13),
        (&style("B2"), "and then rest", "3) b)", 15),
        (&style("B2"), "-\ta dash", "3)", 13),
        (&style("B3"), "-\ta dash", "3) b)", 15),
        (indent, "and then rest", "3)", 13),
    ] {
        let step_of = |level, text| paragraph(&style(level), &[run(text)]);
        let steps = [step_of("B1", "3)\tshall:"), step_of("B2", "a)\tnod;"), step_of("B2", "b)\tbow;")];
        let body = [&[plain("2.1\tA knock")], &steps[..], &[edited(properties, text)]].concat();
        let edit = &import("cr.docx", word::document(&body))["steps"][0];
        assert_eq!((edit["step"].as_str(), edit["line"].as_u64()), (Some(step), Some(line)), "{properties} {text}");
    }
}

#[test]
fn automatic_numbers_are_counted_in_each_version() {
    let listed = |list, level, text| paragraph(&item(list, level), &[run(text)]);
    let demoted = format!("{}<w:pPrChange><w:pPr>{}</w:pPr></w:pPrChange>", item(2, 1), item(2, 0));
    let file = word::document(&[
        paragraph(&(style("30") + &item(3, 1)), &[run("A knock")]),
        listed(1, 0, "a visit is described; or"),
        paragraph(&style("Listed"), &[run("a subject is given;")]),
        plain("the porter:"),
        listed(2, 0, "shall ask the name;"),
        paragraph(&(item(2, 0) + &mark("del")), &[tracked("del", "shall look;")]),
        listed(2, 0, "shall write a card, and:"),
        listed(2, 1, "shall address it;"),
        paragraph(&(item(2, 2) + &mark("ins")), &[tracked("ins", "in ink;")]),
        edited(&item(2, 3), "blue"),
        paragraph(&demoted, &[run("shall send it.")]),
        paragraph(&(style("30") + &item(3, 1)), &[run("A ring")]),
        paragraph(&(style("Listed") + &item(0, 0)), &[run("No step"), tracked("ins", " here")]),
    ]);
    let found = import("cr.docx", file);
    assert_eq!(
        brief(&found["steps"]),
        [
            "deleted 2.1 2) (step) at 11: shall look; >",
            "renumbered 2.1 3) (step) at 13: shall write a card, and: > shall write a card, and:",
            "inserted 2.1 2) a) i) (step) after 14: > in ink;",
            "reworded 2.1 3) a) (continuation) at 14: - blue > - blue twice",
            "renumbered 2.1 4) (step) at 16: shall send it. > shall send it.",
        ]
    );
    assert_eq!(
        (found["steps"][1]["new_step"].as_str(), found["steps"][4]["new_step"].as_str()),
        (Some("2)"), Some("2) b)"))
    );
    assert_eq!(brief(&found["other"]), ["reworded 2.2 (prose) - null: No step > No step here"]);

    let project = Project::new();
    project.write("lost.docx", word::document(&[plain("2.1\tA knock"), listed(9, 0, "shall nod;")]));
    project.refuse(&["import", "lost.docx"], 1, "numbered by list 9, which word/numbering.xml lacks");
}
