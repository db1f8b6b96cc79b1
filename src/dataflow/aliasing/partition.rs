//! One partition of the variables.

use super::Variable;
use std::rc::Rc;

/// Each variable's label is the least variable of its cluster, so equal partitions compare equal.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Partition {
    labels: Rc<[Variable]>,
}

impl Partition {
    pub fn separate(count: usize) -> Self {
        Self {
            labels: (0..=Variable::MAX).take(count).collect(),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.labels.len()
    }

    fn label(&self, x: Variable) -> Variable {
        self.labels[usize::from(x)]
    }

    pub fn together(&self, x: Variable, y: Variable) -> bool {
        self.label(x) == self.label(y)
    }

    fn relabel(&mut self, old: Variable, new: Variable) {
        for label in Rc::make_mut(&mut self.labels) {
            *label = if *label == old { new } else { *label };
        }
    }

    pub fn isolate(&mut self, x: Variable) {
        let index = usize::from(x);
        if self.label(x) == x {
            let Some(gap) = self.labels[index + 1..].iter().position(|&it| it == x) else {
                return;
            };
            self.relabel(x, x + 1 + gap as Variable);
        }
        Rc::make_mut(&mut self.labels)[index] = x;
    }

    pub fn assign(&mut self, x: Variable, y: Variable) {
        if !self.together(x, y) {
            self.isolate(x);
            self.merge(x, y);
        }
    }

    pub fn merge(&mut self, x: Variable, y: Variable) {
        let (x, y) = (self.label(x), self.label(y));
        if x != y {
            self.relabel(x.max(y), x.min(y));
        }
    }

    /// Each variable with the least one of its cluster.
    fn links(&self) -> impl Iterator<Item = (Variable, Variable)> {
        (0..=Variable::MAX).zip(self.labels.iter().copied())
    }

    /// Whether `other` has together whatever this partition has.
    pub fn refines(&self, other: &Self) -> bool {
        self.links().all(|(x, y)| other.together(x, y))
    }

    /// Becomes the finest partition that both refine.
    pub fn coarsen(&mut self, other: &Self) {
        other.links().for_each(|(x, y)| self.merge(x, y));
    }
}
