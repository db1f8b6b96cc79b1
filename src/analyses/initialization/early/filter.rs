//! Cheap tests that spare most initializers and callees from being lifted and run.

use super::callbacks;
use crate::classfile::bytecode::opcode::*;
use crate::ir::{BlockId, Cfg, Dispatch, Op, Value};
use crate::program::{Class, Method, Program};
use smallvec::SmallVec;

const ALOAD_0: u8 = ALOAD_3 - 3;
/// How many constructors, each calling the next, are looked through.
const LONGEST_CHAIN: usize = 16;

/// Whether a static initializer runs or reads anything of the checked classes.
pub fn may_read_statics_early(program: &Program, cfg: &Cfg) -> bool {
    program
        .superclass(cfg.class())
        .is_some_and(Class::is_checked)
        || touches_checked_code(program, cfg.method)
}

/// A method that does not can neither see a checked class's static fields nor start its initializer.
pub fn touches_checked_code(program: &Program, method: Method) -> bool {
    method
        .instructions()
        .any(|instruction| match instruction.opcode() {
            GETSTATIC | INVOKEVIRTUAL..=INVOKEINTERFACE => (program
                .resolve_owner(method.class, instruction.index()))
            .is_some_and(Class::is_checked),
            PUTSTATIC => !method.is_class_initializer(),
            opcode => opcode == INVOKEDYNAMIC,
        })
}

/// Most constructors only store values, and read back what they have just stored.
pub fn may_read_fields_early(program: &Program, cfg: &Cfg, this: Value) -> bool {
    let class = cfg.class();
    // The fields that the first block stores, which every later read sees.
    let mut stored: SmallVec<[u16; 16]> = SmallVec::new();
    let first_block = cfg.block_insts(BlockId::ENTRY).len();
    cfg.insts()
        .any(|(value, inst)| match (inst.op, cfg.operands(value)) {
            (Op::PutField(field), &[object, operand]) => {
                stored.extend((object == this && value.index() < first_block).then_some(field));
                operand == this
            }
            (Op::GetField(field), &[object]) => object == this && !stored.contains(&field),
            (Op::Invoke(Dispatch::Special, index), [object, arguments @ ..]) if *object == this => {
                arguments.contains(&this)
                    || (program.resolve_method(class, index))
                        .is_some_and(|callee| !only_stores(program, class, callee))
            }
            (_, operands) => operands.contains(&this),
        })
}

/// Whether a constructor, and each that it calls in turn, uses `this` only to store its fields.
fn only_stores<'p>(program: &'p Program, made: &'p Class, mut constructor: Method<'p>) -> bool {
    for _ in 0..LONGEST_CHAIN {
        let class = constructor.class;
        if class.super_class == 0 {
            return true;
        } else if !constructor.has_code() {
            let called_back = callbacks::called_by(program, constructor);
            return callbacks::implemented_by(program, made, called_back).is_none();
        }
        let (mut loads, mut stores, mut pending_objects, mut next) = (0, 0, 0, None);
        for instruction in constructor.instructions() {
            match instruction.opcode() {
                ALOAD_0 => loads += 1,
                PUTFIELD => stores += 1,
                NEW => pending_objects += 1,
                INVOKESPECIAL if pending_objects > 0 => pending_objects -= 1,
                INVOKESPECIAL => next = next.or(Some(instruction.index())),
                _ => {}
            }
        }
        match next.and_then(|index| program.resolve_method(class, index)) {
            Some(next) if constructor.is_constructor() && loads == stores + 1 => constructor = next,
            _ => return false,
        }
    }
    false
}
