//! Code that is added only so that null fails: by javac in `x::m`, `x.new C()` and pattern
//! switches, and by Lombok for a `@NonNull` parameter.

use crate::classfile::bytecode::{Instruction, opcode::*};
use crate::classfile::{Code, Constant};
use crate::ir::{Cfg, Kind, Op, Tags, Value};

/// Source code has no reason to write `dup; invoke; pop`.
pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    for value in (0..cfg.value_count()).map(Value::from_index) {
        let inst = &cfg[value];
        if matches!(inst.op, Op::Branch(_, Kind::Reference))
            && is_lombok_check(cfg, code, inst.offset)
        {
            cfg.add_tags(value, Tags::GENERATED);
            continue;
        }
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

/// Whether the branch at `offset` guards the `throw` that Lombok writes, known by its message.
fn is_lombok_check(cfg: &Cfg, code: &Code, offset: u16) -> bool {
    let offset = usize::from(offset);
    let Some([IFNONNULL, _, _, NEW, _, _, DUP, LDC | LDC_W]) = code.bytes.get(offset..offset + 8)
    else {
        return false;
    };
    let message =
        Instruction::at(code.bytes, offset + 7).and_then(|it| cfg.class().constant(it.index()));
    matches!(message, Some(Constant::String(text)) if text.ends_with(" but is null"))
}
