//! What annotations and stubs declare.

mod model;

pub use model::*;
