//! `assert c : m` is `if (!$assertionsDisabled && !c) throw new AssertionError(m)`.

use crate::classfile::bytecode::{self, opcode::ATHROW};
use crate::classfile::{Code, Language, access};
use crate::ir::{Cfg, Comparison, Kind, Op, Tags, Value};
use std::ops::Range;

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    let mut statements: Vec<Range<u16>> = Vec::new();
    for block in cfg.blocks() {
        let Some(branch) = cfg.last_inst(block) else {
            continue;
        };
        let (Op::Branch(Comparison::NotEqual, Kind::Int), &[flag]) =
            (cfg[branch].op, cfg.operands(branch))
        else {
            continue;
        };
        if !is_disabled_flag(cfg, flag) {
            continue;
        }
        // The branch may jump well past the statement, so its end is found from its `throw`.
        let mut rest = bytecode::instructions_from(code.bytes, cfg[branch].offset.into()).skip(1);
        if let Some(throw) = rest.find(|instruction| instruction.opcode() == ATHROW) {
            statements.push(cfg[branch].offset + 1..throw.offset + 1);
        }
        cfg.add_tags(branch, Tags::ASSERTION_SWITCH | Tags::GENERATED);
    }
    cfg.tag_offsets(statements, Tags::ASSERTION);
}

fn is_disabled_flag(cfg: &Cfg, value: Value) -> bool {
    let (Op::GetStatic(_), Some(flag), class) = (cfg[value].op, cfg.member(value), cfg.class())
    else {
        return false;
    };
    // An obfuscator renames it, but javac makes no other synthetic boolean.
    let is_renamed = || {
        (flag.class, flag.descriptor, class.origin().language)
            == (class.name(), "Z", Language::Java)
            && class
                .declared_field(flag.name, "Z")
                .is_some_and(|field| field.has(access::SYNTHETIC))
    };
    flag.name == "$assertionsDisabled" || is_renamed()
}
