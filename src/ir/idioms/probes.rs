//! JaCoCo's coverage probes are blanked before lifting, since each would add exception edges and
//! break up the other idioms.

use crate::classfile::bytecode::{self, Instruction, opcode::*};
use crate::classfile::{ClassFile, Code};
use foldhash::HashSet;

const BASTORE: u8 = SASTORE - 2;
const ICONST_1: u8 = ICONST_0 + 1;

/// The code with `nop` in place of every probe; `None` if it is not instrumented.
#[inline]
pub(in crate::ir) fn without_probes(class: &ClassFile, code: &Code) -> Option<Vec<u8>> {
    let (slot, prologue) = probe_array(class, code.bytes)?;
    let mut bytes = code.bytes.to_vec();
    bytes[..prologue].fill(NOP);
    let targets = jump_targets(code.bytes);
    let mut previous = None;
    for load in bytecode::instructions_from(code.bytes, prologue) {
        let before = previous.replace(load);
        if load.local().is_some_and(|(loaded, _)| loaded == slot) {
            // probes[n] = true
            let number = Instruction::at(code.bytes, load.end())?;
            let end = number.end() + 2;
            if code.bytes.get(number.end()..end)? != [ICONST_1, BASTORE] {
                return None;
            }
            bytes[load.offset.into()..end].fill(NOP);
            let after = Instruction::at(code.bytes, end)?;
            if !targets.contains(&load.offset.into())
                && !targets.contains(&after.offset.into())
                && let Some((start, branch)) = before
                    .and_then(|it| Some((usize::from(it.offset), original_branch(it, after)?)))
            {
                bytes[start..after.end()].fill(NOP);
                bytes[start..start + branch.len()].copy_from_slice(&branch);
            }
        }
    }
    Some(bytes)
}

/// To put a probe on a jump, `if (c) goto L` is rewritten as `if (!c) goto M; probe; goto L; M:`.
fn original_branch(branch: Instruction, jump: Instruction) -> Option<[u8; 3]> {
    let opposite = match branch.opcode() {
        code @ IFEQ..=IF_ACMPNE => IFEQ + ((code - IFEQ) ^ 1),
        code @ (IFNULL | IFNONNULL) => code ^ 1,
        _ => return None,
    };
    let distance = i16::try_from(jump.jump_target()? - i64::from(branch.offset)).ok()?;
    let [high, low] = distance.to_be_bytes();
    (jump.opcode() == GOTO && branch.jump_target()? == jump.end() as i64)
        .then_some([opposite, high, low])
}

fn jump_targets(code: &[u8]) -> HashSet<i64> {
    let mut targets = HashSet::default();
    for instruction in bytecode::instructions(code) {
        targets.extend(instruction.jump_target());
        if matches!(instruction.opcode(), TABLESWITCH | LOOKUPSWITCH) {
            targets.extend(instruction.switch_targets().map(|(_, target)| target));
        }
    }
    targets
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
