//! Whether a message, or a value, is what a step expects.

use anyhow::bail;
use shall_codegen::model::Service;
use shall_runtime::Message;
use toml::{Table, Value};

use super::bodies::Body;
use crate::scenario::{Step, texts};

/// Each way in which `message` is not what `step` says. An error is a fault of the step itself.
pub fn differences(message: &Message, step: &Step, service: &'static Service) -> anyhow::Result<Vec<String>> {
    let mut differences = Vec::new();
    let mut compare = |what: &str, found: Vec<String>, wanted: &Value| {
        if !fits(&found, wanted)? {
            let found = if found.is_empty() { "absent".into() } else { format!("{found:?}") };
            differences.push(format!("{what} is {found}, expected {wanted}"));
        }
        anyhow::Ok(())
    };
    if let Some(warning) = step.warning {
        compare("the warning", message.warning_codes().iter().map(i64::to_string).collect(), &warning.into())?;
    }
    for (name, wanted) in &step.headers {
        let fields = header(message, name);
        let uris: Vec<_> = message.uris(name).iter().map(ToString::to_string).collect();
        compare(name, if !uris.is_empty() && uris == texts(wanted) { uris } else { fields }, wanted)?;
    }
    for (media_type, wanted) in &step.raw_bodies {
        let parts = message.parts().iter().filter(|part| part.media_type() == media_type);
        compare(media_type, parts.map(|part| String::from_utf8_lossy(part.bytes()).into_owned()).collect(), wanted)?;
    }
    for (name, wanted) in &step.bodies {
        let body = Body::named(service, name)?;
        match (body.text_in(message), wanted) {
            (Some(xml), Value::Table(table)) if body.document().is_some() && !is_search(table) => {
                let values = body.values(&xml)?;
                for (path, wanted) in leaves(table) {
                    body.check_path(&path)?;
                    let found = values.iter().filter(|(known, _)| *known == path).map(|(_, value)| value.clone());
                    compare(&format!("{name}.{path}"), found.collect(), wanted)?;
                }
            }
            (None, Value::Table(_)) => compare(name, Vec::new(), &"a body".into())?,
            (text, Value::Boolean(false)) => compare(name, text.into_iter().collect(), &Value::Array(Vec::new()))?,
            (text, Value::String(_)) => compare(name, text.into_iter().collect(), &body.write(wanted)?.into())?,
            (text, _) => compare(name, text.into_iter().collect(), wanted)?,
        }
    }
    Ok(differences)
}

/// The values of every field with this name.
pub fn header(message: &Message, name: &str) -> Vec<String> {
    message.headers().filter(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.to_owned()).collect()
}

fn is_search(table: &Table) -> bool {
    !table.is_empty() && table.keys().all(|key| key == "contains" || key == "lacks")
}

fn fits(found: &[String], wanted: &Value) -> anyhow::Result<bool> {
    let Value::Table(search) = wanted else { return Ok(found == texts(wanted)) };
    if !is_search(search) {
        bail!("{wanted} is no value, list, or table of `contains` and `lacks`");
    }
    let holds = |text: &String| found.iter().any(|value| value.contains(text));
    let fits = |(key, wanted): (&String, &Value)| texts(wanted).iter().all(|text| holds(text) == (key == "contains"));
    // What is not there lacks everything, which is seldom what was meant. `[]` says that it is absent.
    Ok(!found.is_empty() && search.iter().all(fits))
}

/// The values in nested tables, by their dotted paths.
fn leaves(table: &Table) -> Vec<(String, &Value)> {
    let mut found = Vec::new();
    for (key, value) in table {
        match value {
            Value::Table(inner) if !is_search(inner) => {
                found.extend(leaves(inner).into_iter().map(|(path, leaf)| (format!("{key}.{path}"), leaf)))
            }
            _ => found.push((key.clone(), value)),
        }
    }
    found
}

/// Whether `found` has all that `wanted` says. An empty list stands for an absent value too.
pub fn includes(found: &serde_json::Value, wanted: &Value) -> bool {
    match (found, wanted) {
        (serde_json::Value::Object(fields), Value::Table(table)) => {
            table.iter().all(|(key, wanted)| fields.get(key).is_some_and(|found| includes(found, wanted)))
        }
        (serde_json::Value::Array(found), Value::Array(wanted)) => {
            found.len() == wanted.len() && found.iter().zip(wanted).all(|(found, wanted)| includes(found, wanted))
        }
        (serde_json::Value::Null, Value::Array(wanted)) => wanted.is_empty(),
        _ => serde_json::to_value(wanted).is_ok_and(|wanted| *found == wanted),
    }
}
