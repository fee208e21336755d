//! The files that describe a scenario and its world. `docs/scenarios.md` gives their format.

mod layers;
mod names;
mod step;

use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, bail};
use serde::Deserialize;
use serde::de::IgnoredAny;
use shall_codegen::source::{at, read_text};
use toml::{Spanned, Table, Value};

pub use layers::{is_left_out, swapped};
pub use names::Names;
pub use step::{Expected, Health, Step};

/// One file of a folder of scenarios.
#[derive(Debug, Clone)]
pub struct File {
    /// Its path below the folder, without the ending.
    pub name: String,
    pub path: PathBuf,
    /// The folder of the worlds that it may name.
    pub worlds: PathBuf,
}

/// A scenario for one service, laid over the worlds that it names.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Scenario {
    /// That of its file, with `@service` after it for a service that it was not written for.
    #[serde(skip)]
    pub name: String,
    pub about: String,
    /// Whose bodies the steps name. A spec with one service needs none.
    pub service: Option<String>,
    #[serde(default)]
    pub names: Names,
    #[serde(default, rename = "server")]
    pub servers: Table,
    #[serde(default, rename = "client")]
    pub clients: Table,
    /// The access tokens that are valid, each with its user.
    #[serde(default)]
    pub tokens: Table,
    /// The group keys and the pre-established session.
    #[serde(default)]
    pub media: Table,
    /// What a step can start from with `like`.
    #[serde(default, rename = "message")]
    pub templates: Table,
    #[serde(default)]
    pub network: Network,
    /// How much the spec may do before it is taken to run without end.
    pub work_limit: Option<u64>,
    /// A step that this service leaves out is only marked, so that the others keep their numbers.
    #[serde(rename = "step")]
    pub steps: Vec<Table>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Network {
    pub seed: u64,
}

impl File {
    /// Every `.toml` file in and below `folder`, by name. Hidden files, and links to folders, are passed over.
    pub fn all_in(folder: &Path, worlds: &Path) -> io::Result<Vec<Self>> {
        let (mut files, mut folders) = (Vec::new(), vec![(folder.to_owned(), String::new())]);
        while let Some((folder, prefix)) = folders.pop() {
            let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
            for entry in entries.map_err(|error| at(&folder, error))? {
                let (path, name) = (entry.path(), entry.file_name().to_string_lossy().into_owned());
                if name.starts_with('.') {
                    continue;
                } else if entry.file_type()?.is_dir() {
                    folders.push((path, format!("{prefix}{name}/")));
                } else if let Some(stem) = name.strip_suffix(".toml") {
                    files.push(Self { name: format!("{prefix}{stem}"), path, worlds: worlds.into() });
                }
            }
        }
        files.sort_by(|one, other| one.name.cmp(&other.name));
        Ok(files)
    }

    /// The scenario, once for each service that it names. The one that it was written for comes first.
    pub fn read(&self) -> anyhow::Result<Vec<Scenario>> {
        let scenario = |(twin, table): (Option<String>, Table)| {
            let name = twin.map_or_else(|| self.name.clone(), |service| format!("{}@{service}", self.name));
            Ok(Scenario { name, ..table.try_into()? })
        };
        layers::read(&self.path, &self.worlds)?.into_iter().map(scenario).collect()
    }

    /// The line of a step, both counted from 1.
    pub fn line_of(&self, step: usize) -> Option<usize> {
        #[derive(Deserialize)]
        struct Steps {
            step: Vec<Spanned<IgnoredAny>>,
        }
        let text = read_text(&self.path).ok()?;
        let start = toml::from_str::<Steps>(&text).ok()?.step.get(step.checked_sub(1)?)?.span().start;
        Some(text.get(..start)?.matches('\n').count() + 1)
    }
}

impl Scenario {
    /// A step laid over the templates that it names.
    pub fn with_templates(&self, mut step: Table) -> anyhow::Result<Table> {
        for _ in 0..=self.templates.len() {
            let Some(like) = step.remove("like") else { return Ok(step) };
            let template = like.as_str().and_then(|name| self.templates.get(name)?.as_table());
            step =
                layers::merged(template.with_context(|| format!("there is no [message] named {like}"))?.clone(), step);
        }
        bail!("the messages are `like` each other in a circle")
    }

    /// A value outside the steps, with its names expanded.
    pub fn expanded(&self, mut value: Value) -> anyhow::Result<Value> {
        self.names.expand(&mut value, &|_| bail!("only a step can refer to a message"))?;
        Ok(value)
    }
}

/// A value as the texts that it stands for: one, or those of a list.
pub fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::String(text) => vec![text.clone()],
        other => vec![other.to_string()],
    }
}
