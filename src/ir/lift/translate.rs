//! The meaning of each opcode, as operations on the frame.

use super::{EMPTY, Lifter, Stop};
use crate::classfile::bytecode::{FAMILY_KINDS, Instruction, LocalAccess, opcode::*};
use crate::classfile::{Constant, descriptor, tag};
use crate::ir::{
    Arithmetic, ArrayType, Comparison, Dispatch, Element, Kind, Lambda, Op, Throws, Value,
};
use Kind::{Double, Float, Int, Long, Reference, Void};
use smallvec::SmallVec;

const ELEMENTS: [Element; 8] = [
    Element::Int,
    Element::Long,
    Element::Float,
    Element::Double,
    Element::Reference,
    Element::Byte,
    Element::Char,
    Element::Short,
];
const COMPARISONS: [Comparison; 6] = [
    Comparison::Equal,
    Comparison::NotEqual,
    Comparison::Less,
    Comparison::GreaterOrEqual,
    Comparison::Greater,
    Comparison::LessOrEqual,
];
const ARITHMETIC: [Arithmetic; 5] = [
    Arithmetic::Add,
    Arithmetic::Subtract,
    Arithmetic::Multiply,
    Arithmetic::Divide,
    Arithmetic::Remainder,
];
const BITWISE: [Arithmetic; 6] = [
    Arithmetic::ShiftLeft,
    Arithmetic::ShiftRight,
    Arithmetic::ShiftRightUnsigned,
    Arithmetic::And,
    Arithmetic::Or,
    Arithmetic::Xor,
];
const BAD_INDEX: &str = "a bad constant pool index";
const UNDERFLOW: &str = "the operand stack underflows";

