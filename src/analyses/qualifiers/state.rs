//! Which qualifiers can reach each register.

use smallvec::SmallVec;

use crate::analyses::qualifiers::hierarchy::Qualifier;
use crate::dataflow::Lattice;
use crate::ir::Value;
use crate::program::{FieldId, MethodId};

/// An unannotated slot of the inputs, whose qualifier is inferred.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Variable {
    Argument(MethodId, u8),
    Result(MethodId),
    Field(FieldId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Token {
    Qualifier(Qualifier),
    /// Whatever that argument of the current method has. A result made of these is polymorphic.
    Argument(u8),
}

/// Why a register's value first has a token.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Cause {
    Declared,
    Inferred(Variable),
    Default,
    Literal,
}

/// A token, and the instruction at which it entered the method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mark {
    pub(super) token: Token,
    /// How many variables it has passed. Of two marks the nearer is kept, so reasons form no cycle.
    pub(super) distance: u32,
    pub(super) cause: Cause,
    pub(super) origin: Value,
}

/// Why a variable has a token: a mark arrives at an instruction that passes it on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Reason {
    pub(super) mark: Mark,
    pub(super) method: MethodId,
    pub(super) inst: Value,
}

pub(super) type Marks = SmallVec<[Mark; 2]>;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct State {
    /// Sorted, with one mark for each register and token.
    marks: Vec<(Value, Mark)>,
    /// Fields known to hold a register: the object, the field and the register.
    pub(super) stored: Vec<(Option<Value>, FieldId, Value)>,
}

impl State {
    fn range(&self, value: Value) -> std::ops::Range<usize> {
        let start = self.marks.partition_point(|&(own, _)| own < value);
        start..start + self.marks[start..].partition_point(|&(own, _)| own == value)
    }

    pub(super) fn of(&self, value: Value) -> impl Iterator<Item = Mark> + Clone {
        self.marks[self.range(value)].iter().map(|&(_, mark)| mark)
    }

    pub(super) fn set(&mut self, value: Value, mut marks: Marks) {
        marks.sort_unstable();
        marks.dedup_by_key(|mark| mark.token);
        self.marks.splice(
            self.range(value),
            marks.into_iter().map(|mark| (value, mark)),
        );
    }

    pub(super) fn add(&mut self, value: Value, mut marks: Marks) {
        marks.extend(self.of(value));
        self.set(value, marks);
    }
}

impl Lattice for State {
    fn join(&mut self, other: &Self) -> bool {
        let mut marks = [&self.marks[..], &other.marks].concat();
        marks.sort();
        marks.dedup_by_key(|&mut (value, mark)| (value, mark.token));
        let stored = self
            .stored
            .iter()
            .copied()
            .filter(|fact| other.stored.contains(fact))
            .collect();
        let joined = Self { marks, stored };
        let is_changed = joined != *self;
        *self = joined;
        is_changed
    }
}
