//! The spec folder that a command works on.

use std::io::IsTerminal;
use std::path::PathBuf;

use shall_codegen::Spec;
use shall_codegen::model::Service;
use shall_codegen::source::Sources;

use crate::failure::{Failure, Outcome, counted};

#[derive(clap::Args)]
pub struct SpecFolder {
    /// The spec folder
    #[arg(long = "spec", global = true, value_name = "DIR", default_value = "spec")]
    pub path: PathBuf,
}

impl SpecFolder {
    pub fn read(&self) -> Outcome<Sources> {
        let shown = self.path.display();
        if !self.path.is_dir() {
            return Err(Failure::Usage(format!("there is no folder {shown}; name the spec folder with --spec")));
        }
        let sources = Sources::read(&self.path)?;
        if !sources.files.keys().any(|path| path.ends_with(".shall")) {
            return Err(Failure::Usage(format!(
                "there is no .shall file in {shown}; name the spec folder with --spec"
            )));
        }
        Ok(sources)
    }
}

/// Compiles a spec that must have no errors, and shows its findings.
pub fn compile(sources: &Sources) -> Outcome<Spec> {
    let spec = Spec::compile(sources);
    show_findings(&spec);
    if spec.has_errors() { Err(findings(&spec)) } else { Ok(spec) }
}

/// The service that the user has named.
pub fn service<'a>(spec: &'a Spec, name: &str) -> Outcome<&'a Service> {
    spec.services.iter().find(|service| service.about.name == name).ok_or_else(|| {
        let known: Vec<_> = spec.services.iter().map(|service| service.about.name.as_str()).collect();
        Failure::Usage(format!("there is no service `{name}`; the spec has: {}", known.join(", ")))
    })
}

pub fn show_findings(spec: &Spec) {
    eprint!("{}", spec.report(std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
}

pub fn findings(spec: &Spec) -> Failure {
    Failure::Findings(format!("the spec has {}", counted(spec.diagnostics.len(), "finding")))
}
