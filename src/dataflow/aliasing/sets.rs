//! Sets of partitions: exact, or minimized to the coarsest. Exponential at worst.

use super::partition::Partition;
use super::{Case, Solver, Truth, Variable};
use crate::dataflow::Lattice;

/// Every partition that some path gives.
pub type PartitionSets = Sets<true>;

/// Drops each partition that is finer than another, and so cannot say `Always`.
pub type MinimizedSets = Sets<false>;

/// Unless `EXACT`, it stands for every finer partition too.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member<const EXACT: bool>(Partition);

impl<const EXACT: bool> Case for Member<EXACT> {
    fn same(&self, x: Variable, y: Variable) -> Truth {
        match self.0.together(x, y) {
            true if !EXACT && x != y => Truth::Sometimes,
            together => together.into(),
        }
    }

    fn isolate(&mut self, x: Variable) {
        self.0.isolate(x);
    }

    fn assign(&mut self, x: Variable, y: Variable) {
        self.0.assign(x, y);
    }

    fn merge(&mut self, x: Variable, y: Variable) {
        self.0.merge(x, y);
    }

    fn cover(&mut self, other: &Self) {
        debug_assert!(!EXACT, "an exact partition never answers `Sometimes`");
        self.0.coarsen(&other.0);
    }
}

/// Sorted, without repeats.
#[derive(Debug, Clone)]
pub struct Sets<const EXACT: bool> {
    members: Vec<Member<EXACT>>,
}

impl<const EXACT: bool> Sets<EXACT> {
    fn normalize(&mut self) {
        self.members.sort();
        self.members.dedup();
        if !EXACT && self.members.len() > 1 {
            // A coarser partition has no greater label anywhere, so it sorts first.
            for member in std::mem::take(&mut self.members) {
                if !self.members.iter().any(|kept| member.0.refines(&kept.0)) {
                    self.members.push(member);
                }
            }
        }
    }
}

impl<const EXACT: bool> Lattice for Sets<EXACT> {
    fn join(&mut self, other: &Self) -> bool {
        let before = self.members.clone();
        self.members.extend_from_slice(&other.members);
        self.normalize();
        self.members != before
    }
}

impl<const EXACT: bool> Solver for Sets<EXACT> {
    type Case = Member<EXACT>;

    fn separate(count: usize) -> Self {
        Self {
            members: vec![Member(Partition::separate(count))],
        }
    }

    fn cases(&self) -> &[Self::Case] {
        &self.members
    }

    fn update(&mut self, change: impl FnMut(&mut Self::Case)) {
        self.members.iter_mut().for_each(change);
        self.normalize();
    }

    fn weight(&self) -> usize {
        /// What a member costs apart from its labels.
        const OVERHEAD: usize = 32;
        let count = self.members.len();
        let comparisons = if EXACT { 0 } else { count * OVERHEAD };
        count * (OVERHEAD + self.members[0].0.variable_count() + comparisons)
    }
}
