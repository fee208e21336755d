//! `shall doc`.

use std::path::PathBuf;

use shall_codegen::source::Sources;
use shall_player::judge::witness::Witnesses;

use crate::coverage::scenarios::ScenarioFolder;
use crate::failure::{Outcome, counted, print};
use crate::folder::{self, SpecFolder};
use crate::{changes, site};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the site goes
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    scenarios: ScenarioFolder,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let sources = folder.read()?;
    let spec = folder::compile(&sources)?;
    let mut recorded = Vec::new();
    for path in changes::recorded(&folder.path)? {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        recorded.push((name, changes::read(&folder.path, &path)?));
    }
    let (scenarios, worlds) = (arguments.scenarios.files(folder)?, arguments.scenarios.worlds(folder));
    let play = |old: &Sources, new: &Sources| match scenarios.is_empty() {
        true => Ok(Witnesses::default()),
        false => Witnesses::between(old, new, &scenarios, &worlds).map_err(|error| format!("{error:#}")),
    };
    let files = site::build(&sources, &spec, &arguments.scenarios.read(folder)?, &recorded, &play);
    site::output::write(&arguments.out, &files)?;
    print(&format!("wrote {}; open {}\n", counted(files.len(), "file"), arguments.out.join("index.html").display()))
}
