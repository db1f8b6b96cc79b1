//! JaCoCo's coverage probes are blanked before lifting, since each would add exception edges and
//! break up the other idioms.

use crate::classfile::bytecode::{self, Instruction, opcode::*};
use crate::classfile::{ClassFile, Code};

const BASTORE: u8 = SASTORE - 2;
const ICONST_1: u8 = ICONST_0 + 1;

/// The code with `nop` in place of every probe; `None` if it is not instrumented.
#[inline]
pub(in crate::ir) fn without_probes(class: &ClassFile, code: &Code) -> Option<Vec<u8>> {
    let (slot, prologue) = probe_array(class, code.bytes)?;
    let mut bytes = code.bytes.to_vec();
    bytes[..prologue].fill(NOP);
    for load in bytecode::instructions_from(code.bytes, prologue) {
        if load.local().is_some_and(|(loaded, _)| loaded == slot) {
            // probes[n] = true
            let number = Instruction::at(code.bytes, load.end())?;
            let end = number.end() + 2;
            if code.bytes.get(number.end()..end)? != [ICONST_1, BASTORE] {
                return None;
            }
            bytes[load.offset.into()..end].fill(NOP);
        }
    }
    Some(bytes)
}

/// The local that a method first loads the probes into, and where that store ends.
fn probe_array(class: &ClassFile, code: &[u8]) -> Option<(u16, usize)> {
    let mut instructions = bytecode::instructions(code);
    let first = instructions.next()?;
    let is_probes = match first.opcode() {
        INVOKESTATIC => class.member_ref(first.index())?.name == "$jacocoInit",
        LDC | LDC_W => class.dynamic_ref(first.index())?.name == "$jacocoData",
        _ => false,
    };
    if !is_probes {
        return None;
    }
    let store = instructions.find(|next| next.opcode() != CHECKCAST)?;
    Some((store.local()?.0, store.end()))
}
