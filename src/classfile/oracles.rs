//! Differential tests: on every corpus class that another reader accepts, it and ours must agree.

use cafebabe::attributes::{AttributeData, AttributeInfo, CodeData};
use cafebabe::bytecode::Opcode;
use cafebabe::constant_pool::{LiteralConstant, Loadable};
use classfile_parser::constant_info::ConstantInfo;
use rayon::prelude::*;

use super::bytecode::{self, Instruction, LocalAccess};
use super::descriptor::Kind;
use super::{Attributes, ClassFile, Code, Constant, MethodHandle};
use crate::input::{InputOptions, Sources};

/// Runs `compare` on each class; it says whether the oracle accepted the class.
fn compare_corpus(compare: fn(&ClassFile, &[u8]) -> bool) {
    let sources = Sources::open(
        &crate::support::testing::corpus(),
        &[],
        None,
        &InputOptions::default(),
    );
    let accepted = (0..sources.len()).into_par_iter().filter(|&entry| {
        let bytes = sources.read(entry).unwrap();
        compare(&ClassFile::parse(bytes.clone()).unwrap(), &bytes)
    });
    let accepted = accepted.count();
    assert!(
        accepted > 30_000 && accepted * 100 > sources.len() * 99,
        "{accepted}"
    );
}

#[test]
fn cafebabe_agrees_on_members_and_instructions() {
    compare_corpus(|ours, bytes| {
        let Ok(theirs) = cafebabe::parse_class(bytes) else {
            return false;
        };
        let name = ours.name();
        assert_eq!(name, &*theirs.this_class);
        assert_eq!(ours.major_version, theirs.major_version, "{name}");
        assert_eq!(ours.super_name(), theirs.super_class.as_deref(), "{name}");
        assert!(
            ours.interface_names()
                .eq(theirs.interfaces.iter().map(|it| &**it)),
            "{name}"
        );
        same_attributes(name, ours.attributes(), &theirs.attributes);

        assert_eq!(ours.fields.len(), theirs.fields.len(), "{name}");
        for (field, other) in ours.fields.iter().zip(&theirs.fields) {
            assert_eq!(ours.member_name(field), other.name, "{name}");
            assert_eq!(
                ours.member_descriptor(field),
                other.descriptor.to_string(),
                "{name}"
            );
            assert_eq!(
                field.access,
                flags(other.access_flags.bits(), &other.attributes),
                "{name}"
            );
            same_attributes(name, ours.member_attributes(field), &other.attributes);
        }
        assert_eq!(ours.methods.len(), theirs.methods.len(), "{name}");
        for (method, other) in ours.methods.iter().zip(&theirs.methods) {
            assert_eq!(ours.member_name(method), other.name, "{name}");
            assert_eq!(
                ours.member_descriptor(method),
                other.descriptor.to_string(),
                "{name}"
            );
            assert_eq!(
                method.access,
                flags(other.access_flags.bits(), &other.attributes),
                "{name}"
            );
            same_attributes(name, ours.member_attributes(method), &other.attributes);
            for attribute in &other.attributes {
                if let AttributeData::Code(code) = &attribute.data {
                    same_code(ours, ours.code(method).unwrap(), code);
                }
            }
        }
        true
    });
}

/// The reader folds the old `Synthetic` attribute into the flags.
fn flags(written: u16, attributes: &[AttributeInfo]) -> u16 {
    let is_synthetic = attributes.iter().any(|it| it.name == "Synthetic");
    written
        | if is_synthetic {
            super::access::SYNTHETIC
        } else {
            0
        }
}

fn same_attributes(class: &str, ours: Attributes, theirs: &[AttributeInfo]) {
    let theirs = theirs.iter().map(|it| &*it.name);
    assert!(ours.map(|(name, _)| name).eq(theirs), "{class}");
}

fn same_code(class: &ClassFile, ours: Code, theirs: &CodeData) {
    let name = class.name();
    assert_eq!(ours.bytes, theirs.code, "{name}");
    let handlers = ours
        .handlers()
        .map(|it| (it.start, it.end, it.target, class.class_name(it.catch_type)));
    let others = theirs.exception_table.iter();
    let others = others.map(|it| {
        (
            it.start_pc,
            it.end_pc,
            it.handler_pc,
            it.catch_type.as_deref(),
        )
    });
    assert!(handlers.eq(others), "{name}");
    same_attributes(name, ours.attributes(), &theirs.attributes);

    let opcodes = &theirs.bytecode.as_ref().unwrap().opcodes;
    assert_eq!(
        bytecode::instructions(ours.bytes).count(),
        opcodes.len(),
        "{name}"
    );
    for (instruction, (offset, opcode)) in bytecode::instructions(ours.bytes).zip(opcodes) {
        let agrees = usize::from(instruction.offset) == *offset
            && instruction.local() == local_access(opcode)
            && same_operands(class, instruction, opcode);
        assert!(agrees, "{name}: {instruction:?} is {opcode:?}");
    }
}

fn local_access(opcode: &Opcode) -> Option<(u16, LocalAccess)> {
    use {LocalAccess::*, Opcode::*};
    Some(match *opcode {
        Iload(slot) => (slot, Load(Kind::Int)),
        Lload(slot) => (slot, Load(Kind::Long)),
        Fload(slot) => (slot, Load(Kind::Float)),
        Dload(slot) => (slot, Load(Kind::Double)),
        Aload(slot) => (slot, Load(Kind::Reference)),
        Istore(slot) => (slot, Store(Kind::Int)),
        Lstore(slot) => (slot, Store(Kind::Long)),
        Fstore(slot) => (slot, Store(Kind::Float)),
        Dstore(slot) => (slot, Store(Kind::Double)),
        Astore(slot) => (slot, Store(Kind::Reference)),
        Iinc(slot, by) => (slot, Increment(by)),
        Ret(slot) => (slot, ReturnFromSubroutine),
        _ => return None,
    })
}

