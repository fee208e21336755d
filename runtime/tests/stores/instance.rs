//! A PostgreSQL of a test's own, for what takes a change to the server's settings.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown};
use std::path::PathBuf;
use std::process::Command;

use libtest_mimic::Trial;
use tempfile::TempDir;

use crate::postgres::Database;

pub struct Instance {
    folder: TempDir,
    pub database: Database,
}

pub fn trial<F: Future<Output = ()>>(name: &str, test: impl FnOnce(Instance) -> F + Send + 'static) -> Trial {
    let trial = crate::trial(format!("postgres::{name}"), || async { test(Instance::create()).await });
    trial.with_ignored_flag(std::env::var_os("SHALL_TEST_POSTGRES").is_none())
}

fn script(folder: &TempDir, verb: &str) -> Command {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cluster/database"));
    command.arg(folder.path()).arg(verb);
    command
}

pub fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

impl Instance {
    fn create() -> Self {
        let folder = TempDir::new().unwrap();
        let url = output_of(&mut script(&folder, "create")).trim().to_owned();
        Self { folder, database: Database { url } }
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    /// Replaces these files of the data folder, and restarts.
    pub fn configure(&self, files: &[(&str, &str)]) {
        let owner = fs::metadata(self.path("data")).unwrap();
        for (name, text) in files {
            let path = self.path("data").join(name);
            fs::write(&path, text).unwrap();
            fs::set_permissions(&path, owner.permissions()).unwrap();
            chown(&path, Some(owner.uid()), Some(owner.gid())).unwrap();
        }
        output_of(&mut script(&self.folder, "restart"));
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        let _ = script(&self.folder, "crash").output();
    }
}
