//! `shall fold`.

use shall_codegen::change::disk;
use shall_codegen::{Spec, twin};

use super::show;
use crate::failure::{Failure, Outcome, print};
use crate::folder::SpecFolder;

/// Below this percentage, differences are harder to read than the clause.
const WORTH_FOLDING: usize = 70;

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    clause: show::Arguments,
    /// The clause to follow
    #[arg(long, required = true, num_args = 2, action = clap::ArgAction::Set, value_names = ["SERVICE", "CLAUSE"])]
    like: Vec<String>,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments) -> Outcome {
    let old = folder.read()?;
    let spec = Spec::compile(&old);
    let clause = arguments.clause.find(&spec)?;
    let (file, followed) = (&spec.files[clause.file.0], arguments.like.join(" "));
    let refused = |cause: String| Failure::Findings(format!("{cause}; nothing was changed"));
    let (new, shared) = twin::fold(&old, &file.path, &arguments.like[0], &arguments.like[1]).map_err(refused)?;
    disk::write(&old, &new).map_err(|error| refused(error.to_string()))?;
    print(&format!("{}: {} follows {followed}, and shares {shared}% of its lines\n", file.shown, clause.number))?;
    if shared < WORTH_FOLDING {
        eprintln!("note: a clause that shares less than {WORTH_FOLDING}% reads better written out");
    }
    Ok(())
}
