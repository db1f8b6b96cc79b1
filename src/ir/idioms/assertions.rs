//! `assert c : m` is `if (!$assertionsDisabled && !c) throw new AssertionError(m)`.

use crate::classfile::Code;
use crate::classfile::bytecode::{self, opcode::ATHROW};
use crate::ir::{Cfg, Comparison, Kind, Op, Tags};

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    for block in cfg.blocks() {
        let Some(branch) = cfg.last_inst(block) else {
            continue;
        };
        let (Op::Branch(Comparison::NotEqual, Kind::Int), &[flag]) =
            (cfg[branch].op, cfg.operands(branch))
        else {
            continue;
        };
        if !matches!(cfg[flag].op, Op::GetStatic(_))
            || cfg
                .member(flag)
                .is_none_or(|field| field.name != "$assertionsDisabled")
        {
            continue;
        }
        // The branch may jump well past the statement, so its end is found from its `throw`.
        let mut rest = bytecode::instructions_from(code.bytes, cfg[branch].offset.into()).skip(1);
        if let Some(throw) = rest.find(|instruction| instruction.opcode() == ATHROW) {
            cfg.tag_offsets(&(cfg[branch].offset + 1..throw.offset + 1), Tags::ASSERTION);
        }
        cfg.add_tags(branch, Tags::ASSERTION_SWITCH | Tags::GENERATED);
    }
}
