//! The ways in which a procedure ends early.

use std::fmt;

use crate::Message;
use crate::engine::{EventError, KeepError};
use crate::message::{refusal, warning_header};
use crate::state::StoreError;

/// A warning that a spec declares.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Warning {
    /// Its number.
    pub code: u16,
    /// Its text.
    pub text: &'static str,
}

impl Warning {
    pub(super) fn header(&self, host: &str) -> String {
        warning_header(host, &format!("{} {}", self.code, self.text))
    }
}

/// The answer to a request in which a step must read a value that it cannot.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Unreadable {
    /// The status.
    pub status: u16,
    /// The warning.
    pub warning: Option<Warning>,
}

/// A rejection by the spec, or a failure of the store or the host.
#[derive(Debug)]
pub struct Fault(pub(super) Kind);

#[derive(Debug)]
pub(super) enum Kind {
    Rejection(Box<Message>),
    Unreadable(Unreadable),
    NoTrigger,
    Argument(String),
    Failure(String),
}

impl Fault {
    /// Rejects with that status and warning.
    pub fn unreadable(answer: &Unreadable) -> Self {
        Self(Kind::Unreadable(*answer))
    }

    pub(crate) fn failure(cause: String) -> Self {
        Self(Kind::Failure(cause))
    }

    pub(super) fn rejection(response: Message) -> Self {
        Self(Kind::Rejection(Box::new(response)))
    }

    /// The cause, unless the spec itself chose to end here.
    pub(super) fn cause(&self) -> Option<&str> {
        match &self.0 {
            Kind::Argument(cause) | Kind::Failure(cause) => Some(cause),
            _ => None,
        }
    }

    pub(super) fn response(&self, host: &str) -> Message {
        match &self.0 {
            Kind::Rejection(response) => (**response).clone(),
            Kind::Unreadable(Unreadable { status, warning }) => {
                let mut response = Message::response((*status).into());
                warning.iter().for_each(|warning| response.push("Warning", warning.header(host)));
                response
            }
            Kind::NoTrigger => refusal(400, host, "no procedure takes this request"),
            Kind::Argument(_) | Kind::Failure(_) => Message::response(500),
        }
    }
}

impl From<HostError> for Fault {
    fn from(error: HostError) -> Self {
        Self::failure(format!("the host failed: {error}"))
    }
}

impl From<StoreError> for Fault {
    fn from(error: StoreError) -> Self {
        Self::failure(format!("the store failed: {error}"))
    }
}

impl From<KeepError> for Fault {
    fn from(error: KeepError) -> Self {
        match error {
            KeepError::IsCall => Self::failure("the dialog of a call cannot be kept".into()),
            KeepError::Store(error) => error.into(),
        }
    }
}

impl From<Fault> for EventError {
    fn from(fault: Fault) -> Self {
        match fault.0 {
            Kind::Argument(cause) => Self::Argument(cause),
            Kind::Failure(cause) => Self::Failed(cause),
            _ => Self::Rejected(fault.response("-").status),
        }
    }
}

/// Why the host could not do a duty. It is logged, and the request in hand is answered 500.
///
/// Any error converts into it, so `?` works in a duty.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct HostError(String);

/// What a duty of the host gives.
pub type HostResult<T> = Result<T, HostError>;

impl HostError {
    /// An error with this cause.
    pub fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

impl<E: std::error::Error> From<E> for HostError {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}

impl fmt::Display for HostError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
