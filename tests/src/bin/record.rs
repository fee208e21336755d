//! Prints the traffic of all scenarios as JSON, whether or not their expectations hold.

fn main() -> anyhow::Result<()> {
    let out = std::io::BufWriter::new(std::io::stdout().lock());
    Ok(serde_json::to_writer(out, &shall_tests::traffic::record()?)?)
}
