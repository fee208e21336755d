//! Who exists in a scenario, and what their hosts answer.

mod answers;
mod cast;
mod documents;
mod host;
mod project;
mod scripts;
mod stage;
mod store;
mod tools;

pub use cast::{Cast, Hosted, Party, Strictness};
pub use host::Host;
pub use project::Project;
pub use stage::{Actor, Backend, Interpreter, Stage, settle};
