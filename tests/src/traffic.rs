//! Every message of every scenario in full, so that two builds of the generated crates can be compared.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use shall_runtime::Message;

use crate::bodies::Body;
use crate::scenario::Scenario;
use crate::transcript::{Entry, Origin, Transcript};

const NUMBERED: [&str; 4] = ["Call-ID", "From", "To", "Via"];

/// The messages of each scenario, by its name.
pub type Traffic = BTreeMap<String, Vec<Sent>>;

#[derive(Debug, Serialize, Deserialize)]
pub struct Sent {
    /// `FROM -> TO: TITLE`, as in a snapshot.
    pub title: String,
    /// A method, or a status and a method.
    pub kind: String,
    /// The step that sent it, as `SERVICE CLAUSE STEP-ID`. Absent if the scenario or the runtime did.
    pub origin: Option<String>,
    /// Whether no function sent it.
    pub is_scripted: bool,
    /// The steps that led up to it, written likewise.
    pub trail: BTreeSet<String>,
    /// The sender's identity, as a header would hold it.
    pub sender: String,
    /// Each header by its name, each value of a body by its path, and the text of each body by its name.
    pub fields: BTreeMap<String, Vec<String>>,
}

/// Plays all scenarios, whether or not their expectations hold.
pub fn record() -> anyhow::Result<Traffic> {
    let mut traffic = Traffic::new();
    for (name, file) in crate::scenarios()? {
        let outcome = Scenario::read(&file).and_then(|scenario| crate::play_through(&scenario));
        let transcript = outcome.with_context(|| format!("scenario {name}"))?.transcript;
        let messages = transcript.entries.iter().enumerate().filter_map(|(index, entry)| match entry {
            Entry::Message(message, origin) => Some(sent(&transcript, index, message, origin.as_ref())),
            Entry::Note(_) => None,
        });
        traffic.insert(name, messages.collect());
    }
    Ok(traffic)
}

fn sent(transcript: &Transcript, index: usize, message: &Message, origin: Option<&Origin>) -> Sent {
    let mut fields = BTreeMap::<_, Vec<_>>::new();
    let mut add = |name: &str, value: &str| fields.entry(name.to_owned()).or_default().push(transcript.shorten(value));
    message
        .headers()
        .for_each(|(name, value)| add(name, &if NUMBERED.contains(&name) { unnumbered(value) } else { value.into() }));
    for part in message.parts() {
        let (text, body) = (String::from_utf8_lossy(part.bytes()), Body::of(&transcript.service, part.media_type()));
        let name = body.map_or(part.media_type(), |body| body.name());
        add(name, &text);
        let values = body.filter(|body| body.document().is_some()).and_then(|body| body.values(&text).ok());
        values.into_iter().flatten().for_each(|(path, value)| add(&format!("{name}.{path}"), &value));
    }
    let (kind, sender) = match message.status() {
        0 => (message.method().to_owned(), "From"),
        status => (format!("{status} {}", message.method()), "To"),
    };
    let written = |(service, clause, step): &Origin| format!("{service} {clause} {step}");
    Sent {
        title: transcript.title(message),
        kind,
        origin: origin.map(written),
        is_scripted: !transcript.trails.contains_key(&index),
        trail: transcript.trails.get(&index).into_iter().flatten().map(written).collect(),
        sender: message.uris(sender).iter().map(|uri| transcript.shorten(&format!("<{}>", uri.as_str()))).collect(),
        fields,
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
