//! Conditional constant propagation: it folds whole numbers, and follows only the open branches.

use super::{Describe, variables};
use crate::classfile::Constant;
use crate::dataflow::{Agreed, Analysis, Boundary, Flow};
use crate::ir::{Arithmetic, Cfg, Edge, Element, Kind, Op, Value};

pub struct ConstantPropagation;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Known {
    /// An `int` or a `long`.
    Whole(i64),
    /// Any other constant, as the operation that loads it. It is copied but not folded.
    Literal(Op),
}

/// The constants of registers, and of variables by their slots.
type State = (Agreed<Value, Known>, Agreed<u16, Known>);

impl Analysis for ConstantPropagation {
    type State = State;

    fn boundary(&self, _: &Cfg, _: Boundary) -> State {
        State::default()
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        match cfg[inst].op {
            Op::Store { slot, .. } => state.1.set(slot, known(cfg, cfg.operands(inst)[0], state)),
            Op::Negate | Op::Convert { .. } | Op::Binary(_) | Op::Compare(_) => {
                state.0.set(inst, fold(cfg, inst, state).map(Known::Whole));
            }
            _ => {}
        }
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        if cfg.is_taken(edge, |value| whole(cfg, value, state)) == Some(false) {
            return Flow::Stops;
        }
        let moves = cfg.phi_moves(edge);
        let moves = moves.map(|(phi, value)| (phi, known(cfg, value, state)));
        for (phi, constant) in moves.collect::<Vec<_>>() {
            state.0.set(phi, constant);
        }
        Flow::Continues
    }
}

fn known(cfg: &Cfg, value: Value, (registers, _): &State) -> Option<Known> {
    match (cfg[value].op, cfg[value].kind) {
        (Op::Number(number), Kind::Int | Kind::Long) => Some(Known::Whole(number.into())),
        (op @ Op::Constant(index), _) => Some(match cfg.class().constant(index)? {
            Constant::Long(number) => Known::Whole(number),
            _ => Known::Literal(op),
        }),
        (op @ (Op::Null | Op::Number(_)), _) => Some(Known::Literal(op)),
        _ => registers.get(value),
    }
}

fn whole(cfg: &Cfg, value: Value, state: &State) -> Option<i64> {
    match known(cfg, value, state)? {
        Known::Whole(number) => Some(number),
        Known::Literal(_) => None,
    }
}

fn fold(cfg: &Cfg, inst: Value, state: &State) -> Option<i64> {
    let operand = |number: usize| whole(cfg, *cfg.operands(inst).get(number)?, state);
    let (left, kind) = (operand(0)?, cfg[inst].kind);
    let result = match cfg[inst].op {
        Op::Negate => left.wrapping_neg(),
        Op::Convert { narrow, .. } => match narrow {
            Some(Element::Byte) => (left as i8).into(),
            Some(Element::Char) => (left as u16).into(),
            Some(Element::Short) => (left as i16).into(),
            _ => left,
        },
        Op::Compare(_) => left.cmp(&operand(1)?) as i64,
        Op::Binary(operator) => apply(operator, kind, left, operand(1)?)?,
        _ => return None,
    };
    match kind {
        Kind::Int => Some((result as i32).into()),
        Kind::Long => Some(result),
        _ => None,
    }
}

fn apply(operator: Arithmetic, kind: Kind, left: i64, right: i64) -> Option<i64> {
    let (distance, unsigned) = match kind {
        Kind::Long => (right & 63, left as u64),
        _ => (right & 31, (left as u32).into()),
    };
    Some(match operator {
        Arithmetic::Divide | Arithmetic::Remainder if right == 0 => return None,
        Arithmetic::Add => left.wrapping_add(right),
        Arithmetic::Subtract => left.wrapping_sub(right),
        Arithmetic::Multiply => left.wrapping_mul(right),
        Arithmetic::Divide => left.wrapping_div(right),
        Arithmetic::Remainder => left.wrapping_rem(right),
        Arithmetic::ShiftLeft => left << distance,
        Arithmetic::ShiftRight => left >> distance,
        Arithmetic::ShiftRightUnsigned => (unsigned >> distance) as i64,
        Arithmetic::And => left & right,
        Arithmetic::Or => left | right,
        Arithmetic::Xor => left ^ right,
    })
}

impl Describe for ConstantPropagation {
    fn describe(&self, cfg: &Cfg, offset: u16, (_, slots): &State) -> Vec<String> {
        let describe = |(slot, constant)| {
            let name = variables::name_in_scope(cfg, slot, offset)?;
            Some(match constant {
                Known::Whole(number) => format!("{name} = {number}"),
                Known::Literal(Op::Number(number)) => format!("{name} = {number}.0"),
                Known::Literal(Op::Constant(at)) => format!("{name} = {}", cfg.constant_text(at)),
                Known::Literal(_) => format!("{name} = null"),
            })
        };
        slots.iter().filter_map(describe).collect()
    }
}
