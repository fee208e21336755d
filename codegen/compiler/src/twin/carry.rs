//! Changes on a spec with twins. They address written-out text, and each twin is then fitted to the text that it must
//! have: so a change to a followed clause does not reach its twins.

use super::file::{Entry, TwinFile};
use super::library::{Library, Original};
use super::parse::is_twin_file;
use super::refit::{gives, refit};
use super::written::{Twin, Twins, written_out};
use crate::change::apply::files_of;
use crate::change::outline::clause_number;
use crate::change::{Change, Conflict, Direction, Refusal, Target};
use crate::source::Sources;

impl Change {
    /// The spec with this change.
    pub fn apply(&self, sources: &Sources) -> Result<Sources, Refusal> {
        self.carry_out(sources, Direction::Apply)
    }

    /// The spec without this change.
    pub fn revert(&self, sources: &Sources) -> Result<Sources, Refusal> {
        self.carry_out(sources, Direction::Revert)
    }

    pub fn carry_out(&self, sources: &Sources, direction: Direction) -> Result<Sources, Refusal> {
        let twins = Twins::of(sources);
        let goal = self.carry_out_in_full(&twins.written_out(sources), direction);
        twins.fitted(sources, goal)
    }

    /// The change that gives `new` when applied to `old`, comments included. A file that differs in layout alone is left
    /// out, and so is a clause that has only become a twin or ceased to be one.
    pub fn record(name: &str, title: &str, old: &Sources, new: &Sources) -> Self {
        Self::record_in_full(name, title, &written_out(old), &written_out(new))
    }
}

impl Twins {
    /// The real files whose written-out text is `goal`.
    pub(super) fn fitted(&self, sources: &Sources, goal: Result<Sources, Refusal>) -> Result<Sources, Refusal> {
        let mut new = goal.map_err(|refusal| self.at_real_files(sources, refusal))?;
        if let Some((path, _)) = new.files.iter().find(|(path, text)| path.ends_with(".shall") && is_twin_file(text)) {
            let problem = "a change holds written-out text; add the clause in full, then run `shall fold`".into();
            return Err(Refusal::Conflicts(vec![conflict(format!("in {path}"), problem, None)]));
        }
        if self.files.is_empty() {
            return Ok(new);
        }
        let destinations: Vec<_> = self.twins.iter().map(|twin| destination(twin, &new)).collect();
        let goals: Vec<_> = destinations.into_iter().map(|path| new.files.remove_entry(&path?)).collect();
        let plain = new.clone();
        let fitting = Fitting { old: Library::new(sources), new: Library::new(&plain), plain: &plain };
        let (mut twins, mut conflicts) = (self.twins.iter().zip(goals), Vec::new());
        for (path, file) in &self.files {
            let (mut rows, mut is_touched) = (Vec::new(), false);
            for (entry, (twin, goal)) in file.entries.iter().zip(&mut twins) {
                let fit = goal.as_ref().map(|(_, text)| fitting.fit(twin, entry, text));
                let stays = goal.as_ref().is_some_and(|(path, _)| *path == twin.path);
                if stays && matches!(fit, Some(Fit::Unchanged)) {
                    rows.push(entry.clone());
                    continue;
                }
                is_touched = true;
                if !twin.is_sound {
                    let problem = "this twin has errors, so its meaning cannot be kept; run `shall check`".into();
                    conflicts.push(conflict(
                        format!("in {} {}", twin.service, twin.number),
                        problem,
                        at(sources, twin),
                    ));
                }
                let Some(((path, text), fit)) = goal.zip(fit) else { continue };
                let entry = match fit {
                    Fit::Unchanged => entry.clone(),
                    Fit::Rewritten(entry) => *entry,
                    Fit::Impossible => {
                        new.files.insert(path, text + &comments_of(entry));
                        continue;
                    }
                };
                if stays {
                    rows.push(entry);
                } else {
                    new.files.insert(path, TwinFile { entries: vec![entry], ..TwinFile::default() }.to_string());
                }
            }
            let text = match is_touched {
                false => sources.files[path].clone(),
                true if rows.is_empty() => continue,
                true => TwinFile { entries: rows, closing_comments: file.closing_comments.clone() }.to_string(),
            };
            if new.files.insert(path.clone(), text).is_some() {
                conflicts.push(conflict(format!("in {path}"), "a table of twins has this path already".into(), None));
            }
        }
        if conflicts.is_empty() { Ok(new) } else { Err(Refusal::Conflicts(conflicts)) }
    }

