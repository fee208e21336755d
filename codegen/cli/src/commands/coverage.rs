//! `shall coverage`.

use super::check::Format;
use crate::coverage::Coverage;
use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Outcome, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    scenarios: ScenarioFolder,
    /// How to show the counts. JSON also has each clause's labels and unreached steps
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let coverage = Coverage::of(&folder::compile(&folder.read()?)?, &arguments.scenarios.read(folder)?);
    match arguments.format {
        Format::Text => print(&coverage.to_text()),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(coverage))),
    }
}