impl Lifter<'_, '_> {
    #[inline]
    pub(super) fn translate(&mut self, instruction: Instruction) -> Result<(), Stop> {
        let (code, index) = (instruction.opcode(), instruction.index());
        let nth = |first: u8| usize::from(code - first);
        match code {
            ILOAD..=ALOAD_3 | ISTORE..=ASTORE_3 | IINC | RET | WIDE => {
                self.access_local(instruction)
            }
            NOP | GOTO | GOTO_W => Ok(()),
            JSR | JSR_W => self.apply(Op::ReturnAddress, &[], Reference),
            ACONST_NULL => self.apply(Op::Null, &[], Reference),
            ICONST_M1..=ICONST_5 => {
                self.apply(Op::Number(i32::from(code) - i32::from(ICONST_0)), &[], Int)
            }
            LCONST_0..=LCONST_1 => self.apply(Op::Number(nth(LCONST_0) as i32), &[], Long),
            FCONST_0..=FCONST_2 => self.apply(Op::Number(nth(FCONST_0) as i32), &[], Float),
            DCONST_0..=DCONST_1 => self.apply(Op::Number(nth(DCONST_0) as i32), &[], Double),
            BIPUSH => self.apply(Op::Number((index as i8).into()), &[], Int),
            SIPUSH => self.apply(Op::Number((index as i16).into()), &[], Int),
            LDC | LDC_W | LDC2_W => self.load_constant(index),
            IALOAD..=SALOAD => {
                let element = ELEMENTS[nth(IALOAD)];
                self.dereference(
                    Op::ArrayLoad(element),
                    &[Reference, Int],
                    element.kind(),
                    Throws::INDEX,
                )
            }
            IASTORE..=SASTORE => {
                let element = ELEMENTS[nth(IASTORE)];
                let misfit = if element == Element::Reference {
                    Throws::ARRAY_STORE
                } else {
                    Throws::empty()
                };
                self.dereference(
                    Op::ArrayStore(element),
                    &[Reference, Int, element.kind()],
                    Void,
                    Throws::INDEX | misfit,
                )
            }
            POP..=SWAP => self.shuffle(code),
            IADD..=DREM => self.binary(ARITHMETIC[nth(IADD) / 4], FAMILY_KINDS[nth(IADD) % 4]),
            INEG..=DNEG => self.apply(
                Op::Negate,
                &[FAMILY_KINDS[nth(INEG)]],
                FAMILY_KINDS[nth(INEG)],
            ),
            ISHL..=LXOR => self.binary(BITWISE[nth(ISHL) / 2], FAMILY_KINDS[nth(ISHL) % 2]),
            I2L..=D2F => {
                // Each kind converts to the three others, in the family's order.
                let (from, other) = (nth(I2L) / 3, nth(I2L) % 3);
                let (from, to) = (
                    FAMILY_KINDS[from],
                    FAMILY_KINDS[other + usize::from(other >= from)],
                );
                self.apply(Op::Convert { from, narrow: None }, &[from], to)
            }
            I2B..=I2S => self.apply(
                Op::Convert {
                    from: Int,
                    narrow: Some(ELEMENTS[5 + nth(I2B)]),
                },
                &[Int],
                Int,
            ),
            LCMP..=DCMPG => {
                let kind = [Long, Float, Float, Double, Double][nth(LCMP)];
                self.apply(Op::Compare(kind), &[kind, kind], Int)
            }
            IFEQ..=IFLE => self.apply(Op::Branch(COMPARISONS[nth(IFEQ)], Int), &[Int], Void),
            IF_ICMPEQ..=IF_ICMPLE => self.apply(
                Op::Branch(COMPARISONS[nth(IF_ICMPEQ)], Int),
                &[Int, Int],
                Void,
            ),
            IF_ACMPEQ..=IF_ACMPNE => self.apply(
                Op::Branch(COMPARISONS[nth(IF_ACMPEQ)], Reference),
                &[Reference, Reference],
                Void,
            ),
            IFNULL..=IFNONNULL => self.apply(
                Op::Branch(COMPARISONS[nth(IFNULL)], Reference),
                &[Reference],
                Void,
            ),
            TABLESWITCH | LOOKUPSWITCH => self.apply(Op::Switch, &[Int], Void),
            RETURN => self.apply(Op::Return(Void), &[], Void),
            IRETURN..RETURN => self.apply(
                Op::Return(FAMILY_KINDS[nth(IRETURN)]),
                &[FAMILY_KINDS[nth(IRETURN)]],
                Void,
            ),
            GETSTATIC..=PUTFIELD => self.access_field(code, index),
            INVOKEVIRTUAL..=INVOKEINTERFACE => self.invoke(
                [
                    Dispatch::Virtual,
                    Dispatch::Special,
                    Dispatch::Static,
                    Dispatch::Interface,
                ][nth(INVOKEVIRTUAL)],
                index,
            ),
            INVOKEDYNAMIC => self.invoke_dynamic(index),
            NEW => self.use_class(Op::New(index), index, &[], Reference, Throws::empty()),
            NEWARRAY => {
                let Some(&element) = usize::from(index)
                    .checked_sub(4)
                    .and_then(|number| b"ZCFDBSIJ".get(number))
                else {
                    return self.fail("an unknown array type");
                };
                self.apply(
                    Op::NewArray(ArrayType::Primitive(element)),
                    &[Int],
                    Reference,
                )?;
                self.may_throw(Throws::NEGATIVE_SIZE)
            }
            ANEWARRAY => self.use_class(
                Op::NewArray(ArrayType::Of(index)),
                index,
                &[Int],
                Reference,
                Throws::NEGATIVE_SIZE,
            ),
            MULTIANEWARRAY => {
                let lengths = vec![Int; instruction.bytes[3].into()];
                self.use_class(
                    Op::NewArray(ArrayType::Multi(index)),
                    index,
                    &lengths,
                    Reference,
                    Throws::NEGATIVE_SIZE,
                )
            }
            ARRAYLENGTH => self.dereference(Op::ArrayLength, &[Reference], Int, Throws::empty()),
            ATHROW => self.dereference(Op::Throw, &[Reference], Void, Throws::ANYTHING),
            CHECKCAST => self.use_class(
                Op::Cast(index),
                index,
                &[Reference],
                Reference,
                Throws::CLASS_CAST,
            ),
            INSTANCEOF => self.use_class(
                Op::InstanceOf(index),
                index,
                &[Reference],
                Int,
                Throws::empty(),
            ),
            MONITORENTER => self.dereference(Op::Lock, &[Reference], Void, Throws::empty()),
            // Compilers only unlock what they have locked.
            MONITOREXIT => self.apply(Op::Unlock, &[Reference], Void),
            _ => self.fail("an undefined instruction"),
        }
    }

