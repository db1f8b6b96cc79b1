//! One dataflow framework for every analysis: a trait, a solver, and replay for queries.
//!
//! Only the state at each block's start is kept (its end, going backward). Transfer functions
//! report nothing; a client walks the solution afterwards with a visitor.

pub mod aliasing;
pub mod classic;
mod fields;
mod lattice;
mod solver;
#[cfg(test)]
mod tests;

pub use fields::FieldSet;
pub use lattice::{Agreed, Flat, Lattice, May, Must};
pub use solver::{Solution, run, solve};

use crate::ir::{Cfg, Edge, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// Whether control gets past an instruction or along an edge.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continues,
    Stops,
}

/// Where an analysis starts from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Boundary {
    /// The start of a forward analysis.
    Entry,
    /// Going backward: after a `return`.
    Exit,
    /// Going backward: after a `throw` that leaves the method, and in a loop that never ends.
    ExceptionalExit,
}

/// A dataflow problem. An analysis that needs another's results holds its `Solution` as a field.
pub trait Analysis {
    type State: Lattice;

    const DIRECTION: Direction = Direction::Forward;

    fn boundary(&self, cfg: &Cfg, boundary: Boundary) -> Self::State;

    /// Applies an instruction that completes normally. Phis are assigned in `edge`, not here.
    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut Self::State) -> Flow;

    /// Applies what taking an edge implies, such as a branch's outcome and `Cfg::phi_moves`.
    /// An exception edge joins the graph *before* the instruction that threw.
    fn edge(&self, _cfg: &Cfg, _edge: &Edge, _state: &mut Self::State) -> Flow {
        Flow::Continues
    }
}
