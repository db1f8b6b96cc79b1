//! Source variables, as the local slots that hold them.

use crate::ir::{Cfg, Op, Value};

/// The slot that an instruction assigns, and the register that it puts there.
pub fn assignment(cfg: &Cfg, inst: Value) -> Option<(u16, Value)> {
    match cfg[inst].op {
        Op::Parameter(_) => Some((cfg.parameter_slot(inst), inst)),
        Op::Store { slot, .. } => Some((slot, cfg.operands(inst)[0])),
        _ => None,
    }
}

/// `None` where the debug table shows that no variable is in that slot at `offset`.
pub fn name_in_scope(cfg: &Cfg, slot: u16, offset: u16) -> Option<String> {
    let name = cfg.local_name(slot, offset);
    match name.or_else(|| cfg.stored_name(slot, offset)) {
        Some(name) => Some(name.to_owned()),
        None if cfg.names_locals() => None,
        None => Some(unnamed(cfg, slot)),
    }
}

pub fn name(cfg: &Cfg, slot: u16, offset: u16) -> String {
    name_in_scope(cfg, slot, offset).unwrap_or_else(|| unnamed(cfg, slot))
}

fn unnamed(cfg: &Cfg, slot: u16) -> String {
    match cfg.this() {
        Some(_) if slot == 0 => "this".to_owned(),
        _ => format!("local{slot}"),
    }
}
