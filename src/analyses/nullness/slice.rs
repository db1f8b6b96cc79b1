//! The parts of a method that matter to a candidate, so that the search can leave the rest alone.

use super::candidates::Candidate;
use super::infer::flow::{AccessPath, NullFlow, Step};
use crate::ir::{BlockId, Kind, Op, Value};
use crate::link::Body;
use crate::program::FieldId;
use crate::support::bits::BitSet;
use crate::witness::Path;
use smallvec::SmallVec;

/// A larger slice is taken to be alive.
const MOST_REGISTERS: usize = 32;

/// A backward slice from the operand that must not be null, through merges and casts. On a path, each
/// register in it either holds its value already, or is assigned further on.
pub(super) struct Slice {
    /// The blocks from which the candidate can be reached.
    pub blocks: BitSet,
    operand: Option<Value>,
}

impl Slice {
    pub fn of(body: &Body, candidate: &Candidate) -> Self {
        Self {
            blocks: body.blocks_leading_to([candidate.inst]),
            operand: candidate.constraint.map(|it| it.0.value),
        }
    }

    /// Whether a path that is about to enter `block` can still bring a null to the candidate.
    pub fn is_alive(&self, body: &Body, path: &Path, block: BlockId) -> bool {
        if !self.blocks.contains(block.index()) {
            return false;
        }
        let Some(operand) = self.operand else {
            return true;
        };
        let (cfg, first_to_run) = (&body.cfg, body.earliest_inst_from(block));
        let mut registers: SmallVec<[Value; 8]> = SmallVec::from_slice(&[cfg.uncast(operand)]);
        let mut next = 0;
        while let Some(&register) = registers.get(next) {
            next += 1;
            if path.holds_possible_null(register) {
                return true;
            }
            match cfg[register].op {
                _ if register.index() < first_to_run => {}
                Op::New(_) | Op::NewArray(_) | Op::Constant(_) | Op::Concat(_) | Op::Lambda(_) => {}
                Op::Phi { .. } if registers.len() < MOST_REGISTERS => {
                    for part in cfg.operands(register).iter().map(|&it| cfg.uncast(it)) {
                        if !registers.contains(&part) {
                            registers.push(part);
                        }
                    }
                }
                _ => return true,
            }
        }
        false
    }
}

/// The registers and the fields whose being null can matter at some candidate.
#[derive(Default)]
pub(super) struct Sources {
    pub registers: BitSet,
    pub fields: Vec<FieldId>,
}

impl Sources {
    pub fn of(flow: &NullFlow, candidates: &[Candidate]) -> Self {
        let registers = feeding_registers(flow, candidates);
        let field_of = |path: &AccessPath| match path.step {
            Step::Field(info) => Some(info.field?.id()),
            _ => None,
        };
        let read = (registers.iter().map(Value::from_index))
            .filter_map(|it| field_of(&flow.paths.list[flow.paths.of(it)?]));
        let callees = || {
            let of_callees = candidates.iter().filter(|it| it.constraint.is_none());
            of_callees.filter_map(|it| flow.call(it.inst))
        };
        let knowledge = flow.view.knowledge;
        let is_used_by_callee = |&field: &FieldId| {
            callees().any(|call| {
                call.conditions().is_some()
                    || call.summary.fields().iter().any(|it| it.0.field == field)
                    || knowledge
                        .bodies(call)
                        .any(|it| knowledge.graph.reads(it, field))
            })
        };
        let handed_over = flow
            .paths
            .list
            .iter()
            .filter_map(field_of)
            .filter(is_used_by_callee);
        let fields = read.chain(handed_over).collect();
        Self { registers, fields }
    }
}

fn feeding_registers(flow: &NullFlow, candidates: &[Candidate]) -> BitSet {
    let cfg = flow.view.cfg;
    let mut feeding = BitSet::new(cfg.value_count());
    let mut pending: Vec<Value> = candidates
        .iter()
        .filter_map(|candidate| Some(candidate.constraint?.0.value))
        .collect();
    let mut reads_memory = pending.len() < candidates.len();
    let mut has_added_stores = false;
    loop {
        if reads_memory && !std::mem::replace(&mut has_added_stores, true) {
            let stores = cfg.insts().filter(|&(store, inst)| {
                let collection = flow.call(store).and_then(|it| it.callee.collection);
                collection.is_some_and(|it| it.stores_last_argument())
                    || matches!(
                        inst.op,
                        Op::PutField(_) | Op::PutStatic(_) | Op::ArrayStore(_)
                    )
            });
            pending.extend(stores.filter_map(|(store, _)| cfg.operands(store).last()));
        }
        let Some(value) = pending.pop() else {
            return feeding;
        };
        if !feeding.insert(value.index()) {
            continue;
        }
        let operands = cfg.operands(value);
        match (cfg[value].op, flow.call(value)) {
            (Op::Phi { .. } | Op::Cast(_), _) => pending.extend(operands),
            (Op::GetField(_) | Op::GetStatic(_) | Op::ArrayLoad(_), _) => reads_memory = true,
            (Op::Invoke(..), Some(call)) if call.callee.collection.is_some() => reads_memory = true,
            (Op::Invoke(..), Some(call)) if call.has_clauses() => pending.extend(operands),
            (Op::Invoke(..), Some(call)) => pending.extend(
                call.null_sources()
                    .0
                    .iter()
                    .filter_map(|argument| operands.get(argument)),
            ),
            _ => {}
        }
    }
}

/// The calls before `source` that are given one of the same objects.
pub(super) fn preparing_calls(flow: &NullFlow, source: Value) -> Vec<Value> {
    let cfg = flow.view.cfg;
    let objects = |call: Value| {
        let operands = cfg.operands(call).iter().map(|&it| cfg.uncast(it));
        operands.filter(|&it| cfg[it].kind == Kind::Reference)
    };
    let are_same = |one: Value, other: Value| {
        let is_field = matches!(cfg[one].op, Op::GetField(_) | Op::GetStatic(_));
        one == other || (is_field && cfg[one].op == cfg[other].op)
    };
    let shares_object =
        |call: Value| objects(call).any(|it| objects(source).any(|own| are_same(it, own)));
    let has_code = |call: Value| {
        flow.call(call)
            .is_some_and(|it| flow.view.knowledge.sole_body(it).is_some())
    };
    let earlier = (0..source.index()).map(Value::from_index);
    earlier
        .filter(|&it| has_code(it) && shares_object(it))
        .collect()
}
