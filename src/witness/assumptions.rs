//! What a path takes for granted at a fork, and who controls it.

use crate::ir::BlockId;

bitflags::bitflags! {
    /// What a value depends on. With none of these it is fixed by the code, if not known.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Origin: u8 {
        /// The arguments of the searched method, or the environment.
        const INPUT = 1;
        /// The state of an object that the caller passed.
        const INPUT_STATE = 1 << 1;
        /// The state of `this`, or of the program.
        const STATE = 1 << 2;
    }
}

impl Origin {
    pub const FIXED: Self = Self::empty();

    /// What the state of an object of this origin depends on.
    pub(super) fn inside(self) -> Self {
        if self.contains(Self::INPUT) {
            (self - Self::INPUT) | Self::INPUT_STATE
        } else {
            self
        }
    }
}

/// One bit for each open choice of a path; the last bit stands for all that come later.
pub(super) type Causes = u128;
pub(super) const LATE_CAUSES: Causes = 1 << (Causes::BITS - 1);

/// How an edge was arrived at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Fork {
    /// The path's facts leave no other.
    Forced,
    Open(Origin),
    /// The other edges only lead to a `throw`.
    Guard(Origin),
    /// A call throws what it does not declare, and the handler names a particular class.
    Undeclared,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecisionKind {
    Branch,
    LoopExit,
    Exception,
    UndeclaredException,
    /// Finding that some other reference is not null.
    Presence,
    /// Getting past a test that would have thrown.
    Guard,
    /// No new choice: it follows from earlier ones, or finds null what has evidence of being so.
    Implied,
}

#[derive(Debug, Clone, Copy)]
pub struct Decision {
    pub kind: DecisionKind,
    pub origin: Origin,
    /// How many calls deep it was made.
    pub depth: u8,
    pub(super) frame: u32,
    pub(super) fork: BlockId,
    /// How many events the path had had; if it is not implied, the next one tells of it.
    pub(super) event: u32,
    /// The decision that reaching this one's branch depends on.
    pub(super) outer: Option<u32>,
    /// Its own bit, or if it is implied, those of the decisions that imply it.
    pub(super) causes: Causes,
    /// How many bits have been given out, up to and including this decision.
    pub(super) bits_used: u8,
}
