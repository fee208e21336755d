//! One module a command.

pub mod check;
pub mod coverage;
pub mod explain;
pub mod generate;
pub mod import;
pub mod lsp;
