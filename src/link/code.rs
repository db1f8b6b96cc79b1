//! Questions about a method's bytecode that its CFG cannot answer, or that spare lifting it.

use crate::classfile::bytecode::{self, Instruction, LocalAccess, opcode::*};
use crate::program::Method;
use std::ops::Range;

const ALOAD_0: u8 = ALOAD_3 - 3;

fn within<'p>(method: Method<'p>, offsets: Range<u16>) -> impl Iterator<Item = Instruction<'p>> {
    let code = method.code().map_or(&[][..], |code| code.bytes);
    bytecode::instructions_from(code, offsets.start.into())
        .take_while(move |it| it.offset < offsets.end)
}

pub fn has_return(method: Method) -> bool {
    (method.instructions()).any(|it| matches!(it.opcode(), IRETURN..=RETURN))
}

/// Whether some instruction jumps back.
pub fn has_loop(method: Method) -> bool {
    (method.instructions()).any(|it| it.jump_target().is_some_and(|to| to <= it.offset.into()))
}

/// If a constructor uses `this` only to store its class's fields and to call the next constructor:
/// the pool index of that one. Each of those needs one load of `this`, so a count tells.
pub fn next_constructor_if_only_stores(constructor: Method) -> Option<u16> {
    let class = constructor.class;
    let is_own =
        |field| (class.member_ref_parts(field)).is_some_and(|it| it[0] == class.this_class);
    let (mut loads, mut stores, mut pending_objects, mut next) = (0, 0, 0, None);
    for instruction in constructor.instructions() {
        match instruction.opcode() {
            ALOAD_0 => loads += 1,
            PUTFIELD if is_own(instruction.index()) => stores += 1,
            NEW => pending_objects += 1,
            INVOKESPECIAL if pending_objects > 0 => pending_objects -= 1,
            INVOKESPECIAL => next = next.or(Some(instruction.index())),
            _ => {}
        }
    }
    next.filter(|_| loads == stores + 1)
}

/// The offset of the first store to a field whose pool index passes the test.
pub fn first_store(method: Method, is_wanted: impl Fn(u16) -> bool) -> Option<u16> {
    let mut stores =
        (method.instructions()).filter(|it| matches!(it.opcode(), PUTFIELD | PUTSTATIC));
    stores.find(|it| is_wanted(it.index())).map(|it| it.offset)
}

/// The offset of the `new` at `start`, or else of the first creation of an array from there on.
pub fn allocation_from(method: Method, start: u16) -> Option<u16> {
    let allocation = within(method, start..u16::MAX).find(|it| match it.opcode() {
        NEW => it.offset == start,
        other => matches!(other, NEWARRAY | ANEWARRAY | MULTIANEWARRAY),
    });
    allocation.map(|it| it.offset)
}

/// Where the instruction at `offset` ends.
pub fn offset_after(method: Method, offset: u16) -> Option<usize> {
    within(method, offset..u16::MAX).next().map(|it| it.end())
}

/// The locals that the last instructions of a range load, one straight after the other.
pub fn trailing_loads(method: Method, offsets: Range<u16>) -> Vec<u16> {
    let mut slots = Vec::new();
    for instruction in within(method, offsets) {
        match instruction.local() {
            Some((slot, LocalAccess::Load(_))) => slots.push(slot),
            _ => slots.clear(),
        }
    }
    slots
}

/// Where the first statement of a range of dead code starts, if it has one. Tools overwrite dead
/// code with `nop ... athrow`, compilers strand jumps and returns, and ecj leaves the handler of an
/// empty `try`, which starts by storing the exception.
pub fn first_statement(method: Method, offsets: Range<u16>) -> Option<u16> {
    let is_filler = |opcode| matches!(opcode, NOP | ATHROW | GOTO | GOTO_W | RETURN);
    let first = within(method, offsets).find(|it| !is_filler(it.opcode()))?;
    let is_handler = matches!(first.local(), Some((_, LocalAccess::Store(_))));
    (!is_handler).then_some(first.offset)
}

/// The offsets at which `caller` calls another method of its own class by name.
pub fn calls_of(callee: Method, caller: Method) -> Vec<u16> {
    let class = caller.class;
    let wanted = (class.name(), callee.name(), callee.descriptor());
    let names_callee = |index| {
        let member = class.member_ref(index);
        member.is_some_and(|it| (it.class, it.name, it.descriptor) == wanted)
    };
    let calls =
        (caller.instructions()).filter(|it| matches!(it.opcode(), INVOKEVIRTUAL..=INVOKEINTERFACE));
    calls
        .filter(|it| names_callee(it.index()))
        .map(|it| it.offset)
        .collect()
}
