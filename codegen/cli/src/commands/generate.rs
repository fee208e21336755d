//! `shall generate`.

use std::path::PathBuf;

use shall_codegen::output::Plan;

use crate::changes;
use crate::failure::{Failure, Outcome, counted, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    /// Where the crates go
    #[arg(long, value_name = "DIR", default_value = "generated")]
    out: PathBuf,
    /// Write nothing, and fail if the crates are not what the spec gives
    #[arg(long)]
    check: bool,
    /// Leave out a change, given by its name or its file. The spec stays as it is
    #[arg(long, value_name = "CHANGE")]
    without: Vec<PathBuf>,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let sources = changes::without(folder.read()?, &arguments.without)?;
    let plan = Plan::new(&folder::compile(&sources)?, &arguments.out)?;
    let listed = |verb: &str| plan.paths().map(|path| format!("{verb} {}\n", path.display())).collect::<String>();
    match plan.paths().count() {
        0 => print(&format!("{} is up to date\n", arguments.out.display())),
        stale if arguments.check => {
            print(&listed("stale"))?;
            Err(Failure::Findings(format!("{} out of date; run `shall generate`", counted(stale, "file"))))
        }
        _ => {
            plan.carry_out()?;
            print(&listed("updated"))
        }
    }
}
