//! The project that `shall new` starts, built each of the three ways: by its build script, by the macro, and on a
//! generated crate.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

struct Project(PathBuf);

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize().unwrap()
}

fn text(output: &Output) -> String {
    format!("{}{}", String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr))
}

impl Project {
    fn new(name: &str) -> Self {
        let project = Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join("consumers").join(name));
        let _ = fs::remove_dir_all(&project.0);
        let made = Command::new(env!("CARGO_BIN_EXE_shall")).arg("new").arg(&project.0).output().unwrap();
        assert!(made.status.success(), "{}", text(&made));
        // The same versions as ours are already downloaded.
        fs::copy(checkout().join("Cargo.lock"), project.0.join("Cargo.lock")).unwrap();
        project
    }

    fn edit(&self, file: &str, old: &str, new: &str) {
        let before = fs::read_to_string(self.0.join(file)).unwrap();
        assert!(before.contains(old), "{file} has no {old}");
        fs::write(self.0.join(file), before.replace(old, new)).unwrap();
    }

    /// Takes away the build script, and names the generated module in another way.
    fn without_build_script(&self, dependency: &str, module: &str) {
        fs::remove_file(self.0.join("build.rs")).unwrap();
        let manifest = fs::read_to_string(self.0.join("Cargo.toml")).unwrap();
        let compiler = manifest.lines().find(|line| line.starts_with("shall-codegen")).unwrap();
        self.edit("Cargo.toml", &format!("[build-dependencies]\n{compiler}"), dependency);
        self.edit("src/lib.rs", "include!(concat!(env!(\"OUT_DIR\"), \"/pager.rs\"));", module);
    }

    fn cargo(&self, arguments: &[&str]) -> Output {
        let mut cargo = Command::new(env!("CARGO"));
        cargo
            .args(arguments)
            .arg("--offline")
            .current_dir(&self.0)
            .env("CARGO_TARGET_DIR", self.0.with_file_name("target"));
        cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_TERM_COLOR", "never").output().unwrap()
    }

    fn test(&self) -> String {
        text(&self.cargo(&["test", "--test", "paging"]))
    }

    fn assert_works(&self) {
        let output = self.test();
        assert!(output.contains("test result: ok. 2 passed") && !output.contains("warning"), "{output}");
    }

    fn assert_follows_the_spec(&self) {
        self.assert_works();
        self.edit("spec/pager/2.shall", "\"Urgent\"", "\"Now\"");
        let output = self.test();
        assert!(output.contains("left: Some(\"Now\")"), "{output}");
        self.edit("spec/pager/2.shall", "page.urgency", "page.urgensy");
        let output = self.test();
        assert!(output.contains("spec/pager/2.shall:17:23") && output.contains("did you mean `urgency`?"), "{output}");
    }
}

#[test]
fn a_build_script_follows_the_spec() {
    let project = Project::new("scripted");
    project.assert_follows_the_spec();
    let again = Command::new(env!("CARGO_BIN_EXE_shall")).arg("new").arg(&project.0).output().unwrap();
    assert_eq!((again.status.code(), text(&again).contains("not an empty folder")), (Some(1), true));
}

#[test]
fn the_macro_follows_the_spec() {
    let project = Project::new("expanded");
    let macros = format!("shall-macros = {{ path = {:?} }}", checkout().join("codegen/macros"));
    project.without_build_script(&macros, "shall_macros::spec!(\"spec\");");
    project.assert_follows_the_spec();
}

#[test]
fn a_generated_crate_needs_no_compiler() {
    let project = Project::new("checked-in");
    let generated = Command::new(env!("CARGO_BIN_EXE_shall")).arg("generate").current_dir(&project.0).output().unwrap();
    assert!(generated.status.success(), "{}", text(&generated));
    project.without_build_script("pager = { path = \"generated/pager\" }", "pub use pager;");
    project.assert_works();
    let tree = text(&project.cargo(&["tree"]));
    assert!(
        tree.contains("shall-runtime") && !tree.contains("shall-codegen") && !tree.contains("xsd-parser"),
        "{tree}"
    );
}
