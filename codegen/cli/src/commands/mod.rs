//! One module a command.

pub mod apply;
pub mod check;
pub mod coverage;
pub mod diff;
pub mod doc;
pub mod explain;
pub mod fmt;
pub mod fold;
pub mod generate;
pub mod import;
pub mod lsp;
pub mod new;
pub mod show;
pub mod test;
