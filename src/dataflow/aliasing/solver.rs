//! What the three solvers have in common.

use crate::dataflow::Lattice;
use std::ops::{BitAnd, BitOr, Not};

/// Variables are numbered from 0.
pub type Variable = u16;

/// On how many paths something holds: Kleene's 0, ½ and 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Truth {
    Never,
    Sometimes,
    Always,
}

impl Truth {
    pub fn any(answers: impl IntoIterator<Item = Self>) -> Self {
        answers.into_iter().max().unwrap_or(Self::Never)
    }
}

impl From<bool> for Truth {
    fn from(holds: bool) -> Self {
        if holds { Self::Always } else { Self::Never }
    }
}

impl BitAnd for Truth {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.min(other)
    }
}

impl BitOr for Truth {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.max(other)
    }
}

impl Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        match self {
            Self::Never => Self::Always,
            Self::Sometimes => Self::Sometimes,
            Self::Always => Self::Never,
        }
    }
}

/// One or more partitions that are updated together. `Never` and `Always` are never wrong.
pub trait Case: Clone {
    fn same(&self, x: Variable, y: Variable) -> Truth;

    /// Puts `x` alone in a cluster.
    fn isolate(&mut self, x: Variable);

    /// Moves `x` alone into the cluster of `y`.
    fn assign(&mut self, x: Variable, y: Variable);

    /// Makes the two clusters one.
    fn merge(&mut self, x: Variable, y: Variable);

    /// Comes to stand for `other` too: the way to take both sides of a `Sometimes`.
    fn cover(&mut self, other: &Self);
}

pub trait Solver: Lattice {
    type Case: Case;

    /// Each of `count` variables alone in a cluster.
    fn separate(count: usize) -> Self;

    /// At least one.
    fn cases(&self) -> &[Self::Case];

    fn update(&mut self, change: impl FnMut(&mut Self::Case));

    /// Roughly how many cells an update or a join touches, for a budget.
    fn weight(&self) -> usize;
}
