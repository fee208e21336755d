//! Reads a large configuration's users and groups a batch at a time.
//!
//! The TOML parser takes twenty times a text's size in memory. This is only a short cut: at any doubt it gives up, and
//! the text is parsed whole, which also gives the error if there is one.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::{Config, Group, User};

const BATCH_SIZE: usize = 64 * 1024;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Entries {
    user: Vec<Spanned<User>>,
    group: Vec<Spanned<Group>>,
}

pub(super) fn parse(text: &str) -> Option<Config> {
    // A line of a multi-line string could look like a header.
    if text.len() < BATCH_SIZE || text.contains("\"\"\"") || text.contains("'''") {
        return None;
    }
    let (batches, mut rest) = (batches(text), text.to_owned());
    for batch in &batches {
        // A comment of the same length keeps the other keys where they were.
        rest.replace_range(batch.clone(), &("#".repeat(batch.len() - 1) + "\n"));
    }
    let mut config: Config = toml::from_str(&rest).ok()?;
    if config.sections().any(|(_, parts)| !parts.users.is_empty() || !parts.groups.is_empty()) {
        return None;
    }
    for batch in batches {
        for (service, entries) in toml::from_str::<BTreeMap<String, Entries>>(&text[batch.clone()]).ok()? {
            let (_, parts) = config.sections().find(|(known, _)| *known == service)?;
            parts.users.extend(entries.user.into_iter().map(|user| moved(user, batch.start)));
            parts.groups.extend(entries.group.into_iter().map(|group| moved(group, batch.start)));
        }
    }
    Some(config)
}

/// Stretches of whole users and groups.
fn batches(text: &str) -> Vec<Range<usize>> {
    let (mut batches, mut current, mut at) = (Vec::<Range<usize>>::new(), None, 0);
    for line in text.split_inclusive('\n') {
        let content = line.trim_ascii();
        if is_header(content) {
            if current.is_none() || batches.last().is_some_and(|batch| batch.len() > BATCH_SIZE) {
                batches.push(at..at);
            }
            current = content.strip_suffix("]]");
        } else if content.starts_with('[') {
            current = current.filter(|own| content.strip_prefix(own).is_some_and(|inner| inner.starts_with('.')));
        }
        at += line.len();
        if let Some(batch) = batches.last_mut().filter(|_| current.is_some()) {
            batch.end = at;
        }
    }
    batches
}

/// Whether a line is `[[SERVICE.user]]` or `[[SERVICE.group]]`.
fn is_header(line: &str) -> bool {
    let parts = line.strip_prefix("[[").and_then(|rest| rest.split_once('.'));
    parts.is_some_and(|(service, rest)| {
        service.bytes().all(|byte| byte.is_ascii_lowercase()) && ["user]]", "group]]"].contains(&rest)
    })
}

fn moved<T>(entry: Spanned<T>, offset: usize) -> Spanned<T> {
    let Range { start, end } = entry.span();
    Spanned::new(start + offset..end + offset, entry.into_inner())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn large(tail: &str) -> String {
        let entries = (0..2_000).map(|number| {
            format!(
                "[[mcvideo.user]]\r\nid = 'sip:{number}@mc.example'\r\n[[mcvideo.group]]\nid = 'sip:g{number}@mc.example'\n\
                 [[mcvideo.group.grant]]\nusers = [\n  'sip:{number}@mc.example',\n]\nallow = []\n"
            )
        });
        format!("listen = ['udp:127.0.0.1:5060']\n{}[mcvideo.functions]\n{tail}", entries.collect::<String>())
    }

    #[test]
    fn batches_give_what_the_whole_text_gives() {
        let text = large("originating = 'sip:opf@mc.example'\n[[mcvideo.user]]\nid = 'sip:last@mc.example'");
        assert!(batches(&text).len() > 3);
        let [batched, whole] = [parse(&text).unwrap(), toml::from_str(&text).unwrap()].map(|config: Config| {
            let section = config.mcvideo.unwrap();
            format!("{:?}", (section.functions, section.users, section.groups))
        });
        assert!(batched == whole);
    }

    #[test]
    fn doubtful_texts_are_left_whole() {
        for tail in [
            "[[ mcvideo.user ]]\nid = 'sip:spaced@mc.example'",
            "[[mcvideo.group.grant]]\nusers = []\nallow = []",
            "[[mcvideo.user]]\nid = 'sip:a@mc.example'\norganization = '''\n[[mcvideo.user]]\n'''",
            "[[mcvideo.user]]\nname = 'misspelt'",
        ] {
            assert!(parse(&large(tail)).is_none(), "{tail}");
        }
    }
}
