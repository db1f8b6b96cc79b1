//! Classes that only stand in for the real ones at compile time, as those of `android.jar` do.

use crate::classfile::access;
use crate::classfile::bytecode::opcode::*;
use crate::program::{Class, Method};

/// Whether each method of the class does nothing but throw. Helpers that are meant to throw differ:
/// they take no arguments that they ignore, and promise no result.
pub(super) fn is_placeholder(class: &Class) -> bool {
    // The compiler writes some members of an enum itself, and bridges in any class.
    let is_generated = |method: &Method| {
        method.is_initializer()
            || method.has(access::SYNTHETIC)
            || (class.has(access::ENUM) && method.is_static())
    };
    let written = class
        .methods()
        .filter(|it| it.has_code() && !is_generated(it));
    let constructors = class
        .methods()
        .filter(|it| it.is_constructor() && it.is_exported());
    written.clone().all(only_throws)
        && (written.chain(constructors))
            .any(|it| (it.is_constructor() || it.descriptor() != "()V") && only_throws(it))
}

fn only_throws(method: Method) -> bool {
    let mut last = NOP;
    let is_fixed = method.instructions().all(|instruction| {
        last = instruction.opcode();
        match last {
            ACONST_NULL..=LDC2_W | NEW | DUP | CHECKCAST | INVOKESPECIAL | ATHROW => true,
            // A constructor calls its superclass's first.
            ILOAD..=ALOAD_3 => method.is_constructor(),
            _ => false,
        }
    });
    is_fixed && last == ATHROW
}
