//! Measures a built `mcx` and `shall`, on Linux. All traffic stays on loopback, and every run is bounded.

mod compiler;
mod overload;
mod playing;
mod rates;
mod scale;
mod server;
mod silence;
mod wire;

use std::path::PathBuf;

use clap::{Parser, ValueEnum};

#[derive(Parser)]
struct Arguments {
    /// What to measure. By default, everything
    #[arg(value_enum)]
    measures: Vec<Measure>,
    /// The folder with the `mcx` and `shall` to measure
    #[arg(long, default_value = "target/release")]
    binaries: PathBuf,
}

#[derive(Clone, Copy, ValueEnum)]
enum Measure {
    /// CPU and memory for each relayed alert, beside Kamailio if it is installed
    Cost,
    /// Alerts and calls a second
    Rates,
    /// One alert to 1,000 and to 10,000 members
    FanOut,
    /// An alert that 10,000 members never answer. It takes five minutes
    Silence,
    /// Starting with 100,000 users
    StartUp,
    /// Twice the load that the server can carry
    Overload,
    /// `shall check` and `shall generate`
    Compiler,
    /// `shall test`, on all scenarios and on one
    Scenarios,
    /// `shall test --mutate`
    Mutants,
}

fn main() -> anyhow::Result<()> {
    let Arguments { measures, binaries } = Arguments::parse();
    let binaries = binaries.canonicalize()?;
    let mcx = binaries.join("mcx");
    for measure in if measures.is_empty() { Measure::value_variants() } else { &measures } {
        match measure {
            Measure::Cost => rates::cost(&mcx)?,
            Measure::Rates => rates::rates(&mcx)?,
            Measure::FanOut => scale::fan_out(&mcx)?,
            Measure::Silence => silence::run(&mcx)?,
            Measure::StartUp => scale::start_up(&mcx)?,
            Measure::Overload => overload::run(&mcx)?,
            Measure::Compiler => compiler::run(&binaries.join("shall"))?,
            Measure::Scenarios => playing::scenarios(&binaries.join("shall"))?,
            Measure::Mutants => playing::mutants(&binaries.join("shall"))?,
        }
    }
    Ok(())
}

/// The middle one of several runs.
fn median(runs: usize, run: impl FnMut(usize) -> anyhow::Result<f64>) -> anyhow::Result<f64> {
    let mut results = (0..runs).map(run).collect::<anyhow::Result<Vec<_>>>()?;
    results.sort_by(f64::total_cmp);
    Ok(results[runs / 2])
}
