//! `shall coverage`.

use std::path::{Path, PathBuf};

use shall_player::judge::conditions::Outcomes;
use shall_player::world::Project;

use super::check::Format;
use crate::against::Comparison;
use crate::coverage::Coverage;
use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Outcome, print};
use crate::folder::{self, SpecFolder};
use crate::standard::Document;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scenarios: ScenarioFolder,
    /// Compare the spec with the text of its standard instead: a .docx file, or plain text
    #[arg(long, value_name = "FILE")]
    against: Option<PathBuf>,
    /// The service of that standard [default: the one that it names most]
    #[arg(long, requires = "against")]
    service: Option<String>,
    /// How to show the counts. JSON also has each clause's labels and unreached steps
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// List each condition that the scenarios do not both make hold and make fail
    #[arg(long)]
    conditions: bool,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    if let Some(standard) = &arguments.against {
        return compare(folder, standard, arguments);
    }
    let project = Project::new(folder::compile(&folder.read()?)?, &arguments.scenarios.worlds(folder))?;
    let mut coverage = Coverage::of(project.spec, &arguments.scenarios.read(folder)?);
    coverage.count_conditions(&project, Outcomes::of(&project, &arguments.scenarios.files(folder)?));
    match arguments.format {
        Format::Text if arguments.conditions => print(&(coverage.one_sided_text() + &coverage.conditions_text())),
        Format::Text => print(&format!("{}\n{}", coverage.to_text(), coverage.conditions_text())),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(coverage))),
    }
}

fn compare(folder: &SpecFolder, standard: &Path, arguments: &Arguments) -> Outcome {
    let document = Document::read(standard, "compare with")?;
    let spec = folder::compile(&folder.read()?)?;
    let comparison = Comparison::of(&spec, document.service(&spec, arguments.service.as_deref())?, &document);
    match arguments.format {
        Format::Text => print(&comparison.to_text()),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(comparison))),
    }
}
