//! `shall import`.

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use shall_codegen::change::{self, Change};
use shall_codegen::source::at;

use super::check::Format;
use crate::failure::{Failure, Outcome, print};
use crate::folder::{self, SpecFolder};
use crate::import::Request;

#[derive(clap::Args)]
pub struct Arguments {
    /// The change request: a .docx file with tracked changes, or text marked {+new+}[-old-]
    file: PathBuf,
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
    let request = Request::read(&arguments.file)?;
    let sources = folder.read()?;
    let spec = folder::compile(&sources)?;
    let service = match &arguments.service {
        Some(name) => spec.services.iter().find(|service| service.about.name == *name),
        None => request.likeliest(&spec.services),
    };
    let Some(service) = service else {
        let names: Vec<_> = spec.services.iter().map(|service| service.about.name.as_str()).collect();
        return Err(Failure::Usage(format!("the spec has no such service; it has: {}", names.join(", "))));
    };
    let mut import = request.compare(&spec, service);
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
