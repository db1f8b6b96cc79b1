//! What messages call the operands and places of an instruction.

use super::clusters::{Action, Plan, Subject};
use crate::ir::{Op, Value};

pub fn operand(plan: &Plan, inst: Value, subject: Subject) -> Option<Value> {
    match subject {
        Subject::Operand(index) | Subject::ElementOfOperand(index) => {
            Some(plan.typing.cfg.operands(inst)[index])
        }
        Subject::Instruction => None,
    }
}

/// What the source calls a step's subject.
pub fn name(plan: &Plan, inst: Value, subject: Subject) -> String {
    let cfg = plan.typing.cfg;
    let value = match cfg[inst].op {
        Op::Read { .. } => inst,
        _ => operand(plan, inst, subject).unwrap_or(inst),
    };
    let name = match cfg[value].op {
        Op::Lambda(_) => "the lambda".to_owned(),
        _ => cfg.describe(value, cfg[inst].offset),
    };
    match subject {
        Subject::ElementOfOperand(_) => format!("an element of {name}"),
        _ => name,
    }
}

pub fn callee(plan: &Plan, call: Value) -> String {
    let member = plan.typing.cfg.member(call).unwrap_or_default();
    match member.name {
        "<init>" => format!(
            "the constructor of `{}`",
            crate::stubs::simple_name(member.class)
        ),
        name => format!("`{name}()`"),
    }
}

/// The place that an instruction puts a step's subject in.
pub fn target(plan: &Plan, inst: Value, subject: Subject) -> String {
    let cfg = plan.typing.cfg;
    match (cfg[inst].op, subject) {
        (Op::Invoke(dispatch, _), Subject::Operand(index)) => {
            let number = index + usize::from(!dispatch.has_receiver());
            format!("parameter {number} of {}", callee(plan, inst))
        }
        (Op::Invoke(..), _) => callee(plan, inst),
        (Op::PutField(_) | Op::PutStatic(_), _) => {
            format!("field `{}`", cfg.member(inst).unwrap_or_default().name)
        }
        (Op::Store { slot, .. }, _) => match cfg.stored_name(slot, cfg[inst].offset) {
            Some(name) => format!("local `{name}`"),
            None => format!("local {slot}"),
        },
        (Op::ArrayStore(_), _) => "the array element".to_owned(),
        (Op::Lambda(_), _) => "the lambda that captures it".to_owned(),
        (Op::Return(_), _) => "the result".to_owned(),
        (Op::Throw, _) => "whoever catches it".to_owned(),
        _ => "the cast".to_owned(),
    }
}

/// How a step makes references unusable.
pub fn loss(plan: &Plan, inst: Value, step: usize) -> String {
    let step = plan.steps(inst)[step];
    match step.action {
        Action::CallOn(_) => format!(
            "{} is not pure, and can give away the clusters of `@Uniq` fields",
            callee(plan, inst)
        ),
        _ => format!(
            "the cluster of {} is given away to {}",
            name(plan, inst, step.subject),
            target(plan, inst, step.subject)
        ),
    }
}
