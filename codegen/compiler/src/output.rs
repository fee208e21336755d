//! Puts generated crates on disk, wholly or not at all.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::emit;
use crate::source::at;
use crate::spec::Spec;

/// The difference between a folder and what a spec generates.
#[derive(Debug, Default)]
pub struct Plan {
    /// New and changed files.
    pub written: BTreeMap<PathBuf, String>,
    /// Generated files that the spec no longer gives.
    pub removed: Vec<PathBuf>,
}

impl Plan {
    /// Compares `out` with the crates of `spec`, which must have no errors.
    pub fn new(spec: &Spec, out: &Path) -> io::Result<Self> {
        let mut plan = Self::default();
        for service in &spec.services {
            let folder = out.join(&service.about.name);
            plan.written.extend(emit::crate_files(service).into_iter().map(|(path, text)| (folder.join(path), text)));
        }
        if out.exists() {
            plan.compare(out)?;
        }
        Ok(plan)
    }

    fn compare(&mut self, folder: &Path) -> io::Result<()> {
        for entry in fs::read_dir(folder).map_err(|error| at(folder, error))? {
            let entry = entry.map_err(|error| at(folder, error))?;
            let path = entry.path();
            if entry.file_type()?.is_dir() {
                if entry.file_name() != "target" && !entry.file_name().to_string_lossy().starts_with('.') {
                    self.compare(&path)?;
                }
            } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "toml") {
                // Git may have checked the file out with other line ends.
                let found =
                    String::from_utf8_lossy(&fs::read(&path).map_err(|error| at(&path, error))?).replace("\r\n", "\n");
                match self.written.get(&path) {
                    Some(wanted) if *wanted == found => drop(self.written.remove(&path)),
                    None if emit::is_generated(&found) => self.removed.push(path),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Every file that differs.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.written.keys().chain(&self.removed)
    }

    /// Writes everything beside its place first, so that a full disk or a lack of permission changes nothing.
    pub fn carry_out(&self) -> io::Result<()> {
        let staged: Vec<_> = self.written.keys().map(|path| path.with_added_extension("shall-new")).collect();
        let staging = self.written.iter().zip(&staged).try_for_each(|((path, text), staged)| {
            let folder = path.parent().unwrap_or(Path::new("."));
            let in_the_way = if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(()) };
            in_the_way
                .and_then(|()| fs::create_dir_all(folder))
                .and_then(|()| fs::write(staged, text))
                .map_err(|error| at(path, error))
        });
        if staging.is_err() {
            staged.iter().for_each(|path| remove_with_empty_folders(path).unwrap_or_default());
            return staging;
        }
        staged
            .iter()
            .zip(self.written.keys())
            .try_for_each(|(staged, path)| fs::rename(staged, path).map_err(|error| at(path, error)))?;
        self.removed.iter().try_for_each(|path| remove_with_empty_folders(path).map_err(|error| at(path, error)))
    }
}

fn remove_with_empty_folders(path: &Path) -> io::Result<()> {
    fs::remove_file(path)?;
    // Removing a folder fails unless it is empty, which ends the climb.
    let _ = path.ancestors().skip(1).take(3).try_for_each(fs::remove_dir);
    Ok(())
}