    #[inline]
    fn push(&mut self, value: Value, kind: Kind) {
        if kind != Void {
            self.frames.stack.push(value);
        }
        if kind.is_wide() {
            self.frames.stack.push(EMPTY);
        }
    }

    /// Pops operands of these kinds, emits the operation, and pushes its result.
    #[inline]
    fn apply(&mut self, op: Op, kinds: &[Kind], result: Kind) -> Result<(), Stop> {
        let slots = kinds
            .iter()
            .map(|kind| 1 + usize::from(kind.is_wide()))
            .sum();
        let Some(base) = self.frames.stack.len().checked_sub(slots) else {
            return self.fail(UNDERFLOW);
        };
        let value = self.emit(op, result, &[]);
        let mut slot = base;
        for &kind in kinds {
            let operand = self.checked(self.frames.stack[slot], kind)?;
            self.cfg.operands.push(operand);
            slot += 1 + usize::from(kind.is_wide());
        }
        self.cfg.insts[value.index()].operands.end += kinds.len() as u32;
        self.frames.stack.truncate(base);
        self.push(value, result);
        Ok(())
    }

    fn last_operands(&self) -> &[Value] {
        self.cfg
            .operands(Value::from_index(self.cfg.insts.len() - 1))
    }

    /// `apply` for an operation that fails if its first operand is null.
    #[inline]
    fn dereference(
        &mut self,
        op: Op,
        kinds: &[Kind],
        result: Kind,
        mut throws: Throws,
    ) -> Result<(), Stop> {
        self.apply(op, kinds, result)?;
        let object = self.last_operands()[0];
        let exists = Some(object) == self.cfg.this()
            || matches!(
                self.cfg[object].op,
                Op::New(_) | Op::NewArray(_) | Op::Constant(_) | Op::Caught
            );
        throws.set(Throws::NULL_POINTER, !exists);
        self.may_throw(throws)
    }

    fn linkage(&self, class: u16) -> Throws {
        if class == self.cfg.class().this_class {
            Throws::empty()
        } else {
            Throws::LINKAGE
        }
    }

    fn use_class(
        &mut self,
        op: Op,
        class: u16,
        kinds: &[Kind],
        result: Kind,
        throws: Throws,
    ) -> Result<(), Stop> {
        if self.cfg.class().class_name(class).is_none() {
            return self.fail(BAD_INDEX);
        }
        self.apply(op, kinds, result)?;
        self.may_throw(throws | self.linkage(class))
    }

    fn binary(&mut self, operator: Arithmetic, kind: Kind) -> Result<(), Stop> {
        let right = if BITWISE[..3].contains(&operator) {
            Int
        } else {
            kind
        };
        self.apply(Op::Binary(operator), &[kind, right], kind)?;
        let divides = matches!(
            (operator, kind),
            (Arithmetic::Divide | Arithmetic::Remainder, Int | Long)
        );
        if divides
            && !matches!(self.cfg[self.last_operands()[1]].op, Op::Number(divisor) if divisor != 0)
        {
            self.may_throw(Throws::ARITHMETIC)?;
        }
        Ok(())
    }

