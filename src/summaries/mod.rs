//! The one scheduler of everything that is computed across methods.
//!
//! An analysis is a [`Domain`]: it says how to compute the summary of one key, such as a method or
//! one of its arguments, from the summaries of others. [`Summaries::solve`] computes the keys that
//! are asked for and whatever they need, callees first, in parallel.
//!
//! This is the functional approach of Sharir and Pnueli. Each strongly connected component of the
//! dependencies is solved by chaotic iteration, which reaches the least fixpoint of a monotone
//! domain in any order. Components that do not depend on each other form a wave. A wave reads only
//! earlier waves and is written back as a whole, so the result does not depend on the threads.

pub mod constraints;
mod cycle;
mod domain;
mod scheduler;
#[cfg(test)]
mod tests;
mod waves;

pub use domain::{Domain, Lookup};
pub use scheduler::Summaries;
