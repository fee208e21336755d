//! XML schemas as the rest of the compiler sees them: structs of typed fields.

mod model;

pub use model::*;
