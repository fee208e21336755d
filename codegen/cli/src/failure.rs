//! Why a command did not succeed, and the exit code for it.

use std::io::{self, Write};
use std::process::ExitCode;

pub type Outcome<T = ()> = Result<T, Failure>;

#[derive(Debug)]
pub enum Failure {
    /// Something is wrong with the files that the command was given.
    Findings(String),
    /// The same, and the command's own output has said so.
    Shown,
    /// The command was called wrongly.
    Usage(String),
}

impl Failure {
    pub fn report(self) -> ExitCode {
        if let Self::Findings(message) | Self::Usage(message) = &self {
            eprintln!("error: {message}");
        }
        ExitCode::from(if matches!(self, Self::Usage(_)) { 2 } else { 1 })
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Findings(error.to_string())
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::Findings(format!("{error:#}"))
    }
}

/// Prints a command's result. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Outcome {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// `1 error`, `2 errors`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
