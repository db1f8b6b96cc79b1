//! Which way a branch or switch goes when its operands are known.

use super::{Cfg, Edge, EdgeKind, Op, Value};

impl Cfg<'_> {
    /// Whether control takes `edge`, given the registers' numbers; `None` if that does not decide it.
    pub(crate) fn is_taken(
        &self,
        edge: &Edge,
        number: impl Fn(Value) -> Option<i64>,
    ) -> Option<bool> {
        let jump = self.last_inst(edge.from)?;
        let operands = self.operands(jump);
        match (self[jump].op, edge.kind) {
            (Op::Branch(comparison, _), EdgeKind::Branch(outcome)) => {
                let left = number(operands[0])?;
                let right = operands.get(1).map_or(Some(0), |&right| number(right))?;
                Some(comparison.holds(left, right) == outcome)
            }
            (Op::Switch, EdgeKind::Case(key)) => Some(number(operands[0])? == i64::from(key)),
            (Op::Switch, EdgeKind::Default) => {
                let case = EdgeKind::Case(number(operands[0])?.try_into().ok()?);
                let others = self.successors(edge.from);
                Some(others.iter().all(|other| other.kind != case))
            }
            _ => None,
        }
    }
}
