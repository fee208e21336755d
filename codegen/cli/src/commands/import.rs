//! `shall import`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use shall_codegen::change::{self, Change};
use shall_codegen::source::at;

use super::check::Format;
use crate::against::Comparison;
use crate::failure::{Failure, Outcome, print};
use crate::folder::{self, SpecFolder};
use crate::import::{Import, versions};
use crate::standard::Document;

#[derive(clap::Args)]
pub struct Arguments {
    /// The change request: a .docx file with tracked changes, or text marked {+new+}[-old-]
    file: PathBuf,
    /// An earlier version of the standard. FILE is then the later one, and the edits are what differs
    #[arg(long, value_name = "OLD")]
    from: Option<PathBuf>,
    /// List every edit of a whole standard, even in clauses that the spec lacks
    #[arg(long)]
    all: bool,
    /// The service that it changes [default: the one that has most of its clauses]
    #[arg(long)]
    service: Option<String>,
    /// The name of the change [default: from the name of FILE]
    #[arg(long, value_parser = change_name)]
    name: Option<String>,
    /// Where the draft goes [default: changes/NAME.change in the spec folder]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Overwrite a change file that exists
    #[arg(long)]
    force: bool,
    /// List the edits, and write nothing
    #[arg(long, conflicts_with_all = ["out", "force"])]
    dry_run: bool,
    /// How to list the edits
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let document = Document::read(&arguments.file, "import")?;
    let earlier = arguments.from.as_ref().map(|path| Document::read(path, "import")).transpose()?;
    let sources = folder.read()?;
    let spec = folder::compile(&sources)?;
    let service = document.service(&spec, arguments.service.as_deref())?;
    let is_whole = document.is_whole();
    let request = earlier.as_ref().map(|earlier| versions::compare(earlier, &document)).unwrap_or(document);
    if is_whole && !request.has_marks && !arguments.all {
        return print_advice(arguments, Comparison::of(&spec, service, &request));
    }
    let mut import = Import::of(&request, &spec, service);
    if earlier.is_some() || is_whole {
        import.forget_unmarked();
        import.is_brief = is_whole && !arguments.all;
    }
    if !arguments.dry_run {
        let name = arguments.name.clone().unwrap_or_else(|| name_from(&arguments.file));
        let draft = import.draft(&name, &sources, &spec);
        let usual = || folder.path.join(change::FOLDER).join(format!("{name}.change"));
        let path = arguments.out.clone().unwrap_or_else(usual);
        if draft.edits.is_empty() {
            import.notes.push("No edit concerns a step that the spec holds, so no draft was written.".into());
        } else {
            write(&path, &draft, arguments.force)?;
            import.draft = Some(path.display().to_string());
        }
    }
    match arguments.format {
        Format::Text => print(&import.to_text()),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(import))),
    }
}

/// A whole standard with no marks has no edits, and by labels alone nearly all of it would count as inserted.
fn print_advice(arguments: &Arguments, comparison: Comparison) -> Outcome {
    let file = arguments.file.display();
    let notes = vec![
        "This is a whole standard with nothing marked, so there is no change to draft.".to_owned(),
        format!("`shall coverage --against {file}` lists how the spec differs from it, clause by clause."),
        format!("`shall import --from OLD {file}` drafts the change from an earlier version."),
    ];
    match arguments.format {
        Format::Text => print(&format!("{}\n{}\n", comparison.summary(), notes.join("\n"))),
        Format::Json => print(&format!(
            "{:#}\n",
            serde_json::json!(Import { service: comparison.service, notes, ..Import::default() })
        )),
    }
}

fn change_name(name: &str) -> Result<String, &'static str> {
    change::is_name(name).then(|| name.into()).ok_or("a name is letters, digits, hyphens, dots and underscores")
}

fn name_from(file: &Path) -> String {
    let stem = file.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let words: Vec<_> = stem.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { "imported".into() } else { words.join("-") }
}

fn write(path: &Path, draft: &Change, overwrites: bool) -> Outcome {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    let file = made.and_then(|()| if overwrites { File::create(path) } else { File::create_new(path) });
    match file.and_then(|mut file| file.write_all(draft.to_string().as_bytes())) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists && path.is_file() => Err(Failure::Findings(format!(
            "{} exists; choose another --name or --out, or overwrite it with --force",
            path.display()
        ))),
        written => Ok(written.map_err(|error| at(path, error))?),
    }
}
