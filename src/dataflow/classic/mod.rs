//! Small analyses that checks share or that `jarvet cfg` shows.

mod busy;
mod constants;
mod listing;
mod live;
mod reaching;
mod types;
mod variables;

pub use busy::VeryBusyExpressions;
pub use constants::ConstantPropagation;
pub use listing::{Describe, ListedBlock, ListedEdge, Listing, Target};
pub use live::LiveVariables;
pub use reaching::ReachingDefinitions;
pub use types::{FlowType, Refinements, Type, TypeTest, VariableTypes};
