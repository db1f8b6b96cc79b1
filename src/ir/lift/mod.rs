//! From bytecode to the register CFG.
//!
//! Blocks are translated in reverse postorder against a frame of registers. Each edge records the
//! live part of the frame. A block gets a phi where its edges disagree; a loop head, whose later
//! edges are not yet known, gets one for all that could change, and the needless ones are removed.

mod liveness;
mod phis;
mod skeleton;
mod translate;

use super::{
    Block, BlockId, Cfg, Edge, EdgeKind, Inst, Kind, LiftError, Op, Tags, Throws, Value, idioms,
};
use crate::classfile::{Code, bytecode};
use crate::program::Method;
use crate::support::panics;
use liveness::Liveness;
use skeleton::{Node, Skeleton};
use std::cell::RefCell;

/// The most instructions, edges and recorded frame slots for one method.
const MOST_WORK: usize = 40_000_000;

/// A frame slot with no value: an unassigned local, or the upper half of a `long` or `double`.
const EMPTY: Value = Value(u32::MAX);
const NO_ARRIVAL: u32 = u32::MAX;

/// Why an attempt stopped. The common case is tried first, and the rare ones start again.
enum Stop {
    Failed(LiftError),
    Irregular,
    /// An edge reached a block that was thought to have all its edges.
    LateEdge,
}

#[derive(Clone, Copy)]
struct Mode<'s> {
    /// The sorted offsets of the casts, for `lift_with_copies`.
    copies: Option<&'s [u16]>,
    marks_reads: bool,
    is_irregular: bool,
    phis_everywhere: bool,
}

/// An edge into a node, with the live locals and then the stack at `recorded[frame..]`.
#[derive(Clone, Copy)]
struct Arrival {
    edge: u32,
    frame: u32,
    next: u32,
}

#[derive(Clone, Copy)]
struct Entry {
    first_arrival: u32,
    last_arrival: u32,
    arrival_count: u32,
    stack_height: u32,
    /// Its block, once it has been translated.
    started: Option<BlockId>,
    /// Whether it has phis for edges that come after that.
    is_open: bool,
}

/// Buffers that each thread keeps between methods.
#[derive(Default)]
struct Scratch {
    skeleton: Skeleton,
    liveness: Liveness,
    frames: Frames,
}

#[derive(Default)]
struct Frames {
    locals: Vec<Value>,
    stack: Vec<Value>,
    entries: Vec<Entry>,
    arrivals: Vec<Arrival>,
    recorded: Vec<Value>,
    /// Each phi with its node and its place in that node's frames.
    phis: Vec<(Value, u32, u32)>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

#[cfg_attr(debug_assertions, track_caller)]
pub fn lift(method: Method<'_>) -> Result<Cfg<'_>, LiftError> {
    panics::inject(|| method.class.name());
    lift_in(method, false, None)
}

/// Also marks each read of a local, for analyses of source variables.
pub fn lift_with_reads(method: Method<'_>) -> Result<Cfg<'_>, LiftError> {
    lift_in(method, true, None)
}

/// For analyses that give locals and casts types of their own. Each `Read` and `Store` of a reference
/// yields a new register, and so does a `Cast(0)` of the top of the stack before each of `casts`.
#[cfg_attr(debug_assertions, track_caller)]
pub fn lift_with_copies<'p>(method: Method<'p>, casts: &[u16]) -> Result<Cfg<'p>, LiftError> {
    panics::inject(|| method.class.name());
    lift_in(method, false, Some(casts))
}

fn lift_in<'p>(
    method: Method<'p>,
    marks_reads: bool,
    copies: Option<&[u16]>,
) -> Result<Cfg<'p>, LiftError> {
    let mut code = method.code().ok_or(LiftError::Malformed(
        "a missing or truncated `Code` attribute",
        0,
    ))?;
    let unprobed = idioms::without_probes(method.class, &code);
    code.bytes = unprobed.as_deref().unwrap_or(code.bytes);
    SCRATCH.with_borrow_mut(
        |Scratch {
             skeleton,
             liveness,
             frames,
         }| {
            skeleton.build(code.bytes, code.handlers())?;
            if skeleton.nodes.len() > 1 || skeleton.nodes[0].heads_loop {
                liveness.solve(code.bytes, skeleton)?;
            }
            let mut mode = Mode {
                copies,
                marks_reads,
                is_irregular: false,
                phis_everywhere: false,
            };
            loop {
                match Lifter::new(method, code, mode, skeleton, liveness, frames).run() {
                    Ok(mut cfg) => {
                        idioms::tag(&mut cfg, &code);
                        return Ok(cfg);
                    }
                    Err(Stop::Failed(error)) => return Err(error),
                    Err(Stop::Irregular) => (mode.is_irregular, mode.marks_reads) = (true, true),
                    Err(Stop::LateEdge) => mode.phis_everywhere = true,
                }
            }
        },
    )
}

