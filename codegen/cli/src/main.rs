//! The `shall` command. It exits with 0 on success, 1 on findings and 2 on wrong usage.

mod against;
mod changes;
mod commands;
mod coverage;
mod failure;
mod folder;
mod import;
mod lsp;
mod revision;
mod site;
mod standard;
mod witnessed;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use shall_codegen::change::Direction;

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
    /// Apply a change file to the spec, wholly or not at all
    Apply(commands::apply::Arguments),
    /// Report every error in the spec
    Check(commands::check::Arguments),
    /// Compare two specs by meaning, or record their difference as a change file
    Diff(commands::diff::Arguments),
    /// Say what a kind of error means
    Explain(commands::explain::Arguments),
    /// Lay out the spec's files in the one standard way
    Fmt(commands::fmt::Arguments),
    /// Rewrite a clause as the twin of another, with the same meaning
    Fold(commands::fold::Arguments),
    /// Write one crate a service
    Generate(commands::generate::Arguments),
    /// List the edits of a change request, and draft its change file
    Import(commands::import::Arguments),
    /// Count the clauses and steps, and those that scenarios reach
    Coverage(commands::coverage::Arguments),
    /// Write the spec, its scenarios and its changes as a static site
    Doc(commands::doc::Arguments),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp(commands::lsp::Arguments),
    /// Take a change file back out of the spec, wholly or not at all
    Revert(commands::apply::Arguments),
    /// Print a clause in full, as spec text
    Show(commands::show::Arguments),
    /// Start a project for a service of your own
    New(commands::new::Arguments),
    /// Play the scenarios on the spec, without generating code
    Test(commands::test::Arguments),
}

fn run(Arguments { spec, command }: Arguments) -> Outcome {
    match command {
        Command::Apply(arguments) => commands::apply::run(&spec, &arguments, Direction::Apply),
        Command::Check(arguments) => commands::check::run(&spec, &arguments),
        Command::Diff(arguments) => commands::diff::run(&spec, &arguments),
        Command::Explain(arguments) => commands::explain::run(&arguments),
        Command::Fmt(arguments) => commands::fmt::run(&spec, &arguments),
        Command::Fold(arguments) => commands::fold::run(&spec, &arguments),
        Command::Generate(arguments) => commands::generate::run(&spec, &arguments),
        Command::Import(arguments) => commands::import::run(&spec, &arguments),
        Command::Coverage(arguments) => commands::coverage::run(&spec, &arguments),
        Command::Doc(arguments) => commands::doc::run(&spec, &arguments),
        Command::Lsp(_) => commands::lsp::run(&spec),
        Command::Revert(arguments) => commands::apply::run(&spec, &arguments, Direction::Revert),
        Command::Show(arguments) => commands::show::run(&spec, &arguments),
        Command::New(arguments) => commands::new::run(&arguments),
        Command::Test(arguments) => commands::test::run(&spec, &arguments),
    }
}

fn main() -> ExitCode {
    run(Arguments::parse()).map_or_else(failure::Failure::report, |()| ExitCode::SUCCESS)
}
