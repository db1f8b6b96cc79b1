//! The type rules, written once: each instruction says which values flow into which slots.
//!
//! A qualifier system gives each slot a qualifier, a constant where it is declared and a variable
//! where it is not. Checking tests `value <: slot`, and inference solves for the variables.

use crate::ir::{Cfg, Op, Tags, Value};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// The value is used as an object: a receiver, an array, a lock, an exception to throw.
    Object,
    /// A parameter of the method called.
    Argument,
    /// A parameter of the lambda's body, which receives a captured value.
    Capture,
    /// The result of the method that holds the instruction.
    Result,
    Field,
    /// An element of the array in operand 0.
    Element,
}

/// `value <: slot`, at an instruction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Constraint {
    pub inst: Value,
    /// Which operand `value` is. For a call, that is the argument's number, receiver first.
    pub operand: usize,
    pub value: Value,
    pub slot: Slot,
}

/// The constraints of one instruction, on operands of any kind, in the order in which they apply.
#[inline]
pub fn constraints(cfg: &Cfg, inst: Value) -> impl Iterator<Item = Constraint> {
    use Slot::*;
    let (first, later, skipped) = match cfg[inst].op {
        Op::Invoke(dispatch, _)
            if dispatch.has_receiver() || cfg[inst].tags.contains(Tags::IMPLICIT_DEREFERENCE) =>
        {
            (Some(Object), Some(Argument), 0)
        }
        Op::Invoke(..) => (Some(Argument), Some(Argument), 0),
        Op::GetField(_) | Op::ArrayLength | Op::ArrayLoad(_) | Op::Lock | Op::Throw => {
            (Some(Object), None, 0)
        }
        Op::PutField(_) => (Some(Object), Some(Field), 0),
        Op::PutStatic(_) => (Some(Field), None, 0),
        Op::ArrayStore(_) => (Some(Object), Some(Element), 1),
        Op::Lambda(_) => (Some(Capture), Some(Capture), 0),
        Op::Return(_) => (Some(Result), None, 0),
        _ => (None, None, 0),
    };
    let operands = if first.is_some() {
        cfg.operands(inst)
    } else {
        &[]
    };
    operands
        .iter()
        .enumerate()
        .filter_map(move |(operand, &value)| {
            let slot = if operand == 0 {
                first
            } else {
                later.filter(|_| operand > skipped)
            };
            Some(Constraint {
                inst,
                operand,
                value,
                slot: slot?,
            })
        })
}
