//! The `flow-` rules: what javac checks in source, checked again in bytecode.

mod capture;
mod cast;
mod dead_store;
mod exceptions;
mod needs;
mod operands;
mod unreachable;

use super::Context;
use crate::ir::{Cfg, LiftError, Op};
use crate::rules::Rule;

pub fn check_method(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    if cx.rules.contains_any(&[Rule::FlowType, Rule::InitLocal]) {
        operands::check(cx, cfg)?;
    }
    // The rest is about source code, which these methods cannot be trusted to reflect.
    if cfg.is_generated || cfg.is_irregular {
        return Ok(());
    }
    let exceptions = exceptions::Checker::new(cx, cfg);
    let checks_exceptions = cx.rules.contains(Rule::FlowCheckedException);
    let (mut has_cast, mut has_store, mut may_capture) = (false, false, false);
    for (value, inst) in cfg.insts() {
        match inst.op {
            Op::Cast(_) => has_cast = true,
            Op::Store { .. } => has_store = true,
            Op::New(_) | Op::Lambda(_) => may_capture = true,
            _ => {}
        }
        if checks_exceptions {
            exceptions.check(value);
        }
    }
    if has_cast && cx.rules.contains(Rule::FlowCast) {
        cast::check(cx, cfg)?;
    }
    if has_store && may_capture && cx.rules.contains(Rule::FlowCapture) {
        capture::check(cx, cfg)?;
    }
    if cx.rules.contains(Rule::FlowUnreachable) {
        unreachable::check(cx, cfg)?;
    }
    if cx.rules.contains(Rule::FlowDeadStore) {
        dead_store::check(cx, cfg.method)?;
    }
    Ok(())
}
