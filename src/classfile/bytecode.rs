//! Instruction boundaries and the operands that say where control goes.

use super::Reader;

/// The opcodes that are named elsewhere. Families are addressed by their first and last member.
pub mod opcode {
    pub const NOP: u8 = 0;
    pub const ACONST_NULL: u8 = 1;
    pub const ICONST_M1: u8 = 2;
    pub const ICONST_0: u8 = 3;
    pub const ICONST_5: u8 = 8;
    pub const LCONST_0: u8 = 9;
    pub const LCONST_1: u8 = 10;
    pub const FCONST_0: u8 = 11;
    pub const FCONST_2: u8 = 13;
    pub const DCONST_0: u8 = 14;
    pub const DCONST_1: u8 = 15;
    pub const BIPUSH: u8 = 16;
    pub const SIPUSH: u8 = 17;
    pub const LDC: u8 = 18;
    pub const LDC_W: u8 = 19;
    pub const LDC2_W: u8 = 20;
    pub const ILOAD: u8 = 21;
    pub const ALOAD: u8 = 25;
    pub const ILOAD_0: u8 = 26;
    pub const ALOAD_3: u8 = 45;
    pub const IALOAD: u8 = 46;
    pub const SALOAD: u8 = 53;
    pub const ISTORE: u8 = 54;
    pub const ASTORE: u8 = 58;
    pub const ISTORE_0: u8 = 59;
    pub const ASTORE_3: u8 = 78;
    pub const IASTORE: u8 = 79;
    pub const SASTORE: u8 = 86;
    pub const POP: u8 = 87;
    pub const POP2: u8 = 88;
    pub const DUP: u8 = 89;
    pub const DUP2_X2: u8 = 94;
    pub const SWAP: u8 = 95;
    pub const IADD: u8 = 96;
    pub const DREM: u8 = 115;
    pub const INEG: u8 = 116;
    pub const DNEG: u8 = 119;
    pub const ISHL: u8 = 120;
    pub const LXOR: u8 = 131;
    pub const IINC: u8 = 132;
    pub const I2L: u8 = 133;
    pub const D2F: u8 = 144;
    pub const I2B: u8 = 145;
    pub const I2S: u8 = 147;
    pub const LCMP: u8 = 148;
    pub const DCMPG: u8 = 152;
    pub const IFEQ: u8 = 153;
    pub const IFLE: u8 = 158;
    pub const IF_ICMPEQ: u8 = 159;
    pub const IF_ICMPLE: u8 = 164;
    pub const IF_ACMPEQ: u8 = 165;
    pub const IF_ACMPNE: u8 = 166;
    pub const GOTO: u8 = 167;
    pub const JSR: u8 = 168;
    pub const RET: u8 = 169;
    pub const TABLESWITCH: u8 = 170;
    pub const LOOKUPSWITCH: u8 = 171;
    pub const IRETURN: u8 = 172;
    pub const ARETURN: u8 = 176;
    pub const RETURN: u8 = 177;
    pub const GETSTATIC: u8 = 178;
    pub const PUTSTATIC: u8 = 179;
    pub const GETFIELD: u8 = 180;
    pub const PUTFIELD: u8 = 181;
    pub const INVOKEVIRTUAL: u8 = 182;
    pub const INVOKESPECIAL: u8 = 183;
    pub const INVOKESTATIC: u8 = 184;
    pub const INVOKEINTERFACE: u8 = 185;
    pub const INVOKEDYNAMIC: u8 = 186;
    pub const NEW: u8 = 187;
    pub const NEWARRAY: u8 = 188;
    pub const ANEWARRAY: u8 = 189;
    pub const ARRAYLENGTH: u8 = 190;
    pub const ATHROW: u8 = 191;
    pub const CHECKCAST: u8 = 192;
    pub const INSTANCEOF: u8 = 193;
    pub const MONITORENTER: u8 = 194;
    pub const MONITOREXIT: u8 = 195;
    pub const WIDE: u8 = 196;
    pub const MULTIANEWARRAY: u8 = 197;
    pub const IFNULL: u8 = 198;
    pub const IFNONNULL: u8 = 199;
    pub const GOTO_W: u8 = 200;
    pub const JSR_W: u8 = 201;
}

use super::descriptor::Kind;
use opcode::*;

/// The kinds of a typed opcode family, in the family's order.
pub const FAMILY_KINDS: [Kind; 6] = [
    Kind::Int,
    Kind::Long,
    Kind::Float,
    Kind::Double,
    Kind::Reference,
    Kind::Void,
];

/// Each opcode's length; 0 where it varies or the opcode is undefined.
const LENGTHS: [u8; 256] = {
    let mut lengths = [0; 256];
    let mut code = 0;
    while code <= JSR_W {
        lengths[code as usize] = match code {
            TABLESWITCH | LOOKUPSWITCH | WIDE => 0,
            BIPUSH | LDC | ILOAD..=ALOAD | ISTORE..=ASTORE | RET | NEWARRAY => 2,
            SIPUSH | LDC_W | LDC2_W | IINC | IFEQ..=JSR | GETSTATIC..=INVOKESTATIC => 3,
            NEW | ANEWARRAY | CHECKCAST | INSTANCEOF | IFNULL | IFNONNULL => 3,
            MULTIANEWARRAY => 4,
            INVOKEINTERFACE | INVOKEDYNAMIC | GOTO_W | JSR_W => 5,
            _ => 1,
        };
        code += 1;
    }
    lengths
};

