//! `shall import`.

use std::path::PathBuf;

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
    /// How to list the edits
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let request = Request::read(&arguments.file)?;
    let spec = folder::compile(&folder.read()?)?;
    let service = match &arguments.service {
        Some(name) => spec.services.iter().find(|service| service.about.name == *name),
        None => request.likeliest(&spec.services),
    };
    let Some(service) = service else {
        let names: Vec<_> = spec.services.iter().map(|service| service.about.name.as_str()).collect();
        return Err(Failure::Usage(format!("the spec has no such service; it has: {}", names.join(", "))));
    };
    let import = request.compare(&spec, service);
    match arguments.format {
        Format::Text => print(&import.to_text()),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(import))),
    }
}