struct Lifter<'p, 's> {
    cfg: Cfg<'p>,
    code: Code<'s>,
    mode: Mode<'s>,
    skeleton: &'s Skeleton,
    liveness: &'s Liveness,
    frames: &'s mut Frames,
    node: &'s Node,
    offset: u16,
    /// The last instruction has exception edges, so the next one needs a new block.
    block_is_full: bool,
    has_open_phis: bool,
}

impl<'p, 's> Lifter<'p, 's> {
    fn new(
        method: Method<'p>,
        code: Code<'s>,
        mode: Mode<'s>,
        skeleton: &'s Skeleton,
        liveness: &'s Liveness,
        frames: &'s mut Frames,
    ) -> Self {
        let node_count = skeleton.nodes.len();
        let cfg = Cfg {
            method,
            insts: Vec::with_capacity(code.bytes.len() / 2 + 6),
            operands: Vec::with_capacity(code.bytes.len() / 2 + 6),
            blocks: Vec::with_capacity(node_count),
            edges: Vec::with_capacity(2 * (node_count - 1)),
            predecessors: Vec::new(),
            parameter_count: 0,
            has_loops: false,

            is_irregular: mode.is_irregular,
            is_generated: false,
            unreachable: skeleton.unreachable(code.bytes.len()),
            finally_copies: Vec::new(),
            variables: Default::default(),
        };
        let unreached = Entry {
            first_arrival: NO_ARRIVAL,
            last_arrival: NO_ARRIVAL,
            arrival_count: 0,
            stack_height: 0,
            started: None,
            is_open: false,
        };
        frames.entries.clear();
        frames.entries.resize(node_count, unreached);
        frames.locals.clear();
        frames.stack.clear();
        frames.arrivals.clear();
        frames.recorded.clear();
        frames.phis.clear();
        Self {
            cfg,
            code,
            mode,
            skeleton,
            liveness,
            frames,
            node: &skeleton.nodes[0],
            offset: 0,
            block_is_full: false,
            has_open_phis: false,
        }
    }

