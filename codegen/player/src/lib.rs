//! Plays scenarios: data files that say who exists, what is sent, and what the standard says must happen. It serves the
//! `shall` command and the project's own tests, and is no interface for other programs.
//!
//! The servers and clients run on the simulated network, in the interpreter or on any other [`world::Backend`]. The
//! scenario plays everything else, from one socket that is each party's next hop.

#![doc(hidden)]

pub mod judge;
pub mod play;
pub mod scenario;
pub mod wire;
pub mod world;
