//! Finding, reading and carrying out change files.

use std::path::{Path, PathBuf};
use std::{fs, io};

use shall_codegen::change::{Change, Direction, FOLDER, Refusal};
use shall_codegen::source::{FileId, SourceFile, Sources, at, read_text};
use shall_codegen::{Spec, names};

use crate::failure::{Failure, Outcome, counted};
use crate::folder;

/// The change files of the spec folder at `root`, in the order of their names.
pub fn recorded(root: &Path) -> io::Result<Vec<PathBuf>> {
    let folder = root.join(FOLDER);
    if !folder.is_dir() {
        return Ok(Vec::new());
    }
    let entries = fs::read_dir(&folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.map_err(|error| at(&folder, error))?;
    let is_hidden = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "change") && !is_hidden(path));
    paths.sort();
    Ok(paths)
}

/// Reads a change file. If it does not parse, its findings join those of `spec`.
pub fn parse(path: &Path, spec: &mut Spec) -> io::Result<Option<Change>> {
    let shown = path.display().to_string();
    Ok(add(SourceFile { path: shown.clone(), shown, text: read_text(path)? }, spec))
}

/// The same for a file that has been read. It joins the files of `spec`.
pub fn add(file: SourceFile, spec: &mut Spec) -> Option<Change> {
    let mut parsed = Change::parse(&file.text);
    for mut finding in parsed.as_mut().err().map(std::mem::take).unwrap_or_default() {
        let spans = finding.related.iter_mut().map(|(span, _)| span).chain([&mut finding.span]);
        spans.for_each(|span| span.file = FileId(spec.files.len()));
        spec.diagnostics.push(finding);
    }
    spec.files.push(file);
    parsed.ok()
}

/// The change in a file, or the recorded change of that name.
pub fn read(root: &Path, wanted: &Path) -> Outcome<Change> {
    let named = root.join(FOLDER).join(wanted);
    let is_file = |path: &PathBuf| path.exists() && !path.is_dir();
    let Some(path) = [wanted.to_owned(), named.with_added_extension("change"), named].into_iter().find(is_file) else {
        let (wanted, recorded) = (wanted.to_string_lossy(), recorded(root)?);
        let meant = names::closest(&wanted, recorded.iter().filter_map(|path| path.file_stem()?.to_str()));
        let meant = meant.map(|meant| format!("; did you mean `{meant}`?")).unwrap_or_default();
        let folder = root.join(FOLDER);
        return Err(Failure::Usage(format!("`{wanted}` is no file, and no change in {}{meant}", folder.display())));
    };
    let mut findings = Spec::default();
    parse(&path, &mut findings)?.ok_or_else(|| {
        folder::show_findings(&findings);
        Failure::Findings(format!("{} has {}", path.display(), counted(findings.diagnostics.len(), "error")))
    })
}

/// Shows the conflicts, if that is why `change` was refused.
pub fn refused(change: &Change, direction: Direction, refusal: Refusal) -> Failure {
    let (name, applies) = (&change.name, direction == Direction::Apply);
    Failure::Findings(match refusal {
        Refusal::AlreadyDone if applies => format!("`{name}` is already applied; nothing was changed"),
        Refusal::AlreadyDone => format!("`{name}` is not applied, or already reverted; nothing was changed"),
        Refusal::Conflicts(conflicts) => {
            conflicts.iter().for_each(|conflict| eprintln!("{conflict}"));
            let verb = if applies { "applying" } else { "reverting" };
            format!("{verb} `{name}` meets {}; nothing was changed", counted(conflicts.len(), "conflict"))
        }
    })
}

/// The spec with these changes reverted. One that builds on another is reverted first, in whichever order they come.
pub fn without(mut sources: Sources, wanted: &[PathBuf]) -> Outcome<Sources> {
    let mut pending = Vec::new();
    for change in wanted.iter().map(|wanted| read(&sources.root, wanted)) {
        let change = change?;
        if !pending.contains(&change) {
            pending.push(change);
        }
    }
    while let Some(first) = pending.first() {
        let (index, reverted) = match first.revert(&sources) {
            Ok(reverted) => (0, reverted),
            Err(refusal) => (1..pending.len())
                .find_map(|index| Some((index, pending[index].revert(&sources).ok()?)))
                .ok_or_else(|| refused(first, Direction::Revert, refusal))?,
        };
        pending.remove(index);
        sources = reverted;
    }
    Ok(sources)
}
