//! SIP requests and responses.

mod charset;
mod encoding;
mod headers;
mod hold;
mod multipart;
pub(crate) mod parse;
mod parts;
mod plain;
mod relay;
pub(crate) mod sdp;
mod surplus;
pub(crate) mod syntax;
mod text;
mod warning;
mod write;

use std::fmt;
use std::sync::Arc;

pub(crate) use encoding::CONTENT_CODINGS;
pub use headers::HeaderValue;
pub(crate) use hold::Hold;
pub use parse::ParseError;
pub use parts::{AnyBody, BodyFormat, BodyType, Part};
pub(crate) use text::{Field, Text};
pub(crate) use warning::{refusal, warning_header};

use crate::{DialogId, Uri};

/// A SIP request or response, received or being built. Clones share their bodies until one changes them.
#[derive(Clone, Default)]
pub struct Message {
    pub(crate) method: Text,
    /// Zero in a request.
    pub(crate) status: u16,
    pub(crate) uri: Uri,
    /// All but Content-Type and Content-Length, which follow from the parts.
    pub(crate) fields: Vec<Field>,
    pub(crate) parts: Vec<Part>,
    pub(crate) dialog: DialogId,
    /// Whether this request is to go in `dialog`, even if that names none.
    pub(crate) for_dialog: bool,
    pub(crate) timed_out: bool,
    /// Carries a step trace across a hand-off within the process.
    pub(crate) traced: bool,
    /// In the 2xx that made a dialog.
    pub(crate) hold: Option<Arc<Hold>>,
    /// In a response to a procedure that follows its requests.
    pub(crate) request: Option<Arc<Message>>,
}

impl Message {
    #[doc(hidden)]
    pub fn request(method: &'static str) -> Self {
        Self { method: method.into(), ..Self::default() }
    }

    #[doc(hidden)]
    pub fn request_in(method: &'static str, dialog: &DialogId) -> Self {
        Self { dialog: dialog.clone(), for_dialog: true, ..Self::request(method) }
    }

    #[doc(hidden)]
    pub fn response(status: i64) -> Self {
        let status = u16::try_from(status).ok().filter(|status| (100..700).contains(status));
        Self { status: status.unwrap_or(500), ..Self::default() }
    }

    /// The method of a request, or of the request that a response answers.
    pub fn method(&self) -> &str {
        &self.method
    }

    /// The status of a response, or 0 for a request.
    pub fn status(&self) -> i64 {
        self.status.into()
    }

    /// Whether this response stands for one that never came.
    pub fn is_time_out(&self) -> bool {
        self.timed_out
    }

    #[doc(hidden)]
    pub fn dialog(&self) -> DialogId {
        self.dialog.clone()
    }

    /// The Request-URI. In a response it is that of the request, or empty where that is not known.
    pub fn request_uri(&self) -> &Uri {
        &self.uri
    }

    #[doc(hidden)]
    pub fn set_request_uri(&mut self, uri: Uri) {
        self.uri = uri;
    }

    pub(crate) fn is(&self, method: &str) -> bool {
        *self.method == *method
    }

    pub(crate) fn is_success(&self) -> bool {
        (200..300).contains(&self.status)
    }

    /// Whether a 2xx to this request makes a dialog.
    pub(crate) fn forms_dialog(&self) -> bool {
        (self.is("INVITE") || self.is("SUBSCRIBE")) && self.tag("To").is_none()
    }

    /// Whether the method's Contact replaces a dialog's remote target.
    pub(crate) fn refreshes_target(&self) -> bool {
        matches!(self.method(), "INVITE" | "UPDATE" | "SUBSCRIBE" | "NOTIFY")
    }

    pub(crate) fn call_id(&self) -> &str {
        self.header("Call-ID").unwrap_or_default()
    }

    pub(crate) fn tag(&self, name: &str) -> Option<&str> {
        syntax::parameter(self.header(name)?, "tag")
    }

    /// The number and the method in CSeq.
    pub(crate) fn cseq(&self) -> Option<(u32, &str)> {
        let (number, method) = self.header("CSeq")?.split_once([' ', '\t'])?;
        Some((syntax::number(number)?.try_into().ok()?, method.trim_ascii()))
    }

    pub(crate) fn sequence(&self) -> u32 {
        self.cseq().map_or(0, |(number, _)| number)
    }

    pub(crate) fn top_via(&self) -> &str {
        syntax::split_first(self.header("Via").unwrap_or_default()).0
    }
}

/// Shows no header values and no bodies, which can hold credentials.
impl fmt::Debug for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.status {
            0 => write!(f, "{} {} (Call-ID {:?})", self.method(), self.uri, self.call_id()),
            status => write!(f, "{status} to {} (Call-ID {:?})", self.method(), self.call_id()),
        }
    }
}
