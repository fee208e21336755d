//! Gives a thing another name in the clauses, the twins and the change files.
//!
//! The result is compiled before it is offered. A rename that would change what any name means is refused.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use lsp_types::{Range, TextEdit, WorkspaceEdit};
use shall_codegen::Spec;
use shall_codegen::change::{Change, Direction};
use shall_codegen::source::{FileId, Sources, Span};
use shall_codegen::twin::Renames;

use super::paragraphs::{Paragraph, is_change};
use super::project::{Cursor, Project, is_in_word};
use super::quotes;
use super::symbols::{Mention, Symbols};

/// By place in the real files, the new text.
type Edits = BTreeMap<Span, String>;

fn renamable(cursor: &Cursor, symbols: &Symbols) -> Result<Mention, String> {
    let mention = quotes::written(cursor, symbols).and_then(|cursor| symbols.at(&cursor));
    let mention = mention.ok_or("only a name that the spec declares can be renamed")?;
    if symbols.is_fixed(mention) {
        return Err("the language or the wire gives this its name".into());
    }
    Ok(mention)
}

pub fn prepare(cursor: &Cursor) -> Result<Option<Range>, String> {
    renamable(cursor, &Symbols::of(cursor.project))?;
    Ok(cursor.project.location(cursor.word()).map(|location| location.range))
}

pub fn rename(cursor: &Cursor, name: &str) -> Result<WorkspaceEdit, String> {
    let (project, spec) = (cursor.project, &cursor.project.spec);
    if let Some(error) =
        spec.diagnostics.iter().find(|it| !it.rule.is_warning && !is_change(&spec.files[it.span.file.0].path))
    {
        let (file, line) = spec.place(error.span);
        return Err(format!("mend the error in {}:{line} first, since it may hide a use", file.path));
    }
    let symbols = Symbols::of(project);
    let namesakes = symbols.namesakes(renamable(cursor, &symbols)?);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic())
        || name.split('-').any(str::is_empty)
        || !name.chars().all(is_in_word)
    {
        return Err("a name is words joined by hyphens".into());
    }
    let folder = Paragraph::at(cursor).map_or(project.folder(cursor.file).into(), |paragraph| paragraph.folder);
    let edits = edits(project, &symbols, &namesakes, &folder, name);
    check(project, &edits).map_err(|cause| format!("`{name}` cannot be used: {cause}"))?;

    let mut by_file = BTreeMap::<_, Vec<_>>::new();
    for (span, new_text) in edits {
        let range = project.location(span).ok_or("a file to change has no URI")?.range;
        by_file.entry(span.file).or_default().push(TextEdit { range, new_text });
    }
    let changes = by_file.into_iter().filter_map(|(file, edits)| Some((project.uris[file.0].clone()?, edits)));
    Ok(WorkspaceEdit::new(changes.collect()))
}

/// `name` is in the wording of `typed_in`. A service that follows another has its own wording of it.
fn edits(project: &Project, symbols: &Symbols, namesakes: &BTreeSet<Span>, typed_in: &str, name: &str) -> Edits {
    let renames = |folder: &str| -> Option<&Renames> {
        let is_concerned = |followed: &str| namesakes.iter().any(|name| project.folder(name.file) == followed);
        let twin =
            project.spec.twins.iter().find(|twin| twin.service == folder && is_concerned(&twin.followed_service));
        twin.map(|twin| &twin.renames)
    };
    let followed = renames(typed_in).map_or(name.into(), |renames| renames.reversed().apply(name));
    let wording = |folder: &str| match renames(folder) {
        _ if folder == typed_in => name.to_owned(),
        Some(renames) => renames.apply(&followed),
        None => followed.clone(),
    };
    quotes::real_places(project, symbols, namesakes)
        .into_iter()
        .map(|(span, folder)| (span, wording(&folder)))
        .collect()
}

fn edited(project: &Project, edits: &Edits, file: FileId) -> String {
    let mut text = project.spec.files[file.0].text.clone();
    let own = edits.iter().rev().filter(|(span, _)| span.file == file);
    own.for_each(|(span, name)| text.replace_range(span.start..span.end, name));
    text
}

fn check(project: &Project, edits: &Edits) -> Result<(), String> {
    let mut renamed = project.sources.clone();
    renamed.files.values_mut().enumerate().for_each(|(id, text)| *text = edited(project, edits, FileId(id)));
    same_meaning(&project.spec, &Spec::compile(&renamed))?;

    let old_names: BTreeSet<_> = edits.keys().map(|span| project.spec.text(*span)).collect();
    for (id, file) in project.spec.files.iter().enumerate().filter(|(_, file)| is_change(&file.path)) {
        let is_concerned = file.text.split(|c| !is_in_word(c)).any(|word| old_names.contains(word));
        if let Some(change) = Change::parse(&file.text).ok().filter(|_| is_concerned) {
            let outcome = same_change(&change, &project.sources, &edited(project, edits, FileId(id)), &renamed);
            outcome.map_err(|cause| format!("with the change `{}`, {cause}", change.name))?;
        }
    }
    Ok(())
}

/// A change must still lead from the one spec to the other, if it did.
fn same_change(change: &Change, sources: &Sources, text: &str, renamed: &Sources) -> Result<(), String> {
    let carried_out = |direction| Some((direction, change.carry_out(sources, direction).ok()?));
    let Some((direction, other)) = [Direction::Revert, Direction::Apply].into_iter().find_map(carried_out) else {
        return Ok(());
    };
    let other_renamed = Change::parse(text).ok().and_then(|change| change.carry_out(renamed, direction).ok());
    let (before, after) = (Spec::compile(&other), Spec::compile(&other_renamed.ok_or("an edit would no longer fit")?));
    if before.has_errors() { Ok(()) } else { same_meaning(&before, &after) }
}

fn same_meaning(before: &Spec, after: &Spec) -> Result<(), String> {
    if let Some(error) = after.diagnostics.iter().find(|finding| !finding.rule.is_warning) {
        let (file, line) = after.place(error.span);
        return Err(format!("{} ({}:{line})", error.message, file.path));
    }
    if resolution(before) == resolution(after) {
        Ok(())
    } else {
        Err("it would hide another name, or be hidden".into())
    }
}

/// For each use of a name, the number of the first use with the same declaration. No name or position is left in it.
fn resolution(spec: &Spec) -> Vec<usize> {
    let mut first = HashMap::new();
    let uses = spec.services.iter().flat_map(|service| &service.references).enumerate();
    uses.map(|(number, (_, declared))| *first.entry(*declared).or_insert(number)).collect()
}
