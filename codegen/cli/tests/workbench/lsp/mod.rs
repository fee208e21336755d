mod paragraphs;
mod rename;

use std::collections::BTreeMap;
use std::io::BufReader;
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};

use crate::{GENERAL, KNOCK, Project, copy};

const TWINS: &str = "spec/gate/twins.shall";
const CHANGE: &str = "spec/changes/greeting.change";

/// An editor that was started outside the project, so the server has to find the spec folder.
struct Editor {
    project: Project,
    server: Child,
    output: BufReader<ChildStdout>,
    /// The findings on show, by URI.
    shown: BTreeMap<String, Value>,
    warnings: Vec<String>,
}

impl Editor {
    fn new() -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_shall"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { project: Project::new(), server, output, shown: BTreeMap::new(), warnings: Vec::new() };
        let greeting = editor.ask("initialize", json!({ "capabilities": {} })).unwrap();
        assert_eq!(greeting["capabilities"]["completionProvider"]["triggerCharacters"], json!(["."]));
        editor.tell("initialized", json!({}));
        editor
    }

    /// With a gate that follows the door, and a change that has been applied.
    fn with_gate() -> Self {
        let editor = Self::new();
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/workbench/lsp/spec"), &editor.project.path("spec"));
        editor
    }

    fn uri(&self, file: &str) -> String {
        url::Url::from_file_path(self.project.path(file)).unwrap().into()
    }

    fn tell(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn ask(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        let request = Message::from(Request::new(1.into(), method.into(), params));
        request.write(self.server.stdin.as_mut().unwrap()).unwrap();
        loop {
            match Message::read(&mut self.output).unwrap().expect("the server is running") {
                Message::Response(response) => return response.response_result,
                Message::Notification(Notification { params, .. }) => match params["uri"].as_str() {
                    Some(uri) => drop(self.shown.insert(uri.into(), params["diagnostics"].clone())),
                    None => self.warnings.push(params["message"].as_str().unwrap().into()),
                },
                Message::Request(request) => panic!("unexpected {request:?}"),
            }
        }
    }

    fn open(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "languageId": "shall", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "version": 2 });
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
    }

    /// The server publishes before it answers any request, even one that it does not know.
    fn findings(&mut self, file: &str) -> Value {
        assert_eq!(self.ask("unknown", Value::Null).unwrap_err().code, -32601);
        self.shown.get(&self.uri(file)).cloned().unwrap_or_default()
    }

    /// Opens the clause with `old` replaced by `new`, and asks at the `|` in that.
    fn ask_at(&mut self, method: &str, old: &str, new: &str) -> Value {
        self.ask_in(KNOCK, method, old, new, "").unwrap()
    }

    /// The same in any file. `name` is for a rename.
    fn ask_in(&mut self, file: &str, method: &str, old: &str, new: &str, name: &str) -> Result<Value, ResponseError> {
        let text = self.project.read(file).replacen(old, new, 1);
        let before = text.split_once('|').expect("the file has the old text").0;
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": character });
        self.open(file, &text.replace('|', ""));
        let (document, context) =
            (json!({ "uri": self.uri(file) }), json!({ "includeDeclaration": true, "triggerKind": 1 }));
        let params = json!({ "textDocument": document, "position": position, "context": context, "newName": name });
        self.ask(&format!("textDocument/{method}"), params)
    }

    fn ask_within(&mut self, file: &str, method: &str, marked: &str) -> Value {
        self.ask_in(file, method, &marked.replace('|', ""), marked, "").unwrap()
    }

    fn ask_on(&mut self, method: &str, marked: &str) -> Value {
        self.ask_within(KNOCK, method, marked)
    }

    fn offers(&mut self, line: &str) -> Vec<String> {
        let items = self.ask_at("completion", "  4)  send", &format!("      {line}\n  4)  send"));
        items.as_array().into_iter().flatten().map(|item| item["label"].as_str().unwrap().into()).collect()
    }

    fn formatting(&mut self, text: &str) -> Value {
        self.open(KNOCK, text);
        let options = json!({ "tabSize": 8, "insertSpaces": false });
        let params = json!({ "textDocument": { "uri": self.uri(KNOCK) }, "options": options });
        self.ask("textDocument/formatting", params).unwrap()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn an_unsaved_edit_shows_its_errors_in_other_files_until_it_is_undone() {
    let mut editor = Editor::new();
    let text = editor.project.read(GENERAL);
    editor.open(GENERAL, &text);
    assert_eq!(editor.findings(GENERAL), json!([]));

    let broken = text.replace("warning 101", "warning 102");
    editor.change(GENERAL, &broken);
    let finding = &editor.findings(KNOCK)[0];
    assert_eq!((&finding["code"], &finding["range"]), (&json!("undeclared-warning"), &range(11, 33, 36)));
    editor.change(GENERAL, &text);
    assert_eq!(editor.findings(KNOCK), json!([]));

    editor.change(GENERAL, &broken);
    assert_ne!(editor.findings(KNOCK), json!([]));
    editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(GENERAL) } }));
    assert_eq!(editor.findings(KNOCK), json!([]));
}

#[test]
fn columns_count_utf16_units_whatever_the_line_ends() {
    let mut editor = Editor::new();
    let line = "set onward.Subject = \"é😀\" + nobody";
    let text = editor.project.read(KNOCK).replace("implied \"the runtime adds Via\"", line).replace('\n', "\r\n");
    editor.open(KNOCK, &text);
    assert_eq!(editor.findings(KNOCK)[0]["range"], range(14, 39, 45));
    let found =
        editor.ask_at("definition", "implied \"the runtime adds Via\"", "set onward.Subject = \"😀😀😀😀\" + guest|");
    assert_eq!(found["range"], range(7, 10, 15));
}

