//! Runs a checked service without generating code: a walk over the model, on the same `Context` that generated code
//! calls. It serves the `shall` command, and is no interface for other programs.
//!
//! The runtime names steps, headers and elements by `&'static str`, so a model that is to run is never freed.

#![doc(hidden)]

mod json;
mod probe;
mod program;
mod run;
mod script;
mod service;
mod sites;
mod value;
mod xml;

pub use json::Written;
pub use probe::{Halt, Probe, Reached, Site};
pub use program::{Facts, Policies, Program};
pub use script::Script;
pub use sites::{Mutation, Point, points};
