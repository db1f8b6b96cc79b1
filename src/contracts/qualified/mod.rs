//! One qualified type for every system of qualifiers: nullness, Universe modifiers and the user's own.
//!
//! A system supplies a [`Qualifier`], says how annotations become qualifiers when a type is read, and
//! implements [`Subtyping`]. Substitution, viewpoint adaptation, supertypes and the containment of
//! wildcards are written here once.

mod read;
mod subtyping;
#[cfg(test)]
mod tests;
mod types;
mod variables;

pub use read::{Part, Reader};
pub use subtyping::{Subtyping, Variance, arguments_as};
pub use types::{Form, Parts, Qualifier, Type};
pub use variables::{TypeVariables, is_local};
