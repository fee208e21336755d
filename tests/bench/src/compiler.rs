//! The compiler on the project's spec, and on ten copies of its services.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::ensure;
use tempfile::TempDir;

use crate::median;

const SERVICES: [&str; 3] = ["mcvideo", "mcdata", "mcptt"];

pub fn run(shall: &Path) -> anyhow::Result<()> {
    let (spec, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("../../spec"), TempDir::new()?);
    let tenfold = scratch.path().join("spec");
    for shared in ["ietf", "documents"] {
        copy(&spec.join(shared), &tenfold.join(shared), &|text| text)?;
    }
    for (service, number) in SERVICES.iter().flat_map(|service| (0..10).map(move |number| (service, number))) {
        let name = format!("{service}-{number}");
        let renamed = |text: String| {
            text.replace(&format!("service {service} "), &format!("service {name} "))
                .replace("like mcvideo ", &format!("like mcvideo-{number} "))
                .replace(&format!("\"{service}/"), &format!("\"{name}/"))
        };
        copy(&spec.join(service), &tenfold.join(&name), &renamed)?;
    }
    for (name, spec) in [("the spec", &spec), ("ten times the spec", &tenfold)] {
        let check = median(9, |_| time(Command::new(shall).arg("check").arg("--spec").arg(spec)))?;
        let generate = median(5, |_| {
            time(Command::new(shall).arg("generate").arg("--spec").arg(spec).arg("--out").arg(TempDir::new()?.path()))
        })?;
        println!("{name}: check takes {check:.0} ms, and generate into an empty folder {generate:.0} ms");
    }
    Ok(())
}

fn time(command: &mut Command) -> anyhow::Result<f64> {
    let began = Instant::now();
    let output = command.output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(began.elapsed().as_secs_f64() * 1e3)
}

fn copy(from: &Path, to: &Path, edit: &dyn Fn(String) -> String) -> anyhow::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()), edit)?;
        } else {
            fs::write(to.join(entry.file_name()), edit(fs::read_to_string(entry.path())?))?;
        }
    }
    Ok(())
}
