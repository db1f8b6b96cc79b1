//! What an instruction, or a method that is given it, does with a field's default value.

use crate::analyses::Context;
use crate::contracts::{Nullness, Purity};
use crate::ir::{Arithmetic, BlockId, Cfg, Edge, Kind, LiftError, Op, Value};
use crate::link::Links;
use crate::program::MethodId;
use crate::summaries::{Domain, Lookup};

/// How many blocks may build an exception before it is thrown.
const NEARBY: usize = 4;

/// From the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Dereferenced,
    Divisor,
    /// It is stored in the field that it was just read from.
    StoredBack,
    /// A check throws because of it.
    Rejected,
    /// It is computed with, stored, or passed to code that is out of sight.
    Consumed,
    /// `ParameterUses` tells what the callee does with it.
    Passed(Parameter),
    /// A number or flag is compared with zero.
    Tested,
}

pub type Parameter = (MethodId, Value);

impl Use {
    pub fn always_fails(self) -> bool {
        matches!(self, Self::Dereferenced | Self::Divisor)
    }

    /// `None` where the value is only moved, or where null is allowed for.
    pub fn of(links: Links, cfg: &Cfg, inst: Value, position: usize) -> Option<Self> {
        let operand = cfg.operands(inst)[position];
        let is_test = || tested_for_default(cfg, inst).is_some();
        Some(match cfg[inst].op {
            Op::Store { .. } | Op::Read { .. } | Op::Phi { .. } | Op::Cast(_) => return None,
            Op::Return(_) | Op::InstanceOf(_) | Op::Unlock => return None,
            Op::GetField(_) | Op::ArrayLength | Op::Lock | Op::Throw => Self::Dereferenced,
            Op::PutField(_) | Op::ArrayLoad(_) | Op::ArrayStore(_) if position == 0 => {
                Self::Dereferenced
            }
            Op::PutField(field)
                if cfg[operand].op == Op::GetField(field)
                    && cfg.operands(operand)[0] == cfg.operands(inst)[0]
                    && operand.index() + 1 == inst.index() =>
            {
                Self::StoredBack
            }
            Op::Invoke(dispatch, _) if position == 0 && dispatch.has_receiver() => {
                Self::Dereferenced
            }
            Op::Invoke(..) => return Self::of_argument(links, cfg, inst, position),
            Op::Binary(Arithmetic::Divide | Arithmetic::Remainder)
                if position == 1 && matches!(cfg[inst].kind, Kind::Int | Kind::Long) =>
            {
                Self::Divisor
            }
            Op::Branch(..) if is_test() && throws_on_default(cfg, inst) => Self::Rejected,
            Op::Branch(..) if cfg[operand].kind == Kind::Reference => return None,
            Op::Branch(..) | Op::Compare(_) if is_test() => Self::Tested,
            _ => Self::Consumed,
        })
    }

    fn of_argument(links: Links, cfg: &Cfg, inst: Value, position: usize) -> Option<Self> {
        let call = links.call(cfg, inst)?;
        match (call.targets(), call.contract.argument(position)) {
            (_, Nullness::Nullable) if call.contract.purity != Purity::Unknown => None,
            (&[callee], _) if call.is_exact && links.graph.has_body(callee) => {
                Some(Self::Passed((callee.id(), Value::from_index(position))))
            }
            (_, Nullness::NonNull) => Some(Self::Rejected),
            _ => Some(Self::Consumed),
        }
    }
}

/// The register that an instruction compares with null or zero.
pub fn tested_for_default(cfg: &Cfg, test: Value) -> Option<Value> {
    let is_default = |value: Value| matches!(cfg[value].op, Op::Null | Op::Number(0));
    let tested = match (cfg[test].op, cfg.operands(test)) {
        (Op::Branch(..), &[tested]) => tested,
        (Op::Branch(..) | Op::Compare(_), &[left, right]) if is_default(right) => left,
        (Op::Branch(..) | Op::Compare(_), &[left, right]) if is_default(left) => right,
        _ => return None,
    };
    Some(match cfg[tested].op {
        Op::InstanceOf(_) | Op::Compare(_) => cfg.uncast(cfg.operands(tested)[0]),
        _ => cfg.uncast(tested),
    })
}

fn throws_on_default(cfg: &Cfg, branch: Value) -> bool {
    let onward = |edge: &&Edge| {
        let mut normal = cfg
            .successors(edge.to)
            .iter()
            .filter(|it| !it.is_exceptional());
        normal.next().filter(|_| normal.next().is_none())
    };
    let throws = |edge: &Edge| (cfg.last_inst(edge.to)).is_some_and(|it| cfg[it].op == Op::Throw);
    let mut edges = cfg.successors(cfg.block_of(branch)).iter();
    let taken = edges.find(|edge| cfg.is_taken(edge, |_| Some(0)) == Some(true));
    cfg[branch].tags.is_empty()
        && std::iter::successors(taken, onward)
            .take(NEARBY)
            .any(throws)
}

/// The gravest use that a method makes of a parameter, and never `Use::Passed`. A method that tests
/// the parameter for its default value provides for it, whatever else it does.
pub struct ParameterUses<'p>(pub Context<'p>);

impl Domain for ParameterUses<'_> {
    type Key = Parameter;
    type Summary = Option<Use>;

    fn unknown(&self, _: Parameter) -> Option<Use> {
        None
    }

    fn start_of_cycle(&self, _: Parameter, _: usize) -> Option<Use> {
        None
    }

    fn evaluate(
        &self,
        (method, parameter): Parameter,
        others: Lookup<Parameter, Option<Use>>,
    ) -> Result<Option<Use>, LiftError> {
        let (graph, method) = (self.0.graph, self.0.program.method(method));
        let (cfg, links) = (&graph.body(method)?.cfg, graph.links(method.class));
        let mut uses = Vec::new();
        for (inst, _) in cfg.insts() {
            let is_test = tested_for_default(cfg, inst) == Some(parameter);
            let position = (cfg.operands(inst).iter()).position(|&it| cfg.uncast(it) == parameter);
            let usage = match position.and_then(|position| Use::of(links, cfg, inst, position)) {
                usage if is_test => return Ok(usage),
                Some(Use::Passed(next)) => others.get(next).copied().flatten(),
                usage => usage,
            };
            let is_conditional =
                |it: &Use| it.always_fails() && cfg.block_of(inst) != BlockId::ENTRY;
            uses.extend(usage.map(|it| {
                if is_conditional(&it) {
                    Use::Consumed
                } else {
                    it
                }
            }));
        }
        Ok(uses.into_iter().min())
    }

    fn on_failure(&self, (method, _): Parameter, cause: LiftError) {
        self.0.skip_if_checked(method, cause);
    }
}
