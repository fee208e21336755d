//! `shall test` on the project's spec and scenarios. Each time includes checking the spec.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{fmt, fs};

use anyhow::{Context, ensure};

/// A server and its clients raise and cancel an alert.
const ONE: &str = "alerts/clients-end-to-end";

struct Run {
    wall: f64,
    cpu: f64,
    last_line: String,
}

pub fn scenarios(shall: &Path) -> anyhow::Result<()> {
    for (name, arguments) in [("all scenarios", &[][..]), (ONE, &[ONE])] {
        let mut runs = (0..9).map(|_| test(shall, arguments)).collect::<anyhow::Result<Vec<_>>>()?;
        runs.sort_by(|one, other| one.wall.total_cmp(&other.wall));
        println!("{name}: {}", runs[runs.len() / 2]);
    }
    Ok(())
}

pub fn mutants(shall: &Path) -> anyhow::Result<()> {
    println!("all mutants: {}", test(shall, &["--mutate", "--at-least", "0"])?);
    Ok(())
}

fn test(shall: &Path, arguments: &[&str]) -> anyhow::Result<Run> {
    let spec = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../spec");
    let (began, before) = (Instant::now(), children_cpu()?);
    let output = Command::new(shall).arg("test").arg("--spec").arg(spec).args(arguments).output()?;
    let (wall, cpu, text) =
        (began.elapsed().as_secs_f64(), children_cpu()? - before, String::from_utf8(output.stdout)?);
    ensure!(output.status.success(), "{text}{}", String::from_utf8_lossy(&output.stderr));
    Ok(Run { wall, cpu, last_line: text.lines().last().unwrap_or_default().into() })
}

/// The seconds that this process's finished children have used. Linux counts them in hundredths.
fn children_cpu() -> anyhow::Result<f64> {
    let status = fs::read_to_string("/proc/self/stat")?;
    let fields = status.rsplit_once(") ").context("/proc/self/stat has no name")?.1.split(' ');
    Ok(fields.skip(13).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} s, and {:.2} s of CPU time: {}", self.wall, self.cpu, self.last_line)
    }
}
