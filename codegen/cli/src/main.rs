//! The `shall` command.

fn main() {}
