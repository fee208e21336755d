//! The users, groups and areas of a configuration, each with its documents, written as TOML.

use serde_json::{Map, Value, json};

use crate::host::Services;

pub fn of(services: &Services) -> anyhow::Result<String> {
    let mut sections = Map::new();
    for hosted in services.all() {
        let (directory, documents) = (hosted.directory(), hosted.documents());
        let (mut users, mut groups): (Vec<_>, Vec<_>) = (directory.users().collect(), directory.groups().collect());
        users.sort_by_key(|user| user.id.as_str());
        groups.sort_by_key(|group| group.id.as_str());
        let users = users.iter().map(|user| with(json!(user), "profile", documents.show_profiles(&user.id)));
        let groups = groups.iter().map(|group| with(json!(group), "document", documents.show_group(&group.id)));
        let section = json!({
            "user": Value::from_iter(users),
            "group": Value::from_iter(groups),
            "alert-area": directory.alert_areas,
            "service-configuration": documents.show_configuration(),
        });
        sections.insert(hosted.name().into(), without_blanks(section));
    }
    Ok(toml::to_string(&sections)?)
}

fn with(mut table: Value, key: &str, value: Value) -> Value {
    table[key] = value;
    table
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