    fn load_constant(&mut self, index: u16) -> Result<(), Stop> {
        let Some(constant) = self.cfg.class().constant(index) else {
            return self.fail(BAD_INDEX);
        };
        match constant {
            Constant::Int(number) => self.apply(Op::Number(number), &[], Int),
            Constant::Long(number) => self.apply(
                number.try_into().map_or(Op::Constant(index), Op::Number),
                &[],
                Long,
            ),
            Constant::Float(_) => self.apply(Op::Constant(index), &[], Float),
            Constant::Double(_) => self.apply(Op::Constant(index), &[], Double),
            Constant::String(_) => self.apply(Op::Constant(index), &[], Reference),
            Constant::Class(_) | Constant::MethodType(_) | Constant::MethodHandle(_) => {
                self.apply(Op::Constant(index), &[], Reference)?;
                self.may_throw(self.linkage(index))
            }
            Constant::Dynamic(constant) => {
                self.apply(
                    Op::DynamicConstant(index),
                    &[],
                    Kind::of(constant.descriptor),
                )?;
                self.may_throw(Throws::LINKAGE)
            }
        }
    }

    /// The stack holds slots as the JVM's does, so these need not know their operands' kinds.
    fn shuffle(&mut self, code: u8) -> Result<(), Stop> {
        let (copied, skipped) = match code {
            POP | POP2 => (0, usize::from(code - POP) + 1),
            DUP..=DUP2_X2 => (usize::from(code - DUP) / 3 + 1, usize::from(code - DUP) % 3),
            _ => (1, 1),
        };
        let stack = &mut self.frames.stack;
        let Some(base) = stack.len().checked_sub(copied + skipped) else {
            return self.fail(UNDERFLOW);
        };
        match code {
            POP | POP2 => stack.truncate(base),
            SWAP => stack.swap(base, base + 1),
            _ => {
                stack.extend_from_within(base + skipped..);
                stack[base..].rotate_right(copied);
            }
        }
        Ok(())
    }

    #[inline]
    fn access_local(&mut self, instruction: Instruction) -> Result<(), Stop> {
        match instruction.local() {
            Some((slot, LocalAccess::Load(kind))) => self.load(slot, kind),
            Some((slot, LocalAccess::Store(kind))) => self.store(slot, kind),
            Some((slot, LocalAccess::Increment(by))) => {
                self.load(slot, Int)?;
                self.apply(Op::Number(by.into()), &[], Int)?;
                self.apply(Op::Binary(Arithmetic::Add), &[Int, Int], Int)?;
                self.store(slot, Int)
            }
            Some((_, LocalAccess::ReturnFromSubroutine)) | None => Ok(()),
        }
    }

    #[inline]
    fn load(&mut self, slot: u16, kind: Kind) -> Result<(), Stop> {
        let mut value = self.checked(self.frames.locals[usize::from(slot)], kind)?;
        if self.mode.copies.is_some() && kind == Reference {
            value = self.emit(Op::Read { slot, kind }, kind, &[value]);
        } else if self.mode.marks_reads {
            self.emit(Op::Read { slot, kind }, Void, &[value]);
        }
        self.push(value, kind);
        Ok(())
    }

    pub(super) fn mark_cast(&mut self, casts: &[u16]) -> Result<(), Stop> {
        let top = self
            .frames
            .stack
            .last()
            .and_then(|top| self.cfg.insts.get(top.index()));
        if top.is_some_and(|top| top.kind == Reference) && casts.binary_search(&self.offset).is_ok()
        {
            self.apply(Op::Cast(0), &[Reference], Reference)?;
        }
        Ok(())
    }

    fn store(&mut self, slot: u16, kind: Kind) -> Result<(), Stop> {
        self.apply(Op::Store { slot, kind }, &[kind], Void)?;
        let (slot, mut value) = (usize::from(slot), self.last_operands()[0]);
        if self.mode.copies.is_some()
            && self.cfg[value].kind == Reference
            && self.cfg[value].op != Op::ReturnAddress
        {
            value = Value::from_index(self.cfg.insts.len() - 1);
            self.cfg.insts[value.index()].kind = Reference;
        }
        let locals = &mut self.frames.locals;
        locals[slot] = value;
        if kind.is_wide() {
            locals[slot + 1] = EMPTY;
        }
        if let Some(below) = slot.checked_sub(1).filter(|&below| {
            self.cfg
                .insts
                .get(locals[below].index())
                .is_some_and(|inst| inst.kind.is_wide())
        }) {
            locals[below] = EMPTY;
        }
        Ok(())
    }

