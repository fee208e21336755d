//! The users, groups and areas that a configuration and its documents come to, written as TOML.

use serde_json::{Map, Value, json};

use crate::host::Services;

pub fn of(services: &Services) -> anyhow::Result<String> {
    let mut sections = Map::new();
    for (service, directory) in services.directories() {
        let (mut users, mut groups): (Vec<_>, Vec<_>) = (directory.users().collect(), directory.groups().collect());
        users.sort_by_key(|user| user.id.as_str());
        groups.sort_by_key(|group| group.id.as_str());
        let section = json!({ "user": users, "group": groups, "alert-area": directory.alert_areas });
        sections.insert(service.into(), without_blanks(section));
    }
    Ok(toml::to_string(&sections)?)
}

fn without_blanks(value: Value) -> Value {
    let is_blank = |value: &Value| value.is_null() || value.as_array().is_some_and(Vec::is_empty);
    match value {
        Value::Array(items) => items.into_iter().map(without_blanks).collect(),
        Value::Object(fields) => {
            let given = fields.into_iter().filter(|(_, value)| !is_blank(value));
            given.map(|(key, value)| (key, without_blanks(value))).collect()
        }
        other => other,
    }
}
