//! A spec folder as a git revision has it.

use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use shall_codegen::source::{Sources, at, decode};

use crate::failure::{Failure, Outcome};

/// What git prints, or its complaint.
fn git(folder: &Path, arguments: &[&str], input: Stdio) -> Result<Vec<u8>, String> {
    let output = Command::new("git").arg("-C").arg(folder).args(arguments).stdin(input).output();
    let output = output.map_err(|error| format!("git cannot be run: {error}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr).trim().trim_start_matches("fatal: ").to_owned();
    if output.status.success() { Ok(output.stdout) } else { Err(complaint) }
}

/// Reads the folder `spec` from the repository that it lies in.
pub fn read(spec: &Path, revision: &str) -> Outcome<Sources> {
    let unknown = |why: String| {
        Failure::Usage(format!("`{revision}` is no folder, and no git revision of {}: {why}", spec.display()))
    };
    let listing = git(spec, &["ls-tree", "-r", "-z", "--end-of-options", revision], Stdio::null()).map_err(unknown)?;
    let listing = String::from_utf8_lossy(&listing);
    let files = listing.split('\0').filter_map(|entry| {
        let (about, path) = entry.split_once('\t')?;
        let is_source = Sources::is_source(path) && !path.split('/').any(|name| name.starts_with('.'));
        is_source.then_some((about.strip_prefix("100")?.rsplit(' ').next()?, path))
    });
    let files: Vec<_> = files.collect();

    let mut wanted = tempfile::tempfile()?;
    files.iter().try_for_each(|(object, _)| writeln!(wanted, "{object}"))?;
    wanted.rewind()?;
    let batch = git(spec, &["cat-file", "--batch=%(objectsize)"], wanted.into()).map_err(Failure::Findings)?;
    let mut sources = Sources { root: PathBuf::from(format!("{revision}:{}", spec.display())), ..Sources::default() };
    let mut rest = &batch[..];
    for (_, path) in files {
        let content = next_object(&mut rest).ok_or_else(|| io::Error::other("git does not have this file"));
        let text = content.and_then(decode).map_err(|error| at(&sources.root.join(path), error))?;
        sources.files.insert(path.into(), text);
    }
    Ok(sources)
}

/// Takes a line with a size, that many bytes, and a line end.
fn next_object<'a>(batch: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (size, rest) = batch.split_at(batch.iter().position(|byte| *byte == b'\n')?);
    let (content, rest) = rest[1..].split_at_checked(str::from_utf8(size).ok()?.parse().ok()?)?;
    *batch = rest.get(1..)?;
    Some(content)
}