    /// The class index and descriptor of a field or method reference.
    #[inline]
    fn member<'c>(
        &self,
        class: &'c crate::classfile::ClassFile,
        index: u16,
        is_field: bool,
    ) -> Result<(u16, &'c str), Stop> {
        let parts = class
            .member_ref_parts(index)
            .filter(|_| (class.tag(index) == Some(tag::FIELD)) == is_field);
        let found = parts.and_then(|[owner, name_and_type]| {
            let (_, descriptor) = class.name_and_type(name_and_type)?;
            class.class_name(owner).map(|_| (owner, descriptor))
        });
        found.map_or_else(|| self.fail(BAD_INDEX), Ok)
    }

    fn access_field(&mut self, code: u8, index: u16) -> Result<(), Stop> {
        let (owner, descriptor) = self.member(self.cfg.class(), index, true)?;
        let (kind, linkage) = (Kind::of(descriptor), self.linkage(owner));
        match code {
            _ if kind == Void => self.fail("a malformed field descriptor"),
            GETFIELD => self.dereference(Op::GetField(index), &[Reference], kind, linkage),
            PUTFIELD => self.dereference(Op::PutField(index), &[Reference, kind], Void, linkage),
            GETSTATIC => self
                .apply(Op::GetStatic(index), &[], kind)
                .and_then(|()| self.may_throw(linkage)),
            _ => self
                .apply(Op::PutStatic(index), &[kind], Void)
                .and_then(|()| self.may_throw(linkage)),
        }
    }

    /// Appends the kinds of the parameters, and returns the result's.
    #[inline]
    fn read_signature(
        &self,
        descriptor: &str,
        kinds: &mut SmallVec<[Kind; 16]>,
    ) -> Result<Kind, Stop> {
        let mut parameters = descriptor::parameters(descriptor);
        for parameter in parameters.by_ref() {
            kinds.push(Kind::of(parameter));
        }
        parameters.result().map_or_else(
            || self.fail("a malformed method descriptor"),
            |result| Ok(Kind::of(result)),
        )
    }

    fn invoke(&mut self, dispatch: Dispatch, index: u16) -> Result<(), Stop> {
        let (_, descriptor) = self.member(self.cfg.class(), index, false)?;
        let mut kinds = SmallVec::new();
        if dispatch.has_receiver() {
            kinds.push(Reference);
        }
        let result = self.read_signature(descriptor, &mut kinds)?;
        self.apply(Op::Invoke(dispatch, index), &kinds, result)?;
        self.may_throw(Throws::ANYTHING)
    }

    fn invoke_dynamic(&mut self, index: u16) -> Result<(), Stop> {
        let class = self.cfg.class();
        let Some(site) = class.dynamic_ref(index) else {
            return self.fail(BAD_INDEX);
        };
        let mut kinds = SmallVec::new();
        let result = self.read_signature(site.descriptor, &mut kinds)?;
        let (op, throws) = match class
            .bootstrap(site.bootstrap)
            .map(|(method, _)| method.class)
        {
            Some("java/lang/invoke/StringConcatFactory") if result == Reference => {
                (Op::Concat(index), Throws::ANYTHING)
            }
            Some("java/lang/runtime/SwitchBootstraps") if kinds[..] == [Reference, Int] => {
                (Op::TypeSwitch(index), Throws::LINKAGE)
            }
            _ if Lambda::at(class, index).is_some() => (Op::Lambda(index), Throws::LINKAGE),
            _ => (Op::Dynamic(index), Throws::ANYTHING),
        };
        self.apply(op, &kinds, result)?;
        self.may_throw(throws)
    }
}