#[test]
fn finds_a_spec_folder_of_any_name() {
    let mut editor = Editor::new();
    std::fs::rename(editor.project.path("spec"), editor.project.path("draft")).unwrap();
    let file = "draft/door/general/deep/3.shall";
    editor.open(file, "clause 3 \"New\"\n\non INFO request at porter\n  reject 403 warning 101\n");
    assert_eq!(editor.findings(file), json!([]));
}

#[test]
fn says_when_a_file_of_the_spec_cannot_be_read() {
    let mut editor = Editor::new();
    editor.project.write("spec/door/9.shall", b"clause 9 \"\xff\"");
    editor.open(KNOCK, "");
    editor.findings(KNOCK);
    assert!(matches!(&editor.warnings[..], [only] if only.contains("9.shall: line 1 is not UTF-8")));
}

#[test]
fn goes_to_declarations_and_into_schemas() {
    let mut editor = Editor::new();
    assert_eq!(
        editor.ask_on("definition", "do gr|eet"),
        json!({ "uri": editor.uri(GENERAL), "range": range(23, 10, 15) })
    );
    let schema = editor.uri("spec/door/schemas/visit.xsd");
    assert_eq!(editor.ask_on("definition", "visit.gu|est"), json!({ "uri": schema, "range": range(4, 26, 31) }));
    assert_eq!(editor.ask_on("definition", "se|nd onward"), Value::Null);
}

#[test]
fn lists_the_uses_of_a_name() {
    let found = Editor::new().ask_on("references", "let gu|est");
    let ranges: Vec<_> = found.as_array().unwrap().iter().map(|place| place["range"].clone()).collect();
    assert_eq!(ranges, [range(7, 10, 15), range(10, 26, 31), range(13, 35, 40)]);
}

#[test]
fn hover_shows_types_comments_and_warning_texts() {
    let mut editor = Editor::new();
    for (marked, shown) in [
        ("visit.gu|est", "```shall\nrequest.visit.guest: optional uri\n```"),
        ("expects(gu|est)", "```shall\nguest: uri\n```"),
        ("warning 1|01", "```shall\nwarning 101 \"not on the <list>\"\n```"),
        (
            "host.exp|ects",
            "```shall\nexpects(guest: uri): boolean = false\n```\n\nWhether the guest is \\<i\\>expected\\</i\\>.",
        ),
    ] {
        assert_eq!(editor.ask_on("hover", marked)["contents"]["value"], shown);
    }
}

#[test]
fn completes_on_lines_that_do_not_parse_yet() {
    let mut editor = Editor::new();
    assert_eq!(editor.offers("set onward.visit.|"), ["guest", "parcel"]);
    assert_eq!(editor.offers("if any box in request.visit.parcel where box.|"), ["weight"]);
    assert_eq!(editor.offers("if host.|"), ["expects", "temper"]);
    assert_eq!(editor.offers("let wait = policy.pa|"), ["patience"]);
    assert_eq!(editor.offers("reject 403 warning |"), ["101"]);
    assert_eq!(editor.offers("if host.temper is |")[..2], ["calm", "cross"]);
    assert_eq!(editor.offers("do |")[..3], ["onward", "guest", "request"]);
    assert!(editor.offers("do |").contains(&"greet".into()));
    let parts = editor.offers("copy request.|");
    assert!(parts.contains(&"visit".into()) && parts.contains(&"Accept-Contact".into()));
    assert!(!parts.contains(&"status".into()));
    assert!(editor.offers("# see request.|").is_empty());
}

#[test]
fn a_completion_replaces_the_whole_hyphenated_word() {
    let items = Editor::new().ask_at("completion", "onward.Request-URI = guest", "onward.Request-U|");
    assert_eq!(items[0]["textEdit"]["range"], range(13, 21, 30));
}

#[test]
fn formats_unless_that_would_settle_a_doubtful_indentation() {
    let mut editor = Editor::new();
    let tidy = editor.project.read(KNOCK);
    assert_eq!(editor.formatting(&tidy), json!([]));
    let edits = editor.formatting(&tidy.replace("send onward", "send    onward"));
    assert_eq!((&edits[0]["newText"], &edits[0]["range"]["end"]["line"]), (&json!(tidy), &json!(21)));
    assert_eq!(editor.formatting(&tidy.replace("  4)", " 4)")), Value::Null);
}

#[test]
fn outlives_bad_requests_and_ends_when_told() {
    let mut editor = Editor::new();
    assert_eq!(editor.ask("textDocument/hover", json!({ "position": 3 })).unwrap_err().code, -32602);
    editor.open(KNOCK, "é).(.");
    for (line, character) in [(0, 0), (0, 1), (0, 3), (0, 5), (0, 99), (99, 0)] {
        let position = json!({ "line": line, "character": character });
        let params = json!({ "textDocument": { "uri": editor.uri(KNOCK) }, "position": position });
        assert_eq!(editor.ask("textDocument/hover", params.clone()).unwrap(), Value::Null);
        assert_eq!(editor.ask("textDocument/definition", params).unwrap(), Value::Null);
    }
    editor.ask("shutdown", Value::Null).unwrap();
    editor.tell("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}
