//! Which references share a cluster, and which are unusable: the flow-sensitive half of the rules.
//!
//! Each instruction is lowered once to a few [`Action`]s on numbered variables. `machine` gives them
//! their meaning for any solver, and `solve` moves down the solvers while an answer is in doubt.

mod actions;
mod layout;
mod lower;
mod machine;
mod plan;
mod solve;
mod variables;

pub use actions::{Action, Fault, PEER, Subject, THIS_CLUSTER, UNUSABLE};
pub use layout::Layout;
pub use plan::Plan;
pub use solve::{Clusters, Verdict, Violation, judge};
