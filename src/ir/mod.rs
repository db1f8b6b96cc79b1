//! The register CFG: SSA registers, basic blocks and typed exception edges.
//!
//! An instruction that can throw to a handler ends its block, and the exception edges carry the
//! state from before it. One that can throw out of the method is marked `escapes`.

mod branches;
mod display;
mod error;
mod idioms;
mod lift;
mod names;
mod op;
#[cfg(test)]
mod tests;
#[cfg(any(test, fuzzing))]
pub mod verify;

pub use crate::classfile::descriptor::Kind;
pub use error::{LiftError, contain_panic};
pub use idioms::boxing::Boxing;
pub use lift::{lift, lift_with_copies, lift_with_reads};
pub use names::{
    Names, Variable, Variables, Written, is_outer_instance, name_for_type, written_class,
    written_method, written_type, written_variable,
};
pub use op::{Arithmetic, ArrayType, Comparison, Dispatch, Element, Op, Tags, Throws};

use crate::classfile::{Constant, MemberRef, MethodHandle};
use crate::program::{Class, Method};
use std::ops::{Index, Range};
use std::sync::OnceLock;

/// An instruction, and the register that holds its result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(u32);

impl Value {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }
}

impl BlockId {
    pub const ENTRY: Self = Self(0);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone)]
pub struct Inst {
    pub op: Op,
    /// The kind of the result.
    pub kind: Kind,
    pub(crate) throws: Throws,
    /// Whether something that it throws can leave the method.
    pub escapes: bool,
    pub(crate) tags: Tags,
    /// The bytecode offset.
    pub offset: u16,
    operands: Range<u32>,
}

#[derive(Debug, Clone)]
struct Block {
    offset: u16,
    insts: Range<u32>,
    successors: Range<u32>,
    predecessors: Range<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum EdgeKind {
    Next,
    /// The block's `Branch` came out this way.
    Branch(bool),
    Case(i32),
    Default,
    /// The block's last instruction threw. The pool index of the class caught is 0 for any.
    Exception(u16),
}

#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub from: BlockId,
    pub to: BlockId,
    pub kind: EdgeKind,
    /// Which operand of the target's phis this edge supplies.
    position: u32,
}

impl Edge {
    #[inline]
    pub fn is_exceptional(&self) -> bool {
        matches!(self.kind, EdgeKind::Exception(_))
    }

    /// Blocks are in reverse postorder, so every cycle has such an edge.
    #[inline]
    pub(crate) fn goes_back(&self) -> bool {
        self.to <= self.from
    }
}

/// What `LambdaMetafactory` is asked to make.
#[derive(Debug, Clone, Copy)]
pub struct Lambda<'p> {
    /// The functional interface, and the name and erased descriptor of its method.
    pub interface_method: MemberRef<'p>,
    /// Receives the captured values, then the interface method's arguments.
    pub implementation: MethodHandle,
}

/// One method. Every block can be reached from the entry.
pub struct Cfg<'p> {
    pub(crate) method: Method<'p>,
    insts: Vec<Inst>,
    operands: Vec<Value>,
    blocks: Vec<Block>,
    edges: Vec<Edge>,
    /// Indexes into `edges`, grouped by target.
    predecessors: Vec<u32>,
    parameter_count: u32,
    pub(crate) has_loops: bool,

    /// Some operand may be `Undefined` or of the wrong kind, which the JVM's verifier rejects.
    pub(crate) is_irregular: bool,
    /// A compiler or tool wrote the whole method.
    pub(crate) is_generated: bool,
    /// The bytecode offsets that no branch or handler leads to.
    pub(crate) unreachable: Vec<Range<u16>>,
    /// Bytecode ranges that repeat a `finally` block, each with the offset of the handler's copy.
    pub(crate) finally_copies: Vec<(Range<u16>, u16)>,
    /// Worked out when a message first needs a name.
    variables: OnceLock<Box<Variables>>,
}

impl Index<Value> for Cfg<'_> {
    type Output = Inst;

    #[inline]
    fn index(&self, value: Value) -> &Inst {
        &self.insts[value.index()]
    }
}

