//! From a scenario's file and those of its worlds to one table for each of its services.

use std::path::Path;

use anyhow::{Context, ensure};
use shall_codegen::source::read_text;
use toml::{Table, Value};

const MAX_WORLDS: usize = 8;

/// The key under which a table has what holds for one service only.
const FOR: &str = "for";

/// Each table comes with its service, unless that is the one that the files are written for.
pub(super) fn read(file: &Path, worlds: &Path) -> anyhow::Result<Vec<(Option<String>, Table)>> {
    let mut layers = vec![read_table(file)?];
    while let Some(world) = layers[0].remove("world") {
        let name = world.as_str().filter(|_| layers.len() <= MAX_WORLDS);
        let name = name.context("`world` names one file of worlds/, and not in a circle")?;
        layers.insert(0, read_table(&worlds.join(format!("{name}.toml")))?);
    }
    let listed = layers.iter_mut().filter_map(|layer| layer.remove("services")).fold(None, |_, top| Some(top));
    let listed: Option<Vec<String>> = listed.map(Value::try_into).transpose().context("in `services`")?;
    let named = layers.iter().rev().find_map(|layer| layer.get("service")?.as_str());
    let written = named.or(listed.iter().flatten().map(String::as_str).next()).unwrap_or_default().to_owned();
    let mut services = listed.unwrap_or_else(|| vec![written.clone()]);
    ensure!(!services.is_empty(), "`services` names no service");
    ensure!((1..services.len()).all(|at| !services[..at].contains(&services[at])), "`services` names one twice");
    services.sort_by_key(|service| *service != written);

    let table_for = |service: String| {
        let mut layers = layers.iter().map(|layer| specialised(layer.clone(), &written, &service));
        let mut table = layers.try_fold(Table::new(), |base, layer| anyhow::Ok(merged(base, layer?)))?;
        table.extend((!service.is_empty()).then(|| ("service".into(), service.as_str().into())));
        Ok((Some(service).filter(|service| *service != written), table))
    };
    services.into_iter().map(table_for).collect()
}

/// Whether a step is all that is left of one that is not for this service.
pub fn is_left_out(step: &Table) -> bool {
    step.contains_key(FOR)
}

fn read_table(file: &Path) -> anyhow::Result<Table> {
    read_text(file)?.parse().with_context(|| file.display().to_string())
}

/// `text` with each of the two names in the place of the other.
pub fn swapped(text: &str, one: &str, other: &str) -> String {
    // One name may hold the other.
    let (long, short) = if one.len() >= other.len() { (one, other) } else { (other, one) };
    text.split(long).map(|piece| piece.replace(short, long)).collect::<Vec<_>>().join(short)
}

/// A table as it is for `service`. What `for` has for that service stands as it is written.
fn specialised(mut table: Table, written: &str, service: &str) -> anyhow::Result<Table> {
    let own = match table.remove(FOR) {
        Some(Value::Table(mut exceptions)) if exceptions.values().all(|it| it.is_table() || it.is_bool()) => {
            exceptions.remove(service)
        }
        Some(_) => anyhow::bail!("`for` takes a service, and a table or `false`: `for.{service} = false`"),
        None => None,
    };
    let mut result = Table::new();
    for (key, value) in table {
        let key = if written == service { key } else { swapped(&key, written, service) };
        result.insert(key, specialised_value(value, written, service)?);
    }
    Ok(match own {
        Some(Value::Table(own)) => merged(result, own),
        Some(Value::Boolean(false)) => Table::from_iter([(FOR.into(), false.into())]),
        _ => result,
    })
}

fn specialised_value(value: Value, written: &str, service: &str) -> anyhow::Result<Value> {
    Ok(match value {
        Value::String(text) if written != service => swapped(&text, written, service).into(),
        Value::Table(table) => specialised(table, written, service)?.into(),
        Value::Array(items) => {
            let items = items.into_iter().map(|item| specialised_value(item, written, service));
            Value::Array(items.collect::<anyhow::Result<_>>()?)
        }
        other => other,
    })
}

/// Tables merge by key, and lists of users or groups by `id`. Any other value of `top` replaces that of `base`.
pub(super) fn merged(mut base: Table, top: Table) -> Table {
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
