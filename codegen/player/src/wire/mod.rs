//! Messages: writing them for a scenario, comparing them with what it expects, and recording them.

pub mod bodies;
pub mod matching;
pub mod peer;
pub mod recorder;
pub mod transcript;