#[inline]
fn span(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl<'p> Cfg<'p> {
    #[inline]
    pub(crate) fn class(&self) -> &'p Class {
        self.method.class
    }

    #[inline]
    pub fn value_count(&self) -> usize {
        self.insts.len()
    }

    #[inline]
    pub fn block_count(&self) -> usize {
        self.blocks.len()
    }

    /// Every instruction, block after block. Operands come before their uses, phis' aside.
    #[inline]
    pub fn insts(&self) -> impl DoubleEndedIterator<Item = (Value, &Inst)> + Clone {
        self.insts
            .iter()
            .enumerate()
            .map(|(index, inst)| (Value::from_index(index), inst))
    }

    pub fn parameters(&self) -> impl ExactSizeIterator<Item = Value> + Clone + use<> {
        (0..self.parameter_count).map(Value)
    }

    #[inline]
    pub fn this(&self) -> Option<Value> {
        (!self.method.is_static()).then_some(Value(0))
    }

    #[inline]
    pub fn operands(&self, value: Value) -> &[Value] {
        &self.operands[span(&self[value].operands)]
    }

    /// The register that `value` is a cast of, or itself.
    #[inline]
    pub fn uncast(&self, mut value: Value) -> Value {
        while let Op::Cast(_) = self[value].op {
            value = self.operands(value)[0];
        }
        value
    }

    pub fn blocks(
        &self,
    ) -> impl DoubleEndedIterator<Item = BlockId> + ExactSizeIterator + Clone + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    /// Phis first. A block may be empty.
    #[inline]
    pub fn block_insts(
        &self,
        block: BlockId,
    ) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone + use<> {
        self.blocks[block.index()].insts.clone().map(Value)
    }

    #[inline]
    pub fn last_inst(&self, block: BlockId) -> Option<Value> {
        self.block_insts(block).next_back()
    }

    /// The indexes of a block's instructions. An empty block has a place among them too.
    #[inline]
    pub(crate) fn block_span(&self, block: BlockId) -> Range<usize> {
        span(&self.blocks[block.index()].insts)
    }

    pub fn block_offset(&self, block: BlockId) -> u16 {
        self.blocks[block.index()].offset
    }

    pub fn block_of(&self, value: Value) -> BlockId {
        BlockId(
            self.blocks
                .partition_point(|block| block.insts.end <= value.0) as u32,
        )
    }

    /// Exception edges first, in the table's order.
    #[inline]
    pub fn successors(&self, block: BlockId) -> &[Edge] {
        &self.edges[span(&self.blocks[block.index()].successors)]
    }

    /// In the order of the phis' operands.
    #[inline]
    pub fn predecessors(&self, block: BlockId) -> impl ExactSizeIterator<Item = &Edge> + Clone {
        self.predecessors[span(&self.blocks[block.index()].predecessors)]
            .iter()
            .map(|&edge| &self.edges[edge as usize])
    }

    pub fn edges(&self) -> &[Edge] {
        &self.edges
    }

    /// Each phi of the edge's target with the register that it takes. They are assigned at once.
    #[inline]
    pub fn phi_moves(&self, edge: &Edge) -> impl Iterator<Item = (Value, Value)> + Clone {
        let position = edge.position as usize;
        let phis = self
            .block_insts(edge.to)
            .take_while(|&value| matches!(self[value].op, Op::Phi { .. }));
        phis.map(move |phi| (phi, self.operands(phi)[position]))
    }

    /// The field or method that an instruction names.
    #[inline]
    pub fn member(&self, value: Value) -> Option<MemberRef<'p>> {
        match self[value].op {
            Op::GetField(index)
            | Op::PutField(index)
            | Op::GetStatic(index)
            | Op::PutStatic(index)
            | Op::Invoke(_, index) => self.class().member_ref(index),
            _ => None,
        }
    }

    pub(crate) fn lambda(&self, value: Value) -> Option<Lambda<'p>> {
        let Op::Lambda(index) = self[value].op else {
            return None;
        };
        Lambda::at(self.class(), index)
    }
}

impl<'p> Lambda<'p> {
    /// Reads the `invokedynamic` call site at a pool index, if it makes a lambda.
    pub(crate) fn at(class: &'p Class, index: u16) -> Option<Self> {
        let site = class.dynamic_ref(index)?;
        let (bootstrap, arguments) = class.bootstrap(site.bootstrap)?;
        if bootstrap.class != "java/lang/invoke/LambdaMetafactory" {
            return None;
        }
        let mut arguments = arguments.map(|argument| class.constant(argument));
        let (Constant::MethodType(descriptor), Constant::MethodHandle(implementation)) =
            (arguments.next()??, arguments.next()??)
        else {
            return None;
        };
        let interface = crate::classfile::descriptor::class_of(
            crate::classfile::descriptor::result(site.descriptor),
        )?;
        Some(Self {
            interface_method: MemberRef {
                class: interface,
                name: site.name,
                descriptor,
            },
            implementation,
        })
    }
}