/// One bytecode instruction, known to lie within its method.
#[derive(Debug, Clone, Copy)]
pub struct Instruction<'a> {
    pub offset: u16,
    /// The opcode and its operands.
    pub bytes: &'a [u8],
}

/// What an instruction does to a local variable.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LocalAccess {
    Load(Kind),
    Store(Kind),
    Increment(i16),
    ReturnFromSubroutine,
}

impl<'a> Instruction<'a> {
    /// `None` for an undefined opcode, or one that runs past the end.
    #[inline]
    pub fn at(code: &'a [u8], offset: usize) -> Option<Self> {
        let length = match LENGTHS[usize::from(*code.get(offset)?)] {
            0 => variable_length(code, offset)?,
            fixed => fixed.into(),
        };
        let bytes = code.get(offset..offset.checked_add(length)?)?;
        Some(Self {
            offset: offset.try_into().ok()?,
            bytes,
        })
    }

    #[inline]
    pub fn opcode(&self) -> u8 {
        self.bytes[0]
    }

    #[inline]
    pub fn end(&self) -> usize {
        usize::from(self.offset) + self.bytes.len()
    }

    /// The pool index, or other number, in the one or two bytes after the opcode.
    #[inline]
    pub fn index(&self) -> u16 {
        match *self.bytes {
            [_, high, low, ..] => u16::from_be_bytes([high, low]),
            [_, only] => only.into(),
            _ => 0,
        }
    }

    #[inline]
    pub fn local(&self) -> Option<(u16, LocalAccess)> {
        let kind = |number: u8| FAMILY_KINDS[usize::from(number)];
        let (code, slot, increment) = match *self.bytes {
            [code @ ILOAD_0..=ALOAD_3] => {
                let number = code - ILOAD_0;
                return Some(((number % 4).into(), LocalAccess::Load(kind(number / 4))));
            }
            [code @ ISTORE_0..=ASTORE_3] => {
                let number = code - ISTORE_0;
                return Some(((number % 4).into(), LocalAccess::Store(kind(number / 4))));
            }
            [code, slot] => (code, slot.into(), 0),
            [IINC, slot, by] => (IINC, slot.into(), (by as i8).into()),
            [WIDE, code, high, low] => (code, u16::from_be_bytes([high, low]), 0),
            [WIDE, IINC, high, low, a, b] => (
                IINC,
                u16::from_be_bytes([high, low]),
                i16::from_be_bytes([a, b]),
            ),
            _ => return None,
        };
        let access = match code {
            ILOAD..=ALOAD => LocalAccess::Load(kind(code - ILOAD)),
            ISTORE..=ASTORE => LocalAccess::Store(kind(code - ISTORE)),
            IINC => LocalAccess::Increment(increment),
            RET => LocalAccess::ReturnFromSubroutine,
            _ => return None,
        };
        Some((slot, access))
    }

    /// Where a branch, `goto` or `jsr` leads. It may lie outside the method.
    #[inline]
    pub fn jump_target(&self) -> Option<i64> {
        let distance = match self.opcode() {
            IFEQ..=JSR | IFNULL | IFNONNULL => (self.index() as i16).into(),
            GOTO_W | JSR_W => Reader::at(self.bytes, 1).i32()?,
            _ => return None,
        };
        Some(i64::from(self.offset) + i64::from(distance))
    }

    /// A switch's keys and targets, then its default under the key `None`.
    pub fn switch_targets(&self) -> impl Iterator<Item = (Option<i32>, i64)> + use<'a> {
        let origin = i64::from(self.offset);
        let is_table = self.opcode() == TABLESWITCH;
        let mut reader = Reader::at(self.bytes, switch_padding(self.offset.into()));
        let default = reader.i32().map(|distance| (None, distance));
        let mut next_key = reader.i32().unwrap_or(0);
        if is_table {
            reader.i32();
        }
        let cases = std::iter::from_fn(move || {
            let key = if is_table { next_key } else { reader.i32()? };
            next_key = next_key.wrapping_add(1);
            Some((Some(key), reader.i32()?))
        });
        cases
            .chain(default)
            .map(move |(key, distance)| (key, origin + i64::from(distance)))
    }
}

/// The distance from a switch's opcode to its aligned operands.
fn switch_padding(offset: usize) -> usize {
    4 - offset % 4
}

fn variable_length(code: &[u8], offset: usize) -> Option<usize> {
    let padding = switch_padding(offset);
    let mut after_default = Reader::at(code, offset + padding + 4);
    let words = match code[offset] {
        WIDE => {
            return match *code.get(offset + 1)? {
                IINC => Some(6),
                ILOAD..=ALOAD | ISTORE..=ASTORE | RET => Some(4),
                _ => None,
            };
        }
        TABLESWITCH => {
            let (low, high) = (after_default.i32()?, after_default.i32()?);
            (low <= high).then(|| 4 + i64::from(high) - i64::from(low))?
        }
        LOOKUPSWITCH => 2 + 2 * i64::from(u32::try_from(after_default.i32()?).ok()?),
        _ => return None,
    };
    usize::try_from(words * 4).ok()?.checked_add(padding)
}

/// The instructions from `start`, up to the end of the code or the first malformed one.
#[inline]
pub fn instructions_from(
    code: &[u8],
    start: usize,
) -> impl Iterator<Item = Instruction<'_>> + Clone {
    let mut offset = start;
    std::iter::from_fn(move || {
        let instruction = Instruction::at(code, offset)?;
        offset += instruction.bytes.len();
        Some(instruction)
    })
}

#[inline]
pub fn instructions(code: &[u8]) -> impl Iterator<Item = Instruction<'_>> + Clone {
    instructions_from(code, 0)
}
