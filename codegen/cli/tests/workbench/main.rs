//! The editor's commands, run as an editor runs them, on a copy of the small project beside this file.

mod against;
mod changes;
mod coverage;
mod draft;
mod forms;
mod import;
mod judging;
mod lsp;
mod playing;
mod site;
mod twins;
mod word;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

const KNOCK: &str = "spec/door/2.1.shall";
const GENERAL: &str = "spec/door/general/1.shall";

struct Project(TempDir);

struct Ran {
    code: Option<i32>,
    out: String,
    error: String,
}

impl Project {
    fn new() -> Self {
        // The space must survive the trip through URIs.
        let folder = TempDir::with_prefix("work bench").unwrap();
        copy(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/workbench/project"), folder.path());
        Self(folder)
    }

    fn path(&self, file: &str) -> PathBuf {
        self.0.path().join(file)
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.path(file)).unwrap()
    }

    fn write(&self, file: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(file).parent().unwrap()).unwrap();
        fs::write(self.path(file), content).unwrap();
    }

    fn run(&self, arguments: &[&str]) -> Ran {
        let ran = Command::new(env!("CARGO_BIN_EXE_shall")).args(arguments).current_dir(&self.0).output().unwrap();
        let [out, error] = [ran.stdout, ran.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: ran.status.code(), out, error }
    }

    #[track_caller]
    fn succeed(&self, arguments: &[&str]) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.code, Some(0), "{}", ran.error);
        ran.out
    }

    #[track_caller]
    fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.succeed(&[arguments, &["--format", "json"]].concat())).unwrap()
    }

    #[track_caller]
    fn refuse(&self, arguments: &[&str], code: i32, cause: &str) {
        let ran = self.run(arguments);
        assert!(ran.code == Some(code) && ran.error.contains(cause), "exit {:?}: {}", ran.code, ran.error);
    }
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}