fn same_operands(class: &ClassFile, ours: Instruction, theirs: &Opcode) -> bool {
    use Opcode::*;
    let target = |distance: i32| i64::from(ours.offset) + i64::from(distance);
    let switches_to = |cases: Vec<(i32, i32)>, default| {
        let cases = cases.into_iter().map(|(key, to)| (Some(key), target(to)));
        ours.switch_targets()
            .eq(cases.chain([(None, target(default))]))
    };
    match theirs {
        Getfield(it)
        | Getstatic(it)
        | Putfield(it)
        | Putstatic(it)
        | Invokeinterface(it, _)
        | Invokespecial(it)
        | Invokestatic(it)
        | Invokevirtual(it) => {
            let member = class.member_ref(ours.index()).unwrap();
            member.class == it.class_name
                && member.name == it.name_and_type.name
                && member.descriptor == it.name_and_type.descriptor
        }
        Invokedynamic(it) => {
            let site = class.dynamic_ref(ours.index()).unwrap();
            (site.bootstrap, site.descriptor) == (it.attr_index, &*it.name_and_type.descriptor)
                && class.bootstrap(site.bootstrap).is_some()
        }
        Goto(to) | Jsr(to) | Ifnull(to) | Ifnonnull(to) | IfAcmpeq(to) | IfAcmpne(to)
        | Ifeq(to) | Ifne(to) | Iflt(to) | Ifle(to) | Ifgt(to) | Ifge(to) | IfIcmpeq(to)
        | IfIcmpne(to) | IfIcmplt(to) | IfIcmple(to) | IfIcmpgt(to) | IfIcmpge(to) => {
            ours.jump_target() == Some(target(*to))
        }
        Lookupswitch(table) => switches_to(table.match_offsets.clone(), table.default),
        Tableswitch(table) => {
            let cases = (table.low..=table.high).zip(table.jumps.iter().copied());
            switches_to(cases.collect(), table.default)
        }
        New(name) => class.class_name(ours.index()) == Some(name),
        Ldc(Loadable::LiteralConstant(LiteralConstant::String(text)))
        | LdcW(Loadable::LiteralConstant(LiteralConstant::String(text))) => {
            class.constant(ours.index()) == Some(Constant::String(text))
        }
        _ => ours.jump_target().is_none(),
    }
}

#[test]
fn classfile_parser_agrees_on_constants_and_members() {
    compare_corpus(|ours, bytes| {
        let Ok((_, theirs)) = classfile_parser::class_parser(bytes) else {
            return false;
        };
        let name = ours.name();
        assert_eq!(ours.pool_len(), theirs.const_pool_size, "{name}");
        for (index, constant) in (1..).zip(&theirs.const_pool) {
            assert!(
                same_constant(ours, index, constant),
                "{name}: #{index} is {constant:?}"
            );
        }
        assert_eq!(
            (ours.this_class, ours.super_class),
            (theirs.this_class, theirs.super_class)
        );
        assert!(ours.interface_indexes().eq(theirs.interfaces), "{name}");
        let fields = theirs
            .fields
            .iter()
            .map(|it| (it.name_index, it.descriptor_index));
        let methods = theirs
            .methods
            .iter()
            .map(|it| (it.name_index, it.descriptor_index));
        let members = ours
            .fields
            .iter()
            .chain(&ours.methods)
            .map(|it| (it.name, it.descriptor));
        assert!(members.eq(fields.chain(methods)), "{name}");
        true
    });
}

fn same_constant(class: &ClassFile, index: u16, theirs: &ConstantInfo) -> bool {
    use ConstantInfo as Info;
    let text = |index| class.utf8(index).unwrap();
    let refers_to = |owner, member| class.member_ref_parts(index) == Some([owner, member]);
    match (class.constant(index), theirs) {
        // Lone surrogates are no Unicode, and each reader replaces them in its own way.
        (None, Info::Utf8(it)) => {
            text(index) == it.utf8_string || it.utf8_string.contains('\u{FFFD}')
        }
        (Some(Constant::Int(value)), Info::Integer(it)) => value == it.value,
        (Some(Constant::Long(value)), Info::Long(it)) => value == it.value,
        (Some(Constant::Float(value)), Info::Float(it)) => value.to_bits() == it.value.to_bits(),
        (Some(Constant::Double(value)), Info::Double(it)) => value.to_bits() == it.value.to_bits(),
        (Some(Constant::Class(name)), Info::Class(it)) => name == text(it.name_index),
        (Some(Constant::String(value)), Info::String(it)) => value == text(it.string_index),
        (Some(Constant::MethodType(it)), Info::MethodType(other)) => {
            it == text(other.descriptor_index)
        }
        (Some(Constant::MethodHandle(MethodHandle { kind, member })), Info::MethodHandle(it)) => {
            (kind, member) == (it.reference_kind, it.reference_index)
        }
        (None, Info::FieldRef(it)) => refers_to(it.class_index, it.name_and_type_index),
        (None, Info::MethodRef(it)) => refers_to(it.class_index, it.name_and_type_index),
        (None, Info::InterfaceMethodRef(it)) => refers_to(it.class_index, it.name_and_type_index),
        (None, Info::NameAndType(it)) => {
            class.name_and_type(index) == Some((text(it.name_index), text(it.descriptor_index)))
        }
        (None, Info::InvokeDynamic(it)) => {
            class.dynamic_ref(index).map(|site| site.bootstrap)
                == Some(it.bootstrap_method_attr_index)
        }
        (None, Info::Unusable) => class.constant(index).is_none() && class.utf8(index).is_none(),
        _ => false,
    }
}
