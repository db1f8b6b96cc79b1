//! What is declared about classes and their members: annotations and stubs, merged, and their meaning
//! for nullness. Everything is worked out when first asked for, and kept.
//!
//! From the bottom: `decode` and `declaration` read class files, and `merged` lays stubs over them.
//! `reading` gives a written type its nullness, from which `members` and `fields` make contracts, and
//! `signatures` generic types. `typing` infers the types inside a method, which gives its `Sites`.

mod absent;
mod access;
mod arguments;
mod callbacks;
mod clauses;
mod conditions;
mod declaration;
mod decode;
mod enclosing;
mod families;
mod fields;
mod frameworks;
mod functional;
mod inheritance;
mod matching;
mod members;
mod merge;
mod merged;
mod misspelt;
mod model;
mod origin;
mod outline;
mod overriding;
pub mod qualified;
mod qualifying;
mod reading;
mod relevance;
mod scope;
mod signatures;
mod sites;
mod store;
mod typed;
mod typing;
mod unmatched;

pub use declaration::MethodDeclaration;
pub use decode::{PathStep, Target, TypeAnnotation, annotations as decode_annotations};
pub use frameworks::marks_initializer;
pub use functional::Functional;
pub use model::*;
pub use origin::Promise;
pub use overriding::{Heir, Position};
pub use sites::{Conflict, Mismatch, Reference, Sites};
pub use store::Contracts;
