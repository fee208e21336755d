//! What a party's description stands for, written in the spec's own language.
//!
//! A script's duties without parameters are the keys of a description, and its procedures answer the duties of the
//! same names. `host/` has the scripts for `mcx`'s configuration and for the fixtures. A project may add its own.

use std::path::Path;

use anyhow::ensure;
use shall_codegen::Spec;
use shall_codegen::model::Service;
use shall_codegen::source::Sources;
use shall_interpreter::Program;

macro_rules! files {
    ($($path:literal),*) => { &[$(($path, include_str!(concat!("../../host/", $path)))),*] };
}

type Files<'a> = &'a [(&'a str, &'a str)];

const TOOLS: Files = files!["tools.shall"];
const CONFIGURATION: Files = files!["mcx/areas.shall", "mcx/groups.shall", "mcx/network.shall", "mcx/users.shall"];
const FIXTURES: Files = files!["fixtures/device.shall", "fixtures/media.shall", "fixtures/tokens.shall"];

/// The built-in scripts serve the services that declare these.
const BUILT_IN_ENUMS: [&str; 2] = ["permission", "group-permission"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// The project's own, in its folder of worlds.
    Own,
    Fixtures,
    /// It stands in for `mcx`'s host.
    Configuration,
}

/// In the order in which they are asked.
pub(super) struct Scripts(Vec<(Kind, &'static Program)>);

fn takes_built_in(service: &Service) -> bool {
    BUILT_IN_ENUMS.iter().all(|name| service.enums.iter().any(|declared| declared.about.name == *name))
}

impl Scripts {
    pub fn new(spec: &Spec, worlds: &Path) -> anyhow::Result<Self> {
        let own = if worlds.is_dir() { Sources::read(worlds)? } else { Sources::default() };
        let own: Vec<_> = own.files.iter().map(|(path, text)| (path.as_str(), text.as_str())).collect();
        let mut scripts = Vec::new();
        if own.iter().any(|(path, _)| path.ends_with(".shall")) {
            scripts.push((Kind::Own, compile(spec, worlds, &own)?));
        }
        if spec.services.iter().any(takes_built_in) {
            scripts.push((Kind::Fixtures, compile(spec, worlds, FIXTURES)?));
            scripts.push((Kind::Configuration, compile(spec, worlds, CONFIGURATION)?));
        }
        Ok(Self(scripts))
    }

    pub fn of(&self, service: &Service) -> impl Iterator<Item = (Kind, &'static Program)> {
        self.0.iter().copied().filter(|(kind, _)| *kind == Kind::Own || takes_built_in(service))
    }
}

/// A script can name the spec's schemas and its enums.
fn compile(spec: &Spec, worlds: &Path, files: Files) -> anyhow::Result<&'static Program> {
    let mut sources = Sources { root: worlds.parent().unwrap_or(worlds).into(), ..Sources::default() };
    let schemas = spec.files.iter().filter(|file| file.path.ends_with(".xsd"));
    sources.files.extend(schemas.map(|file| (file.path.clone(), file.text.clone())));
    sources.files.extend(files.iter().map(|(path, text)| (format!("worlds/{path}"), (*text).into())));
    sources.files.insert("worlds/(tools).shall".into(), TOOLS[0].1.into());
    sources.files.insert("worlds/(enums).shall".into(), borrowed_enums(spec, files));
    let script = Spec::compile(&sources);
    let errors = script.diagnostics.iter().filter(|finding| !finding.rule.is_warning);
    let errors: Vec<_> = errors.map(|error| error.render(&script.files, false)).collect();
    ensure!(errors.is_empty(), "the host of the worlds has errors:\n{}", errors.join("\n\n"));
    Ok(Program::new(&script.services.leak()[0]))
}

/// Declares each enum of the spec that the files use as a type and do not declare, with its values in all services.
fn borrowed_enums(spec: &Spec, files: Files) -> String {
    let lines = || TOOLS.iter().chain(files).flat_map(|(_, text)| text.lines());
    let follows = |leads: &[&str], name: &str| {
        lines().any(|line| {
            let words: Vec<_> = line.split([' ', ',', '(', ')']).filter(|word| !word.is_empty()).collect();
            let leads = |word: &str| leads.iter().any(|lead| word == *lead || *lead == ":" && word.ends_with(':'));
            words.windows(2).any(|pair| leads(pair[0]) && pair[1].trim_end_matches(':') == name)
        })
    };
    let mut enums = std::collections::BTreeMap::<&str, Vec<&str>>::new();
    for declared in spec.services.iter().flat_map(|service| &service.enums) {
        let values = enums.entry(&declared.about.name).or_default();
        values.extend(declared.values.iter().map(String::as_str).filter(|it| !values.contains(it)).collect::<Vec<_>>());
    }
    enums.retain(|name, _| follows(&[":", "of", "optional"], name) && !follows(&["enum", "record"], name));
    let declarations = enums.iter().map(|(name, values)| format!("\nenum {name}: {}\n", values.join(", ")));
    format!("clause 0.1 \"The spec's enums\"\n{}", declarations.collect::<String>())
}
