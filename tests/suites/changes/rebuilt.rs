//! Builds the crates and `mcx` from another spec, in a copy of the repository that is kept between runs.
//!
//! Its programs go to a target folder of its own, but it shares the repository's intermediate files, so that no
//! third-party crate is compiled twice. Its packages have another version, which keeps their own files apart.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

use shall_codegen::source::Sources;
use shall_codegen::{Spec, emit};

const NEW_PERMISSION: &str = "new-permission";

type Files = BTreeMap<PathBuf, Vec<u8>>;

/// One run has it at a time.
struct Project {
    root: PathBuf,
    target: PathBuf,
    _lock: File,
}

fn repository() -> PathBuf {
    shall_tests::folder().join("..")
}

fn read(root: &Path, below: &Path, files: &mut Files) {
    for entry in fs::read_dir(root.join(below)).unwrap().map(Result::unwrap) {
        let (path, name) = (below.join(entry.file_name()), entry.file_name().to_string_lossy().into_owned());
        let is_build_output = name == "target" || entry.path().join("CACHEDIR.TAG").exists();
        if is_build_output || name.starts_with('.') && name != ".cargo" {
            continue;
        }
        match entry.file_type().unwrap() {
            kind if kind.is_dir() => read(root, &path, files),
            // Another test may remove a pending snapshot meanwhile.
            kind if kind.is_file() => files.extend(fs::read(entry.path()).ok().map(|content| (path, content))),
            _ => {}
        }
    }
}

impl Project {
    /// The repository with this spec, and with the crates that it gives.
    fn with(sources: &Sources) -> Self {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("changes");
        let root = folder.join("project");
        fs::create_dir_all(&root).unwrap();
        let lock = File::create(folder.join("lock")).unwrap();
        lock.lock().unwrap();

        let (mut wanted, mut found) = (Files::new(), Files::new());
        read(&repository(), Path::new(""), &mut wanted);
        let added = format!("tests/scenarios/{NEW_PERMISSION}.toml");
        wanted.insert(added.into(), include_bytes!("permission/scenario.toml").into());
        wanted.insert("tests/worlds/drill/alice.xml".into(), include_bytes!("permission/profile.xml").into());
        wanted.retain(|path, _| !(path.starts_with("spec") && Sources::is_source(&path.to_string_lossy())));
        wanted.extend(sources.files.iter().map(|(path, text)| (Path::new("spec").join(path), text.clone().into())));
        let spec = Spec::compile(sources);
        assert!(!spec.has_errors(), "{}", spec.report(false));
        for service in &spec.services {
            let folder = Path::new("generated").join(&service.about.name);
            wanted.retain(|path, _| !path.starts_with(folder.join("src")));
            wanted.extend(emit::crate_files(service).into_iter().map(|(path, text)| (folder.join(path), text.into())));
        }

        let manifest = String::from_utf8(wanted[Path::new("Cargo.toml")].clone()).unwrap();
        let version = concat!("\nversion = \"", env!("CARGO_PKG_VERSION"));
        assert!(manifest.contains(version), "the workspace should set the version of its packages");
        wanted.insert("Cargo.toml".into(), manifest.replacen(version, &format!("{version}+copy"), 1).into());

        read(&root, Path::new(""), &mut found);
        for path in found.keys().filter(|path| !wanted.contains_key(*path)).map(|path| root.join(path)) {
            fs::remove_file(&path).unwrap();
            let _ = path.ancestors().skip(1).try_for_each(fs::remove_dir);
        }
        for (path, content) in wanted.iter().filter(|(path, content)| found.get(*path) != Some(content)) {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), content).unwrap();
        }
        Self { root, target: folder.join("target"), _lock: lock }
    }

    fn cargo(&self) -> Command {
        let mut command = Command::new(env!("CARGO"));
        command.current_dir(&self.root);
        // What cargo and the caller set for this test would reach build scripts and the copy's own snapshots.
        for (name, _) in std::env::vars_os() {
            let prefixes = ["INSTA_", "CARGO_PKG_", "CARGO_MANIFEST_"];
            if name == "CI" || prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
                command.env_remove(name);
            }
        }
        command.env("CARGO_TARGET_DIR", &self.target).env("CARGO_NET_OFFLINE", "true").env("CARGO_TERM_COLOR", "never");
        command.env("CARGO_BUILD_BUILD_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap());
        command
    }
}

/// What a change request that adds a permission to the profile does: an element, and a step.
fn add_permission(sources: &mut Sources) {
    let schema = sources.files.get_mut("mcvideo/schemas/user-profile.xsd").unwrap();
    let first = "<xs:element name=\"allow-";
    *schema = schema.replacen(first, &format!("{first}drill\" type=\"xs:boolean\" minOccurs=\"0\"/>{first}"), 1);
    sources.files.insert("mcvideo/alerts/drill.shall".into(), include_str!("permission/drill.shall").into());
}

/// The other tests of changes rest on the interpreter. This one holds it to generated code, on a spec that lacks one
/// change and has a permission that no Rust has heard of.
#[test]
#[ignore = "it builds the crates and mcx again"]
fn crates_built_from_a_changed_spec_do_what_the_interpreter_does() {
    let mut sources = crate::comparison::without("asserted-identity");
    add_permission(&mut sources);
    let project = Project::with(&sources);
    // With the whole workspace, features are chosen as for the run in hand, and nothing is built twice.
    let arguments = ["test", "--quiet", "--workspace", "--test", "scenarios", "--"];
    // The new scenario's expectations hold on the interpreter, and `mcx` does the same.
    for (filter, count) in [("one-meaning/", shall_tests::scenarios_in("scenarios").len() + 1), (NEW_PERMISSION, 2)] {
        // The new scenario has no snapshot, so the copy writes one.
        let settings = [("TAMPER_SEEDS", "0"), ("INSTA_UPDATE", "always")];
        let ran = project.cargo().args(arguments).arg(filter).envs(settings).output().unwrap();
        let [results, messages] = [&ran.stdout, &ran.stderr].map(|bytes| String::from_utf8_lossy(bytes));
        let has_warnings = messages.contains("warning") && messages.contains("-->");
        assert!(ran.status.success() && !has_warnings, "in {}:\n{messages}\n{results}", project.root.display());
        assert!(results.contains(&format!("ok. {count} passed")), "{results}");
    }
}
