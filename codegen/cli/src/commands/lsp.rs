//! `shall lsp`.

use crate::failure::Outcome;
use crate::folder::SpecFolder;

#[derive(clap::Args)]
pub struct Arguments {
    /// Has no effect. Some editors pass it
    #[arg(long)]
    stdio: bool,
}

pub fn run(folder: &SpecFolder) -> Outcome {
    crate::lsp::serve(&folder.path)
}
