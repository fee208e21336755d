//! `shall check`.

use shall_codegen::Spec;

use crate::changes;
use crate::failure::{Outcome, counted, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    /// How to show the findings
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Format {
    #[default]
    Text,
    Json,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let mut spec = Spec::compile(&folder.read()?);
    for path in changes::recorded(&folder.path)? {
        changes::parse(&path, &mut spec)?;
    }
    match arguments.format {
        Format::Json => {
            let findings: serde_json::Value =
                spec.diagnostics.iter().map(|finding| finding.to_json(&spec.files)).collect();
            print(&format!("{findings:#}\n"))?;
        }
        Format::Text if spec.diagnostics.is_empty() => {
            print(&format!(
                "no findings in {} of {}\n",
                counted(spec.syntax.len(), "clause"),
                counted(spec.services.len(), "service")
            ))?;
        }
        Format::Text => folder::show_findings(&spec),
    }
    if spec.diagnostics.iter().all(|finding| finding.is_doubt) { Ok(()) } else { Err(folder::findings(&spec)) }
}
