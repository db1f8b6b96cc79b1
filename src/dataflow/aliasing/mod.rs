//! Which variables share a cluster, at three levels of cost and precision.
//!
//! On one path the answer is a partition of the variables. A [`Solver`] stands for the partitions
//! of every path to a point, as a set of [`Case`]s, and is a state of the dataflow framework.

mod matrix;
mod partition;
mod sets;
mod solver;
#[cfg(test)]
mod tests;

pub use matrix::AliasMatrix;
pub use sets::{MinimizedSets, PartitionSets};
pub use solver::{Case, Solver, Truth, Variable};
