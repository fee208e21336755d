//! The lowest floor: values that know nothing of messages or sockets.

mod body;
mod dialog_id;
mod ims;
mod limits;
mod load;
mod mailbox;
pub mod serde_seconds;
mod start_error;
mod time;
mod uri;
mod uri_key;

pub use body::{Body, BodyError};
pub use dialog_id::DialogId;
pub use ims::Ims;
pub use limits::Limits;
pub(crate) use load::Backlog;
pub use load::Load;
pub(crate) use mailbox::Mailbox;
pub use start_error::StartError;
pub use time::{Time, seconds};
pub(crate) use time::{after, random_up_to};
pub use uri::{Uri, UriError};
