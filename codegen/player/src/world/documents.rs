//! A folder of documents, as `mcx` takes one: the duties that hand them over, and the entries that they stand for.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, anyhow, bail};
use serde_json::{Map, Value, json};
use shall_codegen::source::read_text;
use shall_formats::documents::{Kind, files_below, kind};
use shall_formats::geography::Point;
use shall_interpreter::Program;

use super::answers::{Answers, Written, duty_named};

/// The description of a service, with what its documents add to it.
struct Reader<'a> {
    program: &'static Program,
    description: &'a mut Map<String, Value>,
    /// Each user's profiles, as text and as read.
    profiles: BTreeMap<String, Vec<(String, Value)>>,
    rows: BTreeMap<String, Vec<Written>>,
}

pub(super) fn read(
    program: &'static Program,
    folder: &Path,
    description: &mut Map<String, Value>,
) -> anyhow::Result<Answers> {
    let mut reader = Reader { program, description, profiles: BTreeMap::new(), rows: BTreeMap::new() };
    for file in files_below(folder)? {
        reader.add(&read_text(&file)?).with_context(|| file.display().to_string())?;
    }
    for (user, profiles) in std::mem::take(&mut reader.profiles) {
        let enabled: Vec<_> = profiles.iter().map(|(_, profile)| profile).filter(|it| it["Status"] != false).collect();
        if !enabled.is_empty() {
            reader.index_user(&user, enabled);
        }
        reader.answer(
            "user-profiles",
            json!({ "user": user }),
            profiles.into_iter().map(|(text, _)| text).collect(),
        )?;
    }
    Answers::new(program, reader.rows, folder)
}

/// What stands at a path of names, through any lists.
fn at<'a>(value: &'a Value, path: &str) -> Vec<&'a Value> {
    let items = |value: &'a Value| value.as_array().map_or(vec![value], |items| items.iter().collect());
    path.split('.')
        .fold(vec![value], |found, name| found.iter().filter_map(|it| it.get(name)).flat_map(items).collect())
}

fn extend<'a>(entry: &mut Value, key: &str, values: impl IntoIterator<Item = &'a Value>) {
    let mut list = entry[key].as_array().cloned().unwrap_or_default();
    for value in values {
        list.extend((!list.contains(value)).then(|| value.clone()));
    }
    entry[key] = list.into();
}

impl Reader<'_> {
    fn add(&mut self, text: &str) -> anyhow::Result<()> {
        let tree = roxmltree::Document::parse(text)?;
        let (root, service) = (tree.root_element().tag_name(), self.program.model.about.name.as_str());
        match kind(root.name(), root.namespace().unwrap_or_default(), service)? {
            Some(Kind::Profile) => {
                let profile = self.parsed("user-profiles", json!([text]))?[0].take();
                let mut common = profile["Common"].as_object().into_iter().flatten();
                let user =
                    common.find(|(name, _)| name.ends_with("UserID")).and_then(|(_, it)| it["uri-entry"].as_str());
                let user = user.context("the profile names no user")?.to_owned();
                self.profiles.entry(user).or_default().push((text.into(), profile));
            }
            Some(Kind::Group) => {
                let group = self.parsed("group-document", text.into())?["list-service"].take();
                self.index_group(&group)?;
                self.answer("group-document", json!({ "group": group["uri"] }), text.into())?;
            }
            Some(Kind::Configuration) => {
                let configuration = self.parsed("service-configuration", text.into())?;
                let path = "service-configuration-params.on-network.functional-alias-list.functional-alias-entry";
                for entry in at(&configuration, path) {
                    self.entry("alias", &entry["functional-alias"]);
                }
                self.answer("service-configuration", json!({}), text.into())?;
            }
            None => {}
        }
        Ok(())
    }

    fn parsed(&self, duty: &str, given: Value) -> anyhow::Result<Value> {
        let Ok(duty) = duty_named(self.program.model, duty) else { bail!("the spec has no duty `{duty}` to read it") };
        self.program.normal_form(&given, &duty.signature.result).map_err(|cause| anyhow!(cause))
    }

    fn answer(&mut self, duty: &str, with: Value, gives: Value) -> anyhow::Result<()> {
        self.rows
            .entry(duty.into())
            .or_default()
            .push(serde_json::from_value(json!({ "with": with, "gives": gives }))?);
        Ok(())
    }

    /// The description's user, group or alias of this ID, which is added if it is missing.
    fn entry(&mut self, key: &str, id: &Value) -> &mut Value {
        let entries = self.description.entry(key).or_insert(Value::Null);
        let mut all = entries.as_array().cloned().unwrap_or_default();
        let position = all.iter().position(|entry| entry["id"] == *id).unwrap_or(all.len());
        all.extend((position == all.len()).then(|| json!({ "id": id })));
        *entries = all.into();
        &mut entries[position]
    }

    fn index_group(&mut self, group: &Value) -> anyhow::Result<()> {
        let own = format!("{0}-{0}-id", self.program.model.about.name);
        let has_ids = |entry: &Value| entry.as_object().is_some_and(|it| it.keys().any(|name| name.ends_with("-id")));
        let is_ptt = own.starts_with("mcptt");
        let members = at(group, "list.entry").into_iter();
        let members = members.filter_map(|it| it.get(&own).or((is_ptt || !has_ids(it)).then_some(it))?.get("uri"));
        let mut areas = Vec::new();
        for polygon in
            ["permitted", "mandatory"].map(|it| at(group, &format!("{it}-geographic-area.PolygonArea"))).concat()
        {
            let code = |corner: &Value, name: &str| corner[name].as_i64().unwrap_or_default();
            let corners = at(polygon, "Corner").into_iter();
            let corners = corners.map(|it| Point::from_codes(code(it, "Longitude"), code(it, "Latitude")));
            areas.push(json!({ "corners": corners.collect::<Result<Vec<_>, _>>().map_err(|cause| anyhow!(cause))? }));
        }
        let entry = self.entry("group", &group["uri"]);
        extend(entry, "members", members);
        extend(entry, "area", &areas);
        let constituents = "on-network-temporary.constituent-MCPTT-group-IDs.constituent-MCPTT-group-ID";
        extend(entry, "constituents", at(group, constituents));
        Ok(())
    }

    fn index_user(&mut self, user: &str, mut profiles: Vec<&Value>) {
        let (user, listed) = (json!(user), "OnNetwork.anyExt.FunctionalAliasList.entry.uri-entry");
        for alias in profiles.iter().flat_map(|profile| at(profile, listed)) {
            self.entry("alias", alias);
        }
        let entry = self.entry("user", &user);
        let is_fixed = entry.get("public-identity").or(entry.get("served-by")).is_some();
        profiles.sort_by_key(|it| (it.get("Pre-selected-indication").is_none(), it["user-profile-index"].as_i64()));
        let implicit = profiles.first().filter(|_| is_fixed).map(|it| at(it, "OnNetwork.ImplicitAffiliations.entry"));
        for group in implicit.into_iter().flatten() {
            let groups = self.description.get_mut("group").and_then(Value::as_array_mut).into_iter().flatten();
            for entry in groups.filter(|entry| entry["id"] == group["uri-entry"]) {
                if entry.get("controlling").is_some() || at(entry, "members").contains(&&user) {
                    extend(entry, "affiliated", [&user]);
                }
            }
        }
    }
}
