//! The `shall` command. It exits with 0 on success, 1 on findings and 2 on wrong usage.

mod commands;
mod coverage;
mod failure;
mod folder;
mod import;
mod lsp;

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
    /// List the edits of a change request, and draft its change file
    Import(commands::import::Arguments),
    /// Count the clauses and steps, and those that scenarios reach
    Coverage(commands::coverage::Arguments),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(commands::lsp::Arguments),
}

fn run(Arguments { spec, command }: Arguments) -> Outcome {
    match command {
        Command::Check(arguments) => commands::check::run(&spec, &arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Generate(arguments) => commands::generate::run(&spec, &arguments),
        Command::Import(arguments) => commands::import::run(&spec, &arguments),
        Command::Coverage(arguments) => commands::coverage::run(&spec, &arguments),
        Command::Lsp(_) => commands::lsp::run(&spec),
    }
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
