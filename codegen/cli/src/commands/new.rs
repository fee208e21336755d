//! `shall new`.

use std::fs;
use std::path::{Path, PathBuf};

use shall_codegen::source::at;

use crate::failure::{Failure, Outcome, print};

macro_rules! template {
    ($($path:literal),* $(,)?) => { [$(($path, include_str!(concat!("../../template/", $path)))),*] };
}

/// A manifest or a dot file would be taken for the package's own, so those two have other names here.
const TEMPLATE: [(&str, &str); 15] = template![
    "Cargo.toml.in",
    "gitignore",
    "README.md",
    "build.rs",
    "spec/pager/1.shall",
    "spec/pager/2.shall",
    "spec/pager/schemas/page.xsd",
    "src/lib.rs",
    "src/main.rs",
    "tests/paging.rs",
    "tests/scenarios/no-one.snap",
    "tests/scenarios/no-one.toml",
    "tests/scenarios/on-duty.snap",
    "tests/scenarios/on-duty.toml",
    "tests/worlds/office.toml",
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to make
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Take shall's crates from this checkout or git URL. By default from the checkout that this command was built
    /// in, if that is still there, and otherwise from the registry
    #[arg(long, value_name = "PATH|URL")]
    from: Option<String>,
}

pub fn run(Arguments { folder, from }: &Arguments) -> Outcome {
    if fs::read_dir(folder).map_or(folder.exists(), |mut entries| entries.next().is_some()) {
        return Err(Failure::Findings(format!("{} exists and is not an empty folder", folder.display())));
    }
    let (runtime, compiler) =
        (dependency(from.as_deref(), "runtime")?, dependency(from.as_deref(), "codegen/compiler")?);
    let name = shall_codegen::names::snake(&folder.file_name().unwrap_or_default().to_string_lossy()).replace('_', "-");
    for (path, text) in TEMPLATE {
        let path = folder.join(if path == "gitignore" { ".gitignore" } else { path.trim_end_matches(".in") });
        let text = text
            .replace("{package}", name.trim_end_matches('-'))
            .replace("{runtime}", &runtime)
            .replace("{compiler}", &compiler);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .map_err(|error| at(&path, error))?;
    }
    print(&format!(
        "made {}, with a small paging service to change into your own; run `shall test` or `cargo test` there\n",
        folder.display()
    ))
}

/// How a manifest names the crate that lies at `place` in the project.
fn dependency(from: Option<&str>, place: &str) -> Outcome<String> {
    let quoted = |text: &str| serde_json::Value::from(text).to_string();
    let in_checkout =
        |checkout: &Path| checkout.join(place).canonicalize().ok().filter(|found| found.join("Cargo.toml").is_file());
    let path = match from {
        Some(url) if url.contains("://") => return Ok(format!("git = {}", quoted(url))),
        Some(checkout) => Some(
            in_checkout(Path::new(checkout))
                .ok_or_else(|| Failure::Usage(format!("{checkout} is no checkout of shall")))?,
        ),
        None => in_checkout(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")),
    };
    Ok(path.map_or(format!("version = {}", quoted(env!("CARGO_PKG_VERSION"))), |path| {
        format!("path = {}", quoted(&path.to_string_lossy()))
    }))
}
