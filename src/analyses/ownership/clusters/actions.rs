//! The few operations on clusters that every instruction is lowered to.

use crate::dataflow::aliasing::Variable;

/// Markers: variables that stand for a class of references, and never leave it.
pub const UNUSABLE: Variable = 0;
pub const PEER: Variable = 1;
pub const ANY: Variable = 2;
pub const BORROWED: Variable = 3;
pub const THIS_CLUSTER: Variable = 4;
pub const FIXED_MARKERS: Variable = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Read(Variable),
    /// Reads the tracked field with this index.
    ReadField(usize),
    Modify(Variable),
    ModifyInPureMethod(Variable),
    Fit(Variable, Place),
    /// Into a tracked field; no variable for null.
    StoreField(usize, Option<Variable>),
    /// Checks that the fields are usable, and puts them back in their clusters.
    RestoreFields,
    /// A non-pure call, which can come back to `this` unless the receiver is in a cluster.
    CallOn(Variable),
    /// The first variable, a new register, joins the cluster of the second.
    Define(Variable, Variable),
    Reject(Fault),
}

/// What a reference flows into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Place {
    Peer,
    Free,
    Borrowed,
    /// Whichever cluster it is in already.
    Rep,
    /// The owner of this variable or marker.
    With(Variable),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Unusable(Variable),
    /// The tracked field with this index is unusable where control leaves.
    FieldLeftUnusable(usize),
    ModifiedThroughAny,
    ModifiedByPureMethod,
    RepFieldOfAnother,
    RepPlaceOfAnother,
    AnyAsWritable,
    PeerAsRep,
    BorrowedKept,
    LeakIntoBorrowed,
    ThisClusterTransferred,
    /// The markers of the two.
    NamedClustersMerged(Variable, Variable),
    PartsDiffer,
}

#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub action: Action,
    pub subject: Subject,
}

/// What a step is about, for messages.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Subject {
    Operand(usize),
    ElementOfOperand(usize),
    Instruction,
}
