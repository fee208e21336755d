//! What generated code calls. Nothing else should: it changes together with the compiler.

mod arguments;
mod builtins;
mod context;
mod fault;
mod mailbox;
mod procedure;
mod scope;
pub mod serde_seconds;
mod service;
mod tables;
mod unwrap;

use std::pin::Pin;

pub use arguments::{Arguments, event_result};
pub(crate) use builtins::random_up_to;
pub use builtins::{
    count, distinct, has_text, has_token, in_seconds, is_token, present, scale, seconds, take, without,
};
pub use context::Context;
pub(crate) use fault::refusal;
pub use fault::{EventError, Fault, HostError, HostResult, Unreadable, Warning};
pub(crate) use mailbox::Mailbox;
pub use mailbox::{Pool, Sent};
pub use procedure::raise;
pub(crate) use procedure::{run_event, run_request, run_start_events};
pub use serde_json::Value;
pub(crate) use service::Function;
pub use service::{Definition, EventInfo, EventKind, FunctionInfo, Service, service};
pub use tables::{Key, KeyPart, Locked, Table};
pub use unwrap::{Protected, read};

pub use crate::message::{BodyType, HeaderValue};
#[cfg(feature = "fuzzing")]
pub use crate::net::framing::frames;

/// How a procedure or a step ends.
pub type Outcome<T = ()> = Result<T, Fault>;

/// A running procedure.
pub type Handler<'a, T = ()> = Pin<Box<dyn Future<Output = Outcome<T>> + Send + 'a>>;
