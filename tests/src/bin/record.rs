//! `record DIR` writes each scenario's transcript to `DIR/AREA/NAME.txt`, whether or not its expectations hold.
//!
//! Two builds of the generated crates can then be compared on the wire.

use std::path::PathBuf;

use anyhow::Context;
use shall_tests::scenario::Scenario;

fn main() -> anyhow::Result<()> {
    let out = PathBuf::from(std::env::args_os().nth(1).context("usage: record DIR")?);
    for (name, file) in shall_tests::scenarios()? {
        let path = out.join(format!("{name}.txt"));
        std::fs::create_dir_all(path.parent().unwrap_or(&out))?;
        std::fs::write(path, shall_tests::play(&Scenario::read(&file)?)?.transcript.to_string())?;
    }
    Ok(())
}
