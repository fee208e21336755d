//! The files that describe a scenario and its world. `docs/scenarios.md` gives their format.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, bail};
use serde::Deserialize;
use shall_codegen::source::read_text;
use toml::{Table, Value};

use crate::names::Names;

/// A scenario, laid over the worlds that it names.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Scenario {
    pub about: String,
    /// Whose bodies the steps name.
    pub service: String,
    #[serde(default)]
    pub names: Names,
    /// Each an `mcx` configuration, less its addresses.
    #[serde(default, rename = "server")]
    pub servers: Table,
    #[serde(default, rename = "client")]
    pub clients: Table,
    /// The access tokens that are valid, each with its user.
    #[serde(default)]
    pub tokens: Table,
    /// The group keys and the pre-established session of the test host.
    #[serde(default)]
    pub media: Table,
    /// What a step can start from with `like`.
    #[serde(default, rename = "message")]
    pub templates: Table,
    #[serde(default)]
    pub network: Network,
    #[serde(rename = "step")]
    pub steps: Vec<Table>,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Network {
    pub seed: u64,
}

/// One step, with its names expanded.
#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Step {
    pub send: Option<String>,
    pub expect: Option<Expected>,
    pub answer: Option<u16>,
    /// The `[message]` with which to answer an expected request.
    pub reply: Option<String>,
    pub event: Option<String>,
    pub wait: Option<f64>,
    pub restart: Option<String>,
    pub congested: Option<bool>,
    pub store: Option<crate::store::Health>,
    pub stored: Option<BTreeMap<String, usize>>,
    pub holds: Option<Table>,
    pub shows: Option<Vec<Table>>,

    pub name: Option<String>,
    pub service: Option<String>,
    /// The server or client concerned.
    pub at: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    #[serde(rename = "in")]
    pub dialog: Option<String>,
    pub again: Option<String>,
    pub ack: Option<bool>,
    pub warning: Option<i64>,
    pub with: Table,
    pub gives: Option<Value>,
    pub headers: Table,
    /// Bodies as they stand, by media type.
    pub raw_bodies: Table,
    /// Every other key names one of the spec's bodies.
    #[serde(flatten)]
    pub bodies: Table,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a status, a request such as \"MESSAGE $bob-ims\", or \"nothing\"")]
pub enum Expected {
    Status(i64),
    Request(String),
}

impl Scenario {
    pub fn read(file: &Path) -> anyhow::Result<Self> {
        Self::from_table(read_table(file)?).with_context(|| file.display().to_string())
    }

    pub fn from_table(table: Table) -> anyhow::Result<Self> {
        Ok(with_worlds(table, 0)?.try_into()?)
    }

    /// A step laid over the templates that it names.
    pub(crate) fn with_templates(&self, mut step: Table) -> anyhow::Result<Table> {
        for _ in 0..=self.templates.len() {
            let Some(like) = step.remove("like") else { return Ok(step) };
            let template = like.as_str().and_then(|name| self.templates.get(name)?.as_table());
            step = merged(template.with_context(|| format!("there is no [message] named {like}"))?.clone(), step);
        }
        bail!("the messages are `like` each other in a circle")
    }
}

fn read_table(file: &Path) -> anyhow::Result<Table> {
    read_text(file)?.parse().with_context(|| file.display().to_string())
}

fn with_worlds(mut table: Table, depth: usize) -> anyhow::Result<Table> {
    let Some(world) = table.remove("world") else { return Ok(table) };
    let name =
        world.as_str().filter(|_| depth < 8).context("`world` names one file of worlds/, and not in a circle")?;
    Ok(merged(with_worlds(read_table(&crate::folder().join(format!("worlds/{name}.toml")))?, depth + 1)?, table))
}

/// Tables merge by key, and lists of users or groups by `id`. Any other value of `top` replaces that of `base`.
fn merged(mut base: Table, top: Table) -> Table {
    let is_keyed = |items: &[Value]| !items.is_empty() && items.iter().all(|item| item.get("id").is_some());
    for (key, value) in top {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(below)), Value::Table(above)) => *below = merged(std::mem::take(below), above),
            (Some(Value::Array(below)), Value::Array(above))
                if ["user", "group"].contains(&key.as_str()) && is_keyed(&above) =>
            {
                for item in above {
                    match (below.iter_mut().find(|old| old.get("id") == item.get("id")), item) {
                        (Some(Value::Table(old)), Value::Table(new)) => *old = merged(std::mem::take(old), new),
                        (_, item) => below.push(item),
                    }
                }
            }
            (_, value) => drop(base.insert(key, value)),
        }
    }
    base
}

/// A value as the texts that it stands for: one, or those of a list.
pub(crate) fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        Value::String(text) => vec![text.clone()],
        other => vec![other.to_string()],
    }
}
