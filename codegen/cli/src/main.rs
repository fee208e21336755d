//! The `shall` command. It exits with 0 on success, 1 on findings and 2 on wrong usage.

mod commands;
mod failure;
mod folder;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::failure::Outcome;
use crate::folder::SpecFolder;

/// Turns the numbered procedures and XML schemas of a signalling standard into Rust.
#[derive(Parser)]
#[command(name = "shall", version)]
struct Arguments {
    #[command(flatten)]
    spec: SpecFolder,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Report every error in the spec
    Check(commands::check::Arguments),
    /// Say what a kind of error means
    Explain(commands::explain::Arguments),
    /// Write one crate a service
    Generate(commands::generate::Arguments),
}

fn run(Arguments { spec, command }: Arguments) -> Outcome {
    match command {
        Command::Check(arguments) => commands::check::run(&spec, &arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Generate(arguments) => commands::generate::run(&spec, &arguments),
    }
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
