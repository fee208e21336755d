//! One line of the audit file.

use std::net::SocketAddr;
use std::time::Duration;

use serde::{Serialize, Serializer};
use shall_runtime::trace::Transfer;
use shall_runtime::{Message, Time, Uri};

use crate::clock;

/// Of a text that a sender chooses freely.
const MAX_CHARACTERS: usize = 256;

#[derive(Serialize)]
pub struct Record {
    #[serde(serialize_with = "timestamp")]
    time: Time,
    event: &'static str,
    service: Option<&'static str>,
    #[serde(flatten)]
    about: About,
    #[serde(flatten)]
    refusal: Option<Box<Refusal>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
}

/// What the spec says of an event.
#[derive(Default, Serialize)]
pub struct About {
    pub user: Option<Uri>,
    pub group: Option<Uri>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other: Option<Uri>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    #[serde(rename = "seconds", serialize_with = "seconds", skip_serializing_if = "Option::is_none")]
    pub took: Option<Duration>,
}

#[derive(Serialize)]
struct Refusal {
    method: String,
    status: i64,
    identity: Option<String>,
    peer: Option<SocketAddr>,
    call_id: Option<String>,
    clause: Option<&'static str>,
    step: Option<&'static str>,
}

impl Record {
    pub fn new(event: &'static str, service: Option<&'static str>, about: About) -> Self {
        Self { time: clock::now(), event, service, about, refusal: None, count: None }
    }

    /// Stands for records that are not in the file.
    pub fn gap(event: &'static str, count: u64) -> Self {
        Self { count: Some(count), ..Self::new(event, None, About::default()) }
    }

    pub fn refusal(request: &Message, response: &Transfer<'_>) -> Self {
        let short = |text: &str| text.chars().take(MAX_CHARACTERS).collect::<String>();
        let identity = request.uri("P-Asserted-Identity").or_else(|| request.uri("From"));
        let refusal = Refusal {
            method: short(request.method()),
            status: response.message.status(),
            identity: identity.map(|identity| short(identity.as_str())),
            peer: response.peer,
            call_id: request.header("Call-ID").map(short),
            clause: response.place.map(|place| place.clause),
            step: response.place.map(|place| place.step),
        };
        let about = About { detail: response.message.header("Warning").map(short), ..About::default() };
        let service = response.function.map(|function| function.service);
        Self { refusal: Some(Box::new(refusal)), ..Self::new("request-refused", service, about) }
    }
}

fn timestamp<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
    clock::timestamp(*time).serialize(serializer)
}

fn seconds<S: Serializer>(took: &Option<Duration>, serializer: S) -> Result<S::Ok, S::Error> {
    took.map(|took| took.as_secs_f64()).serialize(serializer)
}
