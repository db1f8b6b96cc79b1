//! Small analyses that checks share or that `jarvet cfg` shows.

mod listing;

pub use listing::{Describe, ListedBlock, ListedEdge, Listing, Target};
