//! What is learnt from playing many scenarios: verdicts, coverage, mutants, and witnesses for a change.

pub mod conditions;
pub mod mutants;
mod parallel;
pub mod report;
pub mod snapshot;
pub mod traffic;
pub mod verdict;
pub mod witness;

pub use parallel::in_parallel;
