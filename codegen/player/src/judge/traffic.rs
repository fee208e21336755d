//! What the parties of a scenario send, so that two specs can be compared.

use std::collections::{BTreeMap, BTreeSet};
use std::io;

use serde::Serialize;
use shall_runtime::Message;
use similar::{Algorithm, DiffTag};

use crate::play::{Options, Patience, Play};
use crate::wire::transcript::{Origin, Sender, Transcript};

const NUMBERED: [&str; 4] = ["Call-ID", "From", "To", "Via"];

/// One play of a scenario, whether or not its expectations hold.
pub struct Traffic {
    /// What the scenario itself sends only follows from what it gets, and is left out.
    pub sent: Vec<Sent>,
    /// Each failure, with its step.
    pub failures: Vec<String>,
    pub steps: Vec<Origin>,
}

#[derive(Debug, Clone, Serialize)]
pub struct Sent {
    /// `FROM -> TO: TITLE`, as in a snapshot.
    pub title: String,
    /// Its notable headers and its bodies, likewise.
    pub details: Vec<String>,
    /// The step that sent it.
    pub origin: Option<Origin>,
    /// Each header by its name, each value of a body by its path, and the text of each body by its name.
    #[serde(skip)]
    pub fields: BTreeMap<String, Vec<String>>,
}

/// A message that only one side sends, or that the two send differently.
#[derive(Clone, Copy)]
pub struct Departure<'a> {
    pub before: Option<&'a Sent>,
    pub after: Option<&'a Sent>,
}

impl Traffic {
    pub fn of(play: &Play) -> io::Result<Self> {
        let outcome = play.run(&Options { patience: Patience::Endless, ..Options::default() })?;
        let own = outcome.transcript.messages().filter(|(.., sender)| *sender != Sender::Scenario);
        Ok(Self {
            sent: own.map(|(_, message, sender)| Sent::new(&outcome.transcript, message, sender)).collect(),
            failures: outcome.failures.iter().map(|it| format!("step {}: {}", it.step, it.text)).collect(),
            steps: outcome.transcript.steps,
        })
    }

    /// In the order sent. Where one message stands in the place of another between the same parties, they are a pair.
    pub fn departures<'a>(&'a self, after: &'a Self) -> Vec<Departure<'a>> {
        let [old_keys, new_keys] = [self, after].map(|traffic| {
            traffic.sent.iter().map(|sent| (&sent.title, sent.origin.map(|(_, clause, _)| clause))).collect::<Vec<_>>()
        });
        let mut departures = Vec::new();
        for operation in similar::capture_diff_slices(Algorithm::Myers, &old_keys, &new_keys) {
            let (tag, old, new) = operation.as_tag_tuple();
            let mut added: Vec<_> = after.sent[new].iter().collect();
            for before in &self.sent[old] {
                let partner = added.iter().position(|it| tag == DiffTag::Equal || it.parties() == before.parties());
                departures.push(Departure { before: Some(before), after: partner.map(|it| added.remove(it)) });
            }
            departures.extend(added.into_iter().map(|after| Departure { before: None, after: Some(after) }));
        }
        let title = |sent: Option<&'a Sent>| sent.map(|sent| &sent.title);
        departures.retain(|found| title(found.before) != title(found.after) || !found.fields().is_empty());
        departures
    }
}

impl<'a> Departure<'a> {
    /// The headers and values that differ. A body's text counts only where none of its values tells why.
    pub fn fields(&self) -> Vec<&'a str> {
        let Some((before, after)) = self.before.zip(self.after) else { return Vec::new() };
        let names: BTreeSet<_> = before.fields.keys().chain(after.fields.keys()).map(String::as_str).collect();
        let differing: Vec<_> =
            names.into_iter().filter(|it| before.fields.get(*it) != after.fields.get(*it)).collect();
        let is_explained = |name: &str| differing.iter().any(|other| other.starts_with(&format!("{name}.")));
        differing.iter().copied().filter(|name| !is_explained(name)).collect()
    }
}

impl Sent {
    fn new(transcript: &Transcript, message: &Message, sender: Sender) -> Self {
        let mut fields = BTreeMap::<_, Vec<_>>::new();
        let mut add =
            |name: &str, value: &str| fields.entry(name.to_owned()).or_default().push(transcript.shorten(value));
        for (name, value) in message.headers() {
            add(name, &if NUMBERED.contains(&name) { unnumbered(value) } else { value.into() });
        }
        for part in message.parts() {
            let (text, body) = (String::from_utf8_lossy(part.bytes()), transcript.body_of(part));
            let name = body.map_or(part.media_type(), |body| body.name());
            add(name, &text);
            let values = body.filter(|body| body.document().is_some()).and_then(|body| body.values(&text).ok());
            values.into_iter().flatten().for_each(|(path, value)| add(&format!("{name}.{path}"), &value));
        }
        let origin = if let Sender::Step(origin) = sender { Some(origin) } else { None };
        Self { title: transcript.title(message), details: transcript.details(message), origin, fields }
    }

    fn parties(&self) -> Option<&str> {
        Some(self.title.split_once(": ")?.0)
    }
}

/// Calls, tags and branches are numbered in sequence, so one more message renumbers all later ones.
fn unnumbered(value: &str) -> String {
    ["call-", "from-", "to-", "z9hG4bK-", "z9hG4bK"].iter().fold(value.to_owned(), |value, prefix| {
        let mut pieces = value.split(prefix);
        let first = pieces.next();
        let rest = pieces.map(|piece| piece.trim_start_matches(|c: char| c.is_ascii_hexdigit()));
        first.into_iter().chain(rest).collect::<Vec<_>>().join(prefix)
    })
}
