//! Which references share a cluster, and which are unusable: the flow-sensitive half of the rules.
//!
//! Each instruction is lowered once to a few [`Action`]s on numbered variables. `machine` gives them
//! their meaning for any solver, and `solve` moves down the solvers while an answer is in doubt.

mod layout;
mod lower;
mod machine;
mod solve;
mod variables;

pub use layout::Layout;
pub use solve::{Clusters, Verdict, Violation, judge};
pub use variables::Variables;

use super::types::Typing;
use crate::dataflow::aliasing::Variable;
use crate::ir::{LiftError, Value};

/// Markers: variables that stand for a class of references, and never leave it.
pub const UNUSABLE: Variable = 0;
pub const PEER: Variable = 1;
pub const ANY: Variable = 2;
pub const BORROWED: Variable = 3;
pub const THIS_CLUSTER: Variable = 4;
const FIXED_MARKERS: Variable = 5;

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

/// One method, ready for any solver.
pub struct Plan<'a, 'p> {
    pub typing: &'a Typing<'a, 'p>,
    pub layout: &'a Layout<'p>,
    pub variables: Variables,
    steps: Vec<Step>,
    /// Where each instruction's steps start, and where the last one's end.
    starts: Vec<usize>,
}

impl<'a, 'p> Plan<'a, 'p> {
    pub fn new(
        typing: &'a Typing<'a, 'p>,
        layout: &'a Layout<'p>,
        strict: bool,
    ) -> Result<Self, LiftError> {
        let variables = Variables::allocate(typing, layout)?;
        let (mut steps, mut starts) = (Vec::new(), vec![0]);
        for (inst, _) in typing.cfg.insts() {
            let variables = &variables;
            lower::Lowering {
                typing,
                layout,
                variables,
                strict,
                inst,
                steps: &mut steps,
            }
            .run();
            starts.push(steps.len());
        }
        Ok(Self {
            typing,
            layout,
            variables,
            steps,
            starts,
        })
    }

    pub fn steps(&self, inst: Value) -> &[Step] {
        &self.steps[self.starts[inst.index()]..self.starts[inst.index() + 1]]
    }
}
