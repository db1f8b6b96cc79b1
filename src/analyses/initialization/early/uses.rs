//! What an instruction does with a field's default value.

use crate::ir::{Arithmetic, Cfg, Edge, Kind, Op, Value};

/// How many blocks may build an exception before it is thrown.
const NEARBY: usize = 4;

/// From the gravest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Use {
    Dereferenced,
    Divisor,
    /// A check throws because of it.
    Rejected,
    /// It is computed with, stored or passed on.
    Consumed,
    /// A number or flag is compared with zero.
    Tested,
}

impl Use {
    pub fn always_fails(self) -> bool {
        matches!(self, Self::Dereferenced | Self::Divisor)
    }
}

/// `None` where the value is only moved, or where null is allowed for.
pub fn classify(cfg: &Cfg, inst: Value, position: usize) -> Option<Use> {
    let is_reference = cfg[cfg.operands(inst)[position]].kind == Kind::Reference;
    Some(match cfg[inst].op {
        Op::Store { .. } | Op::Read { .. } | Op::Phi { .. } | Op::Cast(_) => return None,
        Op::Return(_) | Op::InstanceOf(_) | Op::Unlock => return None,
        Op::GetField(_) | Op::ArrayLength | Op::Lock | Op::Throw => Use::Dereferenced,
        Op::PutField(_) | Op::ArrayLoad(_) | Op::ArrayStore(_) if position == 0 => {
            Use::Dereferenced
        }
        Op::Invoke(dispatch, _) if position == 0 && dispatch.has_receiver() => Use::Dereferenced,
        Op::Invoke(..) => {
            let callee = cfg.member(inst)?;
            match (callee.class, callee.name) {
                ("java/util/Objects", "requireNonNull") if position == 0 => Use::Rejected,
                ("java/util/Objects", _) | (_, "ofNullable" | "equals") => return None,
                _ => Use::Consumed,
            }
        }
        Op::Binary(Arithmetic::Divide | Arithmetic::Remainder)
            if position == 1 && matches!(cfg[inst].kind, Kind::Int | Kind::Long) =>
        {
            Use::Divisor
        }
        Op::Branch(..)
            if tested_for_default(cfg, inst).is_some() && throws_on_default(cfg, inst) =>
        {
            Use::Rejected
        }
        Op::Branch(..) if is_reference => return None,
        Op::Branch(..) | Op::Compare(_) if tested_for_default(cfg, inst).is_some() => Use::Tested,
        _ => Use::Consumed,
    })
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
    let mut edges = cfg.successors(cfg.block_of(branch)).iter();
    let taken = edges.find(|edge| cfg.is_taken(edge, |_| Some(0)) == Some(true));
    let mut path = std::iter::successors(taken, onward).take(NEARBY);
    cfg[branch].tags.is_empty()
        && path.any(|edge| {
            cfg.last_inst(edge.to)
                .is_some_and(|last| cfg[last].op == Op::Throw)
        })
}
