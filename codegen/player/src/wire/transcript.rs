//! What happened in a scenario, as the text of its snapshot.

use std::collections::BTreeMap;

use shall_codegen::Spec;
use shall_codegen::model::Service;
use shall_codegen::names::clause_order;
use shall_runtime::{Message, Part};

use super::bodies::Body;
use crate::scenario::Names;

/// Headers that only carry a message to its place.
const ROUTINE_HEADERS: [&str; 9] =
    ["Via", "From", "To", "Call-ID", "CSeq", "Max-Forwards", "Route", "Record-Route", "P-Charging-Vector"];

/// A step of the spec: its service, clause and id.
pub type Origin = (&'static str, &'static str, &'static str);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sender {
    Scenario,
    /// Its runtime, or a line under no label.
    Party,
    Step(Origin),
}

pub enum Entry {
    Message(Box<Message>, Sender),
    Note(String),
}

pub struct Transcript {
    pub entries: Vec<Entry>,
    /// In the order first reached.
    pub steps: Vec<Origin>,
    /// What may explain a failure, and is no part of a snapshot.
    pub asides: Vec<String>,
    spec: &'static Spec,
    pub service: &'static Service,
    names: Names,
}

pub fn transaction(message: &Message) -> (String, String) {
    (message.parameter("Via", "branch").into_iter().next().unwrap_or_default(), message.method().to_owned())
}

impl Transcript {
    pub fn new(spec: &'static Spec, service: &'static Service, names: Names) -> Self {
        Self { entries: Vec::new(), steps: Vec::new(), asides: Vec::new(), spec, service, names }
    }

    pub(super) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(self.spec, self.service, self.names.clone()))
    }

    pub fn messages(&self) -> impl DoubleEndedIterator<Item = (usize, &Message, Sender)> {
        self.entries.iter().enumerate().filter_map(|(position, entry)| match entry {
            Entry::Message(message, sender) => Some((position, &**message, *sender)),
            Entry::Note(_) => None,
        })
    }

    /// The entry of a message that has arrived.
    pub fn entry_of(&self, arrived: &Message) -> Option<usize> {
        let is_same = |sent: &Message| sent.status() == arrived.status() && transaction(sent) == transaction(arrived);
        self.messages().rfind(|(_, message, _)| is_same(message)).map(|(position, ..)| position)
    }

    pub fn body_of(&self, part: &Part) -> Option<Body> {
        Body::of(self.spec, self.service, part.media_type())
    }

    /// Who sends what to whom.
    pub fn title(&self, message: &Message) -> String {
        let party = |header| {
            message
                .uris(header)
                .first()
                .map(|uri| self.names.abbreviate(uri.as_str()).replace('$', ""))
                .unwrap_or_default()
        };
        match message.status() {
            0 => format!(
                "{} -> {}: {} {}",
                party("From"),
                party("To"),
                message.method(),
                self.shorten(message.request_uri().as_str())
            ),
            status => format!("{} -> {}: {status} {}", party("To"), party("From"), message.method()),
        }
    }

    /// The notable headers on one line, and each body on another.
    pub fn details(&self, message: &Message) -> Vec<String> {
        let notable = message.headers().filter(|(name, _)| !ROUTINE_HEADERS.contains(name));
        let headers = notable.map(|(name, value)| format!("{name}: {value}")).collect::<Vec<_>>().join(" | ");
        let bodies = message.parts().iter().map(|part| {
            let text = String::from_utf8_lossy(part.bytes());
            let body = self.body_of(part);
            let content = match body.filter(|body| body.document().is_some()).and_then(|body| body.values(&text).ok()) {
                Some(values) => values
                    .iter()
                    .map(|(path, value)| format!("{}={value}", path.rsplit('.').next().unwrap_or(path)))
                    .collect::<Vec<_>>()
                    .join(" "),
                None if part.media_type() == "application/sdp" => {
                    text.lines().filter(|line| line.starts_with(['m', 'c'])).collect::<Vec<_>>().join(" | ")
                }
                None => text.trim().lines().next().unwrap_or_default().chars().take(60).collect(),
            };
            format!("{}: {content}", body.map_or(part.media_type(), |body| body.name()))
        });
        [headers].into_iter().chain(bodies).filter(|line| !line.is_empty()).map(|line| self.shorten(&line)).collect()
    }

    /// Names what has a name, and hides random tokens, which would change with every unrelated edit.
    pub fn shorten(&self, text: &str) -> String {
        let text = self.names.abbreviate(text).replace(char::is_control, " ");
        let words = text.split_inclusive(|c: char| !c.is_ascii_alphanumeric()).map(|piece| {
            let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
            let is_token = word.len() >= 16 && word.bytes().all(|b| b.is_ascii_hexdigit());
            if is_token { piece.replace(word, "…") } else { piece.to_owned() }
        });
        words.collect()
    }

    /// The notes and the messages, with or without the steps that sent them.
    pub fn lines(&self, with_origins: bool) -> Vec<String> {
        let mut lines = Vec::new();
        for entry in &self.entries {
            match entry {
                Entry::Note(note) => lines.push(format!("== {}", self.shorten(note))),
                Entry::Message(message, sender) => {
                    lines.push(match sender {
                        Sender::Step((service, clause, step)) if with_origins => {
                            format!("{}  [{service} {clause} {step}]", self.title(message))
                        }
                        _ => self.title(message),
                    });
                    lines.extend(self.details(message).iter().map(|line| format!("    {line}")));
                }
            }
        }
        lines
    }

    /// The steps that ran, a line a clause.
    pub fn step_lines(&self) -> Vec<String> {
        let mut clauses = BTreeMap::<_, Vec<_>>::new();
        for (service, clause, step) in &self.steps {
            clauses.entry((service, clause_order(clause), clause)).or_default().push(*step);
        }
        clauses
            .iter()
            .map(|((service, _, clause), steps)| format!("{service} {clause}: {}", steps.join("; ")))
            .collect()
    }
}
