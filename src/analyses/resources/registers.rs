//! Side tables of one method: which registers hold the same object, their uses and their lifetimes.

use crate::ir::{BlockId, Cfg, Op, Value};
use crate::link::Body;
use crate::support::bits::BitSet;
use foldhash::{HashMap, HashSet};
use smallvec::{SmallVec, smallvec};
use std::cell::{Cell, OnceCell, RefCell};

/// A resource is followed this many instructions past its last use, in case the path ends in a
/// `throw` or never returns. Following it further would make long methods quadratic.
const AFTERLIFE: usize = 64;
/// The budget keeps a method with hundreds of resources open at once from being quadratic.
const STEPS: usize = 40_000;
const STEPS_FOR_EACH_INST: usize = 48;
/// How many registers are looked at to find where a value comes from.
const MOST_SOURCES: usize = 64;

pub struct Registers<'a, 'p> {
    pub cfg: &'a Cfg<'p>,
    body: &'a Body<'p>,
    names: Vec<Value>,
    /// The registers that stand for every read of a field.
    fields: BitSet,
    /// For the names that were asked about, the blocks at whose end they are live.
    live_out: RefCell<HashMap<Value, BitSet>>,
    /// How many more instructions may be visited for all of the method's resources.
    pub steps_left: Cell<usize>,
    /// Each name with an instruction that uses it, sorted.
    uses: OnceCell<Vec<(Value, Value)>>,
    returning: OnceCell<BitSet>,
}

impl<'a, 'p> Registers<'a, 'p> {
    pub fn of(body: &'a Body<'p>) -> Self {
        let cfg = &body.cfg;
        let assigned = cfg.insts().filter_map(|(_, inst)| match inst.op {
            Op::PutField(field) | Op::PutStatic(field) => Some(field),
            _ => None,
        });
        let assigned: HashSet<u16> = assigned.collect();
        let mut first_reads = HashMap::default();
        let mut fields = BitSet::new(cfg.value_count());
        let mut names: Vec<Value> = Vec::with_capacity(cfg.value_count());
        for (value, inst) in cfg.insts() {
            let object = || cfg.operands(value).first().map(|&first| cfg.uncast(first));
            let is_parameter = |object: Value| matches!(cfg[object].op, Op::Parameter(_));
            names.push(match inst.op {
                Op::Cast(_) => *names.get(cfg.uncast(value).index()).unwrap_or(&value),
                Op::GetField(field) | Op::GetStatic(field)
                    if object().is_none_or(is_parameter) && !assigned.contains(&field) =>
                {
                    fields.insert(value.index());
                    *first_reads.entry((object(), field)).or_insert(value)
                }
                _ => value,
            });
        }
        Self {
            live_out: RefCell::default(),
            steps_left: Cell::new(STEPS + STEPS_FOR_EACH_INST * cfg.value_count()),
            cfg,
            body,
            names,
            fields,
            uses: OnceCell::new(),
            returning: OnceCell::new(),
        }
    }

    /// One name for a value and its casts, and one for the reads of a static field or a parameter's
    /// field that the method does not assign.
    pub fn name(&self, value: Value) -> Value {
        self.names[value.index()]
    }

    pub fn is_field(&self, name: Value) -> bool {
        self.fields.contains(name.index())
    }

    /// Whether running the instruction puts a new value in its register.
    pub fn is_assigned_by_itself(&self, inst: Value) -> bool {
        !matches!(self.cfg[inst].op, Op::Phi { .. }) && !self.is_field(inst)
    }

    /// The register that a call gives a value: its result, or the object that it constructs.
    pub fn made_by(&self, call: Value) -> Value {
        let is_constructor = self.cfg.member(call).is_some_and(|it| it.name == "<init>");
        match self.cfg.operands(call) {
            &[object, ..] if is_constructor => self.name(object),
            _ => call,
        }
    }

