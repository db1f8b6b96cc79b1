//! Resource ownership: who must release what, inferred across methods and checked on each path.
//!
//! Each acquisition makes an *obligation* (Kellogg, Shadab, Sridharan and Ernst), which a typestate
//! analysis follows with the set of its aliases until it is met, handed on or lost. The same
//! analysis, started at a parameter or a field, gives the summaries. Where it cannot tell what
//! becomes of a resource it goes on, with a doubt that lowers the finding's rank.

mod acquisitions;
mod aliases;
mod branches;
mod calls;
mod classes;
mod closed;
mod closers;
mod code;
mod declared;
mod domain;
mod exceptions;
mod fields;
mod filter;
mod leaks;
mod listing;
mod locks;
mod messages;
mod obligation;
mod owners;
mod query;
mod rank;
mod registers;
mod results;
mod search;
mod summary;
mod types;
mod typestate;

pub use domain::check;
pub use listing::listing;
pub use query::{ArgumentOwnership, Resources, ResultOwnership};
