//! Reads a large configuration's users and groups a batch at a time.
//!
//! The TOML parser takes twenty times a text's size in memory. This is only a short cut: at any doubt it gives up, and
//! the text is parsed whole, which also gives the error if there is one.

use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::{Config, Group, Section, User};

const BATCH_SIZE: usize = 64 * 1024;
const HEADERS: [&str; 4] = ["[[mcvideo.user]]", "[[mcvideo.group]]", "[[mcdata.user]]", "[[mcdata.group]]"];

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Batch {
    mcvideo: Entries,
    mcdata: Entries,
}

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
    if has_entries(config.mcvideo.as_ref()) || has_entries(config.mcdata.as_ref()) {
        return None;
    }
    for batch in batches {
        let Batch { mcvideo, mcdata } = toml::from_str(&text[batch.clone()]).ok()?;
        mcvideo.add_to(config.mcvideo.as_mut(), batch.start)?;
        mcdata.add_to(config.mcdata.as_mut(), batch.start)?;
    }
    Some(config)
}

/// Stretches of whole users and groups.
fn batches(text: &str) -> Vec<Range<usize>> {
    let (mut batches, mut current, mut at) = (Vec::<Range<usize>>::new(), None, 0);
    for line in text.split_inclusive('\n') {
        let content = line.trim_ascii();
        if HEADERS.contains(&content) {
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

fn has_entries<F, P>(section: Option<&Section<F, P>>) -> bool {
    section.is_some_and(|section| !section.users.is_empty() || !section.groups.is_empty())
}

impl Entries {
    fn add_to<F, P>(self, section: Option<&mut Section<F, P>>, offset: usize) -> Option<()> {
        let Some(section) = section else { return (self.user.is_empty() && self.group.is_empty()).then_some(()) };
        section.users.extend(self.user.into_iter().map(|user| moved(user, offset)));
        section.groups.extend(self.group.into_iter().map(|group| moved(group, offset)));
        Some(())
    }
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
