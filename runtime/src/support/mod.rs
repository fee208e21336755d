//! What generated code and the interpreter call. Nothing else should: it changes together with the compiler.

mod arguments;
mod builtins;
mod context;
mod fault;
mod filter;
mod mailbox;
mod parts;
mod procedure;
mod relay;
mod respelt;
mod scope;
mod seal;
mod service;
mod tables;
mod unwrap;

use std::pin::Pin;

pub use arguments::{Arguments, event_result};
pub use builtins::{
    count, distinct, has_text, has_token, in_seconds, is_token, present, quotient, request_of, scale, share, split,
    stored_size, take, uri_scheme, without,
};
pub use context::Context;
pub use fault::{Fault, HostError, HostResult, Unreadable, Warning};
pub use filter::{filter_selects, filter_values};
pub use mailbox::{Awaited, Pool, Sent};
pub use parts::{as_duration, as_time, duration_of, time_text, uri_host, uri_parameter, uri_port, uri_user};
pub use procedure::{Engine, raise};
pub use relay::{Relay, relay};
pub use serde_json::Value;
pub use service::{Definition, Descriptor, service};
pub use tables::{Key, KeyPart, Locked, Table};
pub use unwrap::{Protected, read};

pub use crate::engine::{EventError, EventInfo, EventKind, FunctionInfo, Service};
pub use crate::message::{AnyBody, BodyFormat, BodyType, HeaderValue};
#[cfg(feature = "fuzzing")]
pub use crate::net::framing::frames;
pub use crate::values::{seconds, serde_seconds};
pub use crate::xml::duration_text;

/// How a procedure or a step ends.
pub type Outcome<T = ()> = Result<T, Fault>;

/// A running procedure.
pub type Handler<'a, T = ()> = Pin<Box<dyn Future<Output = Outcome<T>> + Send + 'a>>;
