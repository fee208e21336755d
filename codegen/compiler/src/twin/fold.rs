//! Turns a clause into the twin of another.

use super::draft::Draft;
use super::file::{Entry, TwinFile};
use super::library::{Library, service_of};
use super::refit::{distance, flattened, refit};
use super::written::{Twin, Twins};
use crate::change::outline::{Node, clause_number};
use crate::source::Sources;

/// The spec with the clause at the written-out `path` as a twin of another, and the percentage of lines that they share.
pub fn fold(sources: &Sources, path: &str, service: &str, number: &str) -> Result<(Sources, usize), String> {
    let (twins, follower) = (Twins::of(sources), service_of(path));
    let text = twins.written_out(sources).files.remove(path).ok_or_else(|| format!("there is no file {path}"))?;
    let follows_it =
        |twin: &&Twin| twin.followed_service == follower && clause_number(&text) == Some(&twin.followed_number);
    if let Some(twin) = twins.twins.iter().find(follows_it) {
        return Err(format!("{} {} follows this clause, so it must stay written out", twin.service, twin.number));
    }
    if twins.twins.iter().any(|twin| twin.path == path && !twin.is_sound) {
        return Err("this twin has errors, so its text is not known; run `shall check`".into());
    }
    let original = Library::new(sources).original(service, number, follower).filter(|_| service != follower);
    let original = original.ok_or_else(|| format!("{service} {number} is no written-out clause of another service"))?;

    let mut places =
        twins.files.iter().flat_map(|(path, file)| (0..file.entries.len()).map(move |row| (path, file, row)));
    let place = twins.twins.iter().position(|twin| twin.path == path).and_then(|index| places.nth(index));
    let alone = TwinFile { entries: vec![Entry::default()], ..TwinFile::default() };
    let (real, mut file, row) = place.map_or((path, alone, 0), |(real, file, row)| (real, file.clone(), row));
    let entry = &mut file.entries[row];
    (entry.header.service.text, entry.header.followed.text) = (service.into(), number.into());
    entry.header.title.get_or_insert_default();
    entry.rewrite_header();
    *entry = refit(entry, &[], &original, &text).ok_or("no differences lead from the one clause to the other")?;

    let (followed, own) = (Draft::before_differences(entry, &original, &mut Vec::new()).root, Node::read_clause(&text));
    let lines = flattened(&followed).len() + flattened(&own).len();
    let mut folded = sources.clone();
    folded.files.insert(real.into(), file.to_string());
    Ok((folded, 100 - 100 * distance(&followed, &own) / lines.max(1)))
}