    fn run(mut self) -> Result<Cfg<'p>, Stop> {
        self.begin_block();
        self.declare_parameters()?;
        if self.node.heads_loop {
            self.add_edge(0, EdgeKind::Next)?;
        } else {
            self.translate_node()?;
        }
        // One pass is enough unless a node is reached only by an edge that the order did not expect.
        let mut is_unfinished = !self.frames.arrivals.is_empty();
        while std::mem::take(&mut is_unfinished) {
            for &number in &self.skeleton.order {
                if self.frames.entries[number as usize].is_waiting() {
                    self.enter_node(number);
                    self.translate_node()?;
                }
            }
            is_unfinished = self.frames.entries.iter().any(Entry::is_waiting);
        }
        self.end_block();
        self.finish()
    }

    fn declare_parameters(&mut self) -> Result<(), Stop> {
        let method = self.cfg.method;
        let mut parameters = method.parameters();
        let receiver = (!method.is_static()).then_some(Kind::Reference);
        for (kind, number) in receiver
            .into_iter()
            .chain(parameters.by_ref().map(Kind::of))
            .zip(0..=u16::MAX)
        {
            let value = self.emit(Op::Parameter(number), kind, &[]);
            self.frames.locals.push(value);
            self.frames.locals.extend(kind.is_wide().then_some(EMPTY));
        }
        if parameters.result().is_none() {
            return self.fail("a malformed method descriptor");
        }
        self.cfg.parameter_count = self.cfg.insts.len() as u32;
        let local_count = self.skeleton.local_count.max(self.frames.locals.len());
        self.frames.locals.resize(local_count, EMPTY);
        if self.mode.is_irregular {
            self.emit(Op::Undefined, Kind::Void, &[]);
        }
        Ok(())
    }

    fn fail<T>(&self, cause: &'static str) -> Result<T, Stop> {
        Err(Stop::Failed(LiftError::Malformed(cause, self.offset)))
    }

    /// Turns an empty slot into `Undefined`, which needs the irregular mode, as a wrong kind does.
    #[inline]
    fn checked(&self, value: Value, kind: Kind) -> Result<Value, Stop> {
        match self.cfg.insts.get(value.index()) {
            Some(inst) if inst.kind == kind => Ok(value),
            _ if !self.mode.is_irregular => Err(Stop::Irregular),
            Some(_) => Ok(value),
            None => Ok(Value(self.cfg.parameter_count)),
        }
    }

    fn current_block(&self) -> BlockId {
        BlockId(self.cfg.blocks.len() as u32 - 1)
    }

    fn end_block(&mut self) {
        if let Some(block) = self.cfg.blocks.last_mut() {
            block.insts.end = self.cfg.insts.len() as u32;
            block.successors.end = self.cfg.edges.len() as u32;
        }
    }

    fn begin_block(&mut self) {
        self.end_block();
        self.block_is_full = false;
        let (insts, edges) = (self.cfg.insts.len() as u32, self.cfg.edges.len() as u32);
        self.cfg.blocks.push(Block {
            offset: self.offset,
            insts: insts..insts,
            successors: edges..edges,
            predecessors: 0..0,
        });
    }

    #[inline]
    fn emit(&mut self, op: Op, kind: Kind, operands: &[Value]) -> Value {
        if self.block_is_full {
            let from = self.current_block();
            self.cfg.edges.push(Edge {
                from,
                to: BlockId(from.0 + 1),
                kind: EdgeKind::Next,
                position: 0,
            });
            self.begin_block();
        }
        let start = self.cfg.operands.len() as u32;
        for &operand in operands {
            self.cfg.operands.push(operand);
        }
        let operands = start..self.cfg.operands.len() as u32;
        self.cfg.insts.push(Inst {
            op,
            kind,
            throws: Throws::empty(),
            escapes: false,
            tags: Tags::empty(),
            offset: self.offset,
            operands,
        });
        Value(self.cfg.insts.len() as u32 - 1)
    }

    /// Gives the instruction just emitted its exception edges.
    #[inline]
    fn may_throw(&mut self, throws: Throws) -> Result<(), Stop> {
        let mut uncaught = throws;
        let mut previous_type = None;
        for link in self.skeleton.handlers_of(self.node) {
            if uncaught.is_empty() {
                break;
            }
            let (always, sometimes) =
                Throws::caught_by(self.cfg.class().class_name(link.catch_type));
            if uncaught.intersects(sometimes)
                && previous_type.replace(link.catch_type) != Some(link.catch_type)
            {
                self.add_edge(link.node, EdgeKind::Exception(link.catch_type))?;
                self.block_is_full = true;
            }
            uncaught -= always;
        }
        if let Some(inst) = self.cfg.insts.last_mut() {
            (inst.throws, inst.escapes) = (throws, !uncaught.is_empty());
        }
        Ok(())
    }

    /// The edge's target is filled in when every node has its block.
    fn add_edge(&mut self, node: u32, kind: EdgeKind) -> Result<(), Stop> {
        let from = self.current_block();
        let Frames {
            locals,
            stack,
            entries,
            arrivals,
            recorded,
            ..
        } = &mut *self.frames;
        let stack = if let EdgeKind::Exception(_) = kind {
            &[][..]
        } else {
            &stack[..]
        };
        let (entry, number) = (&mut entries[node as usize], arrivals.len() as u32);
        if entry.started.is_some() && !entry.is_open {
            return Err(Stop::LateEdge);
        }
        if entry.arrival_count == 0 {
            (entry.first_arrival, entry.stack_height) = (number, stack.len() as u32);
        } else if entry.stack_height as usize == stack.len() {
            arrivals[entry.last_arrival as usize].next = number;
        } else {
            return self.fail("paths meet with stacks of different heights");
        }
        arrivals.push(Arrival {
            edge: self.cfg.edges.len() as u32,
            frame: recorded.len() as u32,
            next: NO_ARRIVAL,
        });
        recorded.extend(self.liveness.live_slots(node).map(|slot| locals[slot]));
        recorded.extend_from_slice(stack);
        self.cfg.edges.push(Edge {
            from,
            to: BlockId::ENTRY,
            kind,
            position: entry.arrival_count,
        });
        (entry.last_arrival, entry.arrival_count) = (number, entry.arrival_count + 1);
        if recorded.len() + 8 * (arrivals.len() + self.cfg.insts.len()) > MOST_WORK {
            return Err(Stop::Failed(LiftError::TooComplex));
        }
        Ok(())
    }

    fn translate_node(&mut self) -> Result<(), Stop> {
        for instruction in bytecode::instructions_from(self.code.bytes, self.node.start.into()) {
            self.offset = instruction.offset;
            if let Some(casts) = self.mode.copies {
                self.mark_cast(casts)?;
            }
            self.translate(instruction)?;
            if instruction.offset == self.node.last {
                return self.leave_node(instruction);
            }
        }
        Ok(())
    }

    fn leave_node(&mut self, last: bytecode::Instruction) -> Result<(), Stop> {
        use bytecode::opcode::{LOOKUPSWITCH, TABLESWITCH};
        match (last.opcode(), self.skeleton.successors_of(self.node)) {
            (TABLESWITCH | LOOKUPSWITCH, links) => {
                (last.switch_targets().zip(links)).try_for_each(|((key, _), link)| {
                    self.add_edge(link.node, key.map_or(EdgeKind::Default, EdgeKind::Case))
                })
            }
            (_, [taken, passed]) => {
                self.add_edge(taken.node, EdgeKind::Branch(true))?;
                self.add_edge(passed.node, EdgeKind::Branch(false))
            }
            (_, links) => links
                .iter()
                .try_for_each(|link| self.add_edge(link.node, EdgeKind::Next)),
        }
    }
}

impl Entry {
    fn is_waiting(&self) -> bool {
        self.arrival_count > 0 && self.started.is_none()
    }
}
