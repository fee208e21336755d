//! One module a command.

pub mod check;
pub mod explain;
pub mod generate;
