//! What happened in a scenario, as the text of its snapshot.

use std::collections::{BTreeMap, HashMap};
use std::fmt;

use parking_lot::Mutex;
use shall_codegen::names::clause_order;
use shall_runtime::Message;
use shall_runtime::trace::{self, Direction, Observer, Transfer};

use crate::bodies::Body;
use crate::names::Names;

/// Headers that only carry a message to its place.
const ROUTINE_HEADERS: [&str; 9] =
    ["Via", "From", "To", "Call-ID", "CSeq", "Max-Forwards", "Route", "Record-Route", "P-Charging-Vector"];

/// A step of the spec: its service, clause and id.
pub type Origin = (&'static str, &'static str, &'static str);

#[derive(Clone)]
pub enum Entry {
    Message(Box<Message>, Option<Origin>),
    Note(String),
}

#[derive(Clone, Default)]
pub struct Transcript {
    pub entries: Vec<Entry>,
    /// In the order first reached.
    pub steps: Vec<Origin>,
    /// For an entry, the steps that its sender ran since it last sent a message of that kind, request or response.
    pub trails: HashMap<usize, Vec<Origin>>,
    /// Those steps so far, by the function's identity and whether they are for a request.
    running: HashMap<(String, bool), Vec<Origin>>,
    names: Names,
    pub(crate) service: String,
}

pub struct Recorder(Mutex<Transcript>);

impl Recorder {
    pub(crate) fn new(names: &Names, service: &str) -> Self {
        Self(Mutex::new(Transcript { names: names.clone(), service: service.into(), ..Transcript::default() }))
    }

    pub fn sent(&self, message: &Message, origin: Option<Origin>) {
        // A copy from the bytes, since a clone would keep the runtime waiting for the original to be dropped.
        let copy = Message::parse(&message.to_bytes()).expect("what is sent can be parsed");
        if message.status() != 100 {
            self.0.lock().entries.push(Entry::Message(Box::new(copy), origin));
        }
    }

    pub fn note(&self, note: String) {
        self.0.lock().entries.push(Entry::Note(note));
    }

    pub fn transcript(&self) -> Transcript {
        self.0.lock().clone()
    }
}

impl Observer for Recorder {
    fn step(&self, step: &trace::Step<'_>) {
        let (mut transcript, origin) = (self.0.lock(), (step.function.service, step.place.clause, step.place.step));
        if !transcript.steps.contains(&origin) {
            transcript.steps.push(origin);
        }
        for is_request in [true, false] {
            transcript.running.entry((step.function.identity.as_str().into(), is_request)).or_default().push(origin);
        }
    }

    fn message(&self, transfer: &Transfer<'_>) {
        if transfer.direction == Direction::Sent && !transfer.retransmission {
            if let Some(function) = transfer.function.as_ref().filter(|_| transfer.message.status() != 100) {
                let mut transcript = self.0.lock();
                let trail =
                    transcript.running.remove(&(function.identity.as_str().into(), transfer.message.status() == 0));
                let entry = transcript.entries.len();
                transcript.trails.insert(entry, trail.unwrap_or_default());
            }
            let place = transfer.place.filter(|place| !place.clause.is_empty());
            self.sent(
                transfer.message,
                transfer.function.zip(place).map(|(function, place)| (function.service, place.clause, place.step)),
            );
        }
    }
}

impl Transcript {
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
            let body = Body::of(&self.service, part.media_type());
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
    pub(crate) fn shorten(&self, text: &str) -> String {
        let text = self.names.abbreviate(text).replace(char::is_control, " ");
        let words = text.split_inclusive(|c: char| !c.is_ascii_alphanumeric()).map(|piece| {
            let word = piece.trim_end_matches(|c: char| !c.is_ascii_alphanumeric());
            let is_token = word.len() >= 16 && word.bytes().all(|b| b.is_ascii_hexdigit());
            if is_token { piece.replace(word, "…") } else { piece.to_owned() }
        });
        words.collect()
    }
}

impl fmt::Display for Transcript {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for entry in &self.entries {
            match entry {
                Entry::Note(note) => writeln!(f, "== {}", self.shorten(note))?,
                Entry::Message(message, origin) => {
                    let origin = origin.map(|(service, clause, step)| format!("  [{service} {clause} {step}]"));
                    writeln!(f, "{}{}", self.title(message), origin.unwrap_or_default())?;
                    self.details(message).iter().try_for_each(|line| writeln!(f, "    {line}"))?;
                }
            }
        }
        let mut clauses = HashMap::<_, Vec<_>>::new();
        for (service, clause, step) in &self.steps {
            clauses.entry((*service, *clause)).or_default().push(*step);
        }
        let in_order: BTreeMap<_, _> =
            clauses.iter().map(|((service, clause), steps)| ((service, clause_order(clause), clause), steps)).collect();
        writeln!(f, "\nsteps")?;
        in_order
            .into_iter()
            .try_for_each(|((service, _, clause), steps)| writeln!(f, "{service} {clause}: {}", steps.join("; ")))
    }
}
