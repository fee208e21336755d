//! `shall apply` and `shall revert`.

use std::path::PathBuf;

use shall_codegen::Spec;
use shall_codegen::change::{Direction, disk};

use crate::changes;
use crate::failure::{Failure, Outcome, counted, print};
use crate::folder::{self, SpecFolder};

#[derive(clap::Args)]
pub struct Arguments {
    /// A change file, or the name of one in the spec's `changes` folder
    file: PathBuf,
    /// Mirror it in the twin clauses of this service, under their own names and labels
    #[arg(long, value_name = "SERVICE")]
    also: Vec<String>,
}

pub fn run(folder: &SpecFolder, arguments: &Arguments, direction: Direction) -> Outcome {
    let old = folder.read()?;
    let change = changes::read(&folder.path, &arguments.file)?;
    let refused = |refusal| changes::refused(&change, direction, refusal);
    let new = if arguments.also.is_empty() {
        change.carry_out(&old, direction).map_err(refused)?
    } else {
        let spec = Spec::compile(&old);
        arguments.also.iter().try_for_each(|name| folder::service(&spec, name).map(drop))?;
        let mirrored = change.carry_out_also(&old, direction, &arguments.also).map_err(refused)?;
        mirrored.notes.iter().for_each(|note| eprintln!("note: {note}"));
        mirrored.sources
    };
    let paths = disk::write(&old, &new).map_err(|error| Failure::Findings(format!("{error}; nothing was changed")))?;
    for path in &paths {
        let verb = match (old.files.contains_key(path), new.files.contains_key(path)) {
            (false, _) => "added",
            (_, false) => "removed",
            _ => "updated",
        };
        print(&format!("{verb} {}\n", folder.path.join(path).display()))?;
    }
    let verb = if direction == Direction::Apply { "applied" } else { "reverted" };
    print(&format!("{verb} `{}` in {}\n", change.name, counted(paths.len(), "file")))?;
    if Spec::compile(&new).has_errors() {
        eprintln!("note: the spec has errors; run `shall check`");
    }
    Ok(())
}
