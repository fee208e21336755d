//! A reference MCPTT, MCVideo and MCData server and client.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser};

// The system's allocator took a sixth of the CPU time of an alert.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A reference MCPTT, MCVideo and MCData server and client.
#[derive(Parser)]
#[command(name = "mcx", version)]
enum Command {
    /// Run a server until SIGTERM or SIGINT. SIGHUP reloads its users, groups and policies
    Serve(ConfigFile),
    /// Read a configuration and all that it names, without starting
    CheckConfig {
        #[command(flatten)]
        file: ConfigFile,
        /// Print the users, groups and areas as they were read
        #[arg(long)]
        list: bool,
    },
    /// Raise, cancel or listen for emergency alerts
    Client(Box<mcx::client::Arguments>),
    /// Raise and cancel an alert among three clients on loopback, and show each message
    Demo {
        /// The service to use
        #[arg(long, value_enum, default_value_t)]
        service: mcx::device::ServiceName,
    },
}

#[derive(Args)]
struct ConfigFile {
    /// The configuration
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Serve(file) => mcx::serve::run(&file.config),
        Command::CheckConfig { file, list } => mcx::serve::check(&file.config, list),
        Command::Client(arguments) => mcx::client::run(*arguments),
        Command::Demo { service } => mcx::demo::run(service),
    };
    outcome.map_or_else(
        |error| {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}
