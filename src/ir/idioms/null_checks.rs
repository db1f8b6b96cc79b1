//! Calls that a compiler adds only so that null fails: in `x::m`, `x.new C()` and pattern switches.

use crate::classfile::Code;
use crate::classfile::bytecode::opcode::{DUP, POP};
use crate::ir::{Cfg, Kind, Op, Tags, Value};

/// Source code has no reason to write `dup; invoke; pop`.
pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    for value in (0..cfg.value_count()).map(Value::from_index) {
        let inst = &cfg[value];
        if inst.kind != Kind::Reference || !matches!(inst.op, Op::Invoke(..)) {
            continue;
        }
        let offset = usize::from(inst.offset);
        let Some([DUP, _, _, _, POP]) = code.bytes.get(offset.wrapping_sub(1)..offset + 4) else {
            continue;
        };
        let Some(callee) = cfg.member(value).filter(|_| cfg.operands(value).len() == 1) else {
            continue;
        };
        if callee.name == "getClass"
            || (callee.class, callee.name) == ("java/util/Objects", "requireNonNull")
        {
            cfg.add_tags(value, Tags::IMPLICIT_DEREFERENCE);
        }
    }
}
