//! The constraint graph: a method raises variables, and a variable is read by methods.

use super::declared::Declared;
use super::state::{Reason, Variable};
use crate::program::MethodId;
use crate::summaries::Lookup;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Method(MethodId),
    Variable(Variable),
}

#[derive(Default, PartialEq)]
pub(super) struct Summary {
    /// The tokens that a method gives to variables, or those that a variable has. Sorted, with the
    /// nearest reason for each.
    pub(super) raised: Vec<(Variable, Reason)>,
    pub(super) mismatches: Vec<Mismatch>,
    /// It failed, or did not settle.
    pub(super) is_unknown: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Mismatch {
    pub(super) reason: Reason,
    pub(super) operand: usize,
    pub(super) slot: Declared,
}

impl Summary {
    pub(super) fn sorted(mut self) -> Self {
        self.raised.sort_unstable();
        (self.raised).dedup_by_key(|(variable, reason)| (*variable, reason.mark.token));
        self
    }

    pub(super) fn reasons(&self, variable: Variable) -> impl Iterator<Item = Reason> {
        let first = self.raised.partition_point(|it| it.0 < variable);
        let own = self.raised[first..].iter();
        own.take_while(move |it| it.0 == variable).map(|it| it.1)
    }
}

/// One reason for each token that a variable has.
pub(super) fn reasons(
    solved: Lookup<Node, Summary>,
    variable: Variable,
) -> impl Iterator<Item = Reason> {
    let summary = solved.get(Node::Variable(variable));
    summary.into_iter().flat_map(move |it| it.reasons(variable))
}