    /// A line of written-out text is in no file, so a conflict there points to the twin.
    fn at_real_files(&self, sources: &Sources, mut refusal: Refusal) -> Refusal {
        let Refusal::Conflicts(conflicts) = &mut refusal else { return refusal };
        for conflict in conflicts {
            let Some(location) = &conflict.location else { continue };
            let is_there = |twin: &&Twin| location.starts_with(&sources.root.join(&twin.path).display().to_string());
            if let Some(twin) = self.twins.iter().find(is_there) {
                conflict.location = at(sources, twin);
            }
        }
        refusal
    }
}

fn conflict(place: String, problem: String, location: Option<String>) -> Conflict {
    Conflict { place, problem, location, expected: String::new(), found: String::new() }
}

fn at(sources: &Sources, twin: &Twin) -> Option<String> {
    let (path, text) = sources.files.iter().nth(twin.span.file.0)?;
    Some(format!("{}:{}", sources.root.join(path).display(), text[..twin.span.start].matches('\n').count() + 1))
}

/// Where a twin's text is after a change, which may have moved or renumbered it.
fn destination(twin: &Twin, goal: &Sources) -> Option<String> {
    let moved = || files_of(goal, &Target::Clause { service: twin.service.clone(), number: twin.number.clone() }).pop();
    goal.files.contains_key(&twin.path).then(|| twin.path.clone()).or_else(moved)
}

/// The comments that would be lost with a twin, as the closing comments of a clause.
fn comments_of(entry: &Entry) -> String {
    let differences = entry.differences.iter().flat_map(|difference| &difference.comments);
    let notes = entry.notes.iter().filter(|note| !note.is_empty()).cloned();
    let lines: String = notes.chain(differences.map(|text| format!("# {text}"))).map(|line| line + "\n").collect();
    if lines.is_empty() { lines } else { format!("\n{lines}") }
}

struct Fitting<'a> {
    old: Library<'a>,
    new: Library<'a>,
    /// The new files that are no twins.
    plain: &'a Sources,
}

enum Fit {
    Unchanged,
    Rewritten(Box<Entry>),
    /// It must be written out, as when the clause that it follows has gone.
    Impossible,
}

impl Fitting<'_> {
    fn fit(&self, twin: &Twin, entry: &Entry, goal: &str) -> Fit {
        let find = |number: &str| self.new.original(&twin.followed_service, number, &twin.service);
        let Some(old) = self.old.original(&twin.followed_service, &twin.followed_number, &twin.service) else {
            return if goal == twin.text { Fit::Unchanged } else { Fit::Impossible };
        };
        let renumbered = self.plain.files.get(old.path).and_then(|text| clause_number(text));
        let number = renumbered.unwrap_or(&twin.followed_number);
        let Some(new) = find(number) else { return Fit::Impossible };
        let is_same_clause = number == twin.followed_number;
        if is_same_clause && (goal, new.text, &new.renames) == (&twin.text, old.text, &old.renames) {
            return Fit::Unchanged;
        }
        let is_as_recorded = twin.is_sound && is_as_recorded(entry, &old, &twin.text);
        if is_same_clause && !is_as_recorded && gives(entry, &new, goal) {
            return Fit::Unchanged;
        }
        let candidates = if is_as_recorded { &[][..] } else { &entry.differences };
        let mut entry = entry.clone();
        if !is_same_clause {
            entry.header.followed.text = number.into();
            entry.rewrite_header();
        }
        let rewritten = refit(&entry, candidates, &new, goal).or_else(|| refit(&entry, &[], &new, goal));
        rewritten.map_or(Fit::Impossible, |entry| Fit::Rewritten(Box::new(entry)))
    }
}

/// Differences that are as `fold` writes them are written afresh, so that a change and its reversal give the same bytes.
fn is_as_recorded(entry: &Entry, original: &Original, text: &str) -> bool {
    refit(entry, &[], original, text).is_some_and(|recorded| {
        recorded.differences.len() == entry.differences.len()
            && recorded.differences.iter().zip(&entry.differences).all(|(recorded, own)| recorded.equals(own))
    })
}
