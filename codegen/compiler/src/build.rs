//! Generating while a program is built.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::source::{Sources, at};
use crate::spec::Spec;
use crate::{emit, names};

/// Generates the services of a spec folder. Call it from `build.rs`.
///
/// Each service becomes `$OUT_DIR/SERVICE.rs`, which holds one module of that name, with underscores for hyphens. The
/// package needs `shall-runtime` and `serde` as dependencies. Cargo runs the script again when anything in the folder
/// changes. If the spec has errors the build fails and shows them.
///
/// ```no_run
/// // In build.rs:
/// shall_codegen::build("spec");
/// // In the program: include!(concat!(env!("OUT_DIR"), "/pager.rs"));
/// ```
pub fn build(spec_folder: impl AsRef<Path>) {
    let folder = spec_folder.as_ref();
    println!("cargo::rerun-if-changed={}", folder.display());
    let written = Modules::generate(folder).and_then(|modules| modules.write().map(|()| modules.warnings));
    let (level, report) = written.map_or_else(|errors| ("error", errors), |warnings| ("warning", warnings));
    report.trim_end().lines().for_each(|line| println!("cargo::{level}={line}"));
}

/// A spec's services, each as the text of a module.
#[doc(hidden)]
pub struct Modules {
    pub by_name: BTreeMap<String, String>,
    /// The files that they come from.
    pub files: Vec<PathBuf>,
    warnings: String,
}

impl Modules {
    /// The error is a report for the user.
    pub fn generate(folder: &Path) -> Result<Self, String> {
        let sources = Sources::read(folder).map_err(|error| error.to_string())?;
        let spec = Spec::compile(&sources);
        if spec.has_errors() {
            return Err(spec.report(false));
        }
        if spec.services.is_empty() {
            return Err(format!("{} holds no service", folder.display()));
        }
        Ok(Self {
            by_name: spec
                .services
                .iter()
                .map(|service| (names::snake(&service.about.name), emit::inline_module(service)))
                .collect(),
            files: sources.files.keys().map(|path| folder.join(path)).collect(),
            warnings: spec.report(false),
        })
    }

    fn write(&self) -> Result<(), String> {
        let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set; call this from a build script")?);
        self.by_name.iter().try_for_each(|(name, text)| {
            let path = out.join(format!("{name}.rs"));
            fs::write(&path, text).map_err(|error| at(&path, error).to_string())
        })
    }
}
