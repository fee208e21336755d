//! `$name` in a scenario stands for a text of its world, and transcripts show such texts by name again.

use std::collections::BTreeMap;

use anyhow::{Context, bail};
use serde::Deserialize;
use toml::Value;

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Names(BTreeMap<String, String>);

/// Gives the text of `$(message.part)`.
pub type Lookup<'a> = &'a dyn Fn(&str) -> anyhow::Result<String>;

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '-'
}

impl Names {
    /// Replaces the names in every text within `value`.
    pub fn expand(&self, value: &mut Value, lookup: Lookup) -> anyhow::Result<()> {
        match value {
            Value::String(text) => *text = self.expanded(text, lookup)?,
            Value::Array(items) => items.iter_mut().try_for_each(|item| self.expand(item, lookup))?,
            Value::Table(table) => table.iter_mut().try_for_each(|(_, item)| self.expand(item, lookup))?,
            _ => {}
        }
        Ok(())
    }

    fn expanded(&self, mut text: &str, lookup: Lookup) -> anyhow::Result<String> {
        let mut expanded = String::new();
        while let Some((before, after)) = text.split_once('$') {
            expanded += before;
            let (name, rest) = after.split_at(after.find(|c| !is_name_part(c)).unwrap_or(after.len()));
            text = if let Some(rest) = after.strip_prefix('$') {
                expanded.push('$');
                rest
            } else if let Some(reference) = after.strip_prefix('(') {
                let (reference, rest) = reference.split_once(')').context("`$(` is not closed")?;
                expanded += &lookup(reference)?;
                rest
            } else if let Some(meaning) = self.0.get(name) {
                expanded += meaning;
                rest
            } else {
                let meant = shall_codegen::names::closest(name, self.0.keys().map(String::as_str));
                bail!(
                    "nothing is named ${name}{}",
                    meant.map(|meant| format!("; did you mean ${meant}?")).unwrap_or_default()
                );
            };
        }
        Ok(expanded + text)
    }

    /// `text` with each named text, the longest first, as its `$name`.
    pub fn abbreviate(&self, text: &str) -> String {
        let mut named: Vec<_> = self.0.iter().filter(|(_, meaning)| text.contains(*meaning)).collect();
        named.sort_by_key(|(_, meaning)| std::cmp::Reverse(meaning.len()));
        named.into_iter().fold(text.to_owned(), |text, (name, meaning)| text.replace(meaning, &format!("${name}")))
    }
}
