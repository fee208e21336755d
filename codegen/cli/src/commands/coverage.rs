//! `shall coverage`.

use shall_player::judge::conditions::Outcomes;
use shall_player::world::Project;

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
    /// List each condition that the scenarios do not both make hold and make fail
    #[arg(long)]
    conditions: bool,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let project = Project::new(folder::compile(&folder.read()?)?, &arguments.scenarios.worlds(folder))?;
    let mut coverage = Coverage::of(project.spec, &arguments.scenarios.read(folder)?);
    coverage.count_conditions(&project, Outcomes::of(&project, &arguments.scenarios.files(folder)?));
    match arguments.format {
        Format::Text if arguments.conditions => print(&(coverage.one_sided_text() + &coverage.conditions_text())),
        Format::Text => print(&format!("{}\n{}", coverage.to_text(), coverage.conditions_text())),
        Format::Json => print(&format!("{:#}\n", serde_json::json!(coverage))),
    }
}