    pub fn is_live_out(&self, name: Value, block: BlockId) -> bool {
        // A constructor's object goes to its caller.
        let is_constructed = self.cfg.method.is_constructor() && self.cfg.this() == Some(name);
        let mut live_out = self.live_out.borrow_mut();
        let blocks = live_out
            .entry(name)
            .or_insert_with(|| self.live_blocks(name));
        is_constructed || blocks.contains(block.index())
    }

    /// Liveness in SSA form: the blocks on the ways back from each use to the definition.
    fn live_blocks(&self, name: Value) -> BitSet {
        let cfg = self.cfg;
        let home = (!self.is_field(name)).then(|| cfg.block_of(name));
        let mut pending: Vec<BlockId> = Vec::new();
        for user in self.users(name) {
            let block = cfg.block_of(user);
            let edges = cfg.predecessors(block);
            if let Op::Phi { .. } = cfg[user].op {
                let moves = edges.zip(cfg.operands(user));
                pending.extend(
                    moves
                        .filter(|it| self.name(*it.1) == name)
                        .map(|it| it.0.from),
                );
            } else if Some(block) != home {
                pending.extend(edges.map(|edge| edge.from));
            }
        }
        let mut live = BitSet::new(cfg.block_count());
        while let Some(block) = pending.pop() {
            if live.insert(block.index()) && Some(block) != home {
                pending.extend(cfg.predecessors(block).map(|edge| edge.from));
            }
        }
        live
    }

    pub fn is_long_dead(&self, name: Value, inst: Value) -> bool {
        let is_near = |other: Value| other.index().abs_diff(inst.index()) <= AFTERLIFE;
        if is_near(name) {
            return false;
        }
        let block = self.cfg.block_of(inst);
        let rest_of_block = inst.index()..self.cfg.block_span(block).end;
        !self
            .users(name)
            .any(|it| is_near(it) || rest_of_block.contains(&it.index()))
            && !self.is_live_out(name, block)
    }

    /// The instructions that have the name as an operand, in order, without casts and marks.
    pub fn users(&self, name: Value) -> impl Iterator<Item = Value> {
        let uses = self.uses.get_or_init(|| {
            let mut uses = Vec::new();
            for (user, inst) in self.cfg.insts() {
                if !matches!(inst.op, Op::Cast(_) | Op::Store { .. } | Op::Read { .. }) {
                    let operands = self.cfg.operands(user).iter();
                    uses.extend(operands.map(|&operand| (self.name(operand), user)));
                }
            }
            uses.sort_unstable();
            uses.dedup();
            uses
        });
        uses[uses.partition_point(|&(used, _)| used < name)..]
            .iter()
            .map_while(move |&(used, user)| (used == name).then_some(user))
    }

    pub fn can_return_from(&self, inst: Value) -> bool {
        let cfg = self.cfg;
        let returns = cfg
            .insts()
            .filter(|(_, inst)| matches!(inst.op, Op::Return(_)));
        let blocks = || self.body.blocks_leading_to(returns.map(|(inst, _)| inst));
        (self.returning.get_or_init(blocks)).contains(cfg.block_of(inst).index())
    }

    /// `start` and the names that it comes from, through phis and whatever `inputs` lists.
    pub fn sources(
        &self,
        start: Value,
        inputs: impl Fn(Value) -> SmallVec<[Value; 2]>,
    ) -> SmallVec<[Value; 8]> {
        let mut found: SmallVec<[Value; 8]> = smallvec![self.name(start)];
        let mut next = 0;
        while let Some(&value) = found.get(next).filter(|_| next < MOST_SOURCES) {
            next += 1;
            let operands = match self.cfg[value].op {
                Op::Phi { .. } => SmallVec::from_slice(self.cfg.operands(value)),
                _ => inputs(value),
            };
            for name in operands.into_iter().map(|operand| self.name(operand)) {
                if self.cfg[name].op != Op::Null && !found.contains(&name) {
                    found.push(name);
                }
            }
        }
        found
    }
}
