//! The operations of the register CFG. A `u16` payload is a constant pool index unless named.

use crate::classfile::descriptor::Kind;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Op {
    /// The receiver, if there is one, is parameter 0. Parameter `n` is register `n`.
    Parameter(u16),
    /// What an unassigned local holds.
    Undefined,
    /// One operand for each edge into the block. `slot` is the local, if it is not a stack slot.
    Phi {
        slot: Option<u16>,
    },
    /// The exception that a handler starts with.
    Caught,
    /// What `jsr` pushes. Subroutines are inlined, so nothing reads it.
    ReturnAddress,
    Null,
    /// A small whole number of the instruction's kind.
    Number(i32),
    /// Any other number, or a string, class, method type or method handle.
    Constant(u16),
    DynamicConstant(u16),

    Negate,
    /// To the instruction's kind, or within `int` to `byte`, `char` or `short`.
    Convert {
        from: Kind,
        narrow: Option<Element>,
    },
    Binary(Arithmetic),
    /// `lcmp` and its like: -1, 0 or 1.
    Compare(Kind),

    /// An object that no constructor has run on yet.
    New(u16),
    /// Operands: the lengths.
    NewArray(ArrayType),
    ArrayLength,
    /// Operands: array, index.
    ArrayLoad(Element),
    /// Operands: array, index, value.
    ArrayStore(Element),
    GetField(u16),
    /// Operands: object, value.
    PutField(u16),
    GetStatic(u16),
    PutStatic(u16),
    /// Operands: the receiver, if any, then the arguments.
    Invoke(Dispatch, u16),
    /// A lambda or method reference. Operands: the captured values.
    Lambda(u16),
    Concat(u16),
    /// The index of the case that a pattern `switch` takes. Operands: selector, first case to try.
    TypeSwitch(u16),
    /// Any other `invokedynamic`.
    Dynamic(u16),
    /// The same object in a new register; see `Cfg::uncast`.
    Cast(u16),
    InstanceOf(u16),
    Lock,
    Unlock,

    /// Marks that the operand is stored in a local. It has no effect on registers.
    Store {
        slot: u16,
        kind: Kind,
    },
    /// Marks that the operand is read from a local; present only on request, or in an irregular method.
    Read {
        slot: u16,
        kind: Kind,
    },

    /// Compares two operands, or one with zero or null.
    Branch(Comparison, Kind),
    Switch,
    Return(Kind),
    Throw,
}

impl Op {
    /// The pool index of the field that it reads or writes.
    pub(crate) fn field_index(self) -> Option<u16> {
        match self {
            Self::GetField(index)
            | Self::PutField(index)
            | Self::GetStatic(index)
            | Self::PutStatic(index) => Some(index),
            _ => None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    ShiftRightUnsigned,
    And,
    Or,
    Xor,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
}

impl Comparison {
    pub fn negated(self) -> Self {
        match self {
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::Less => Self::GreaterOrEqual,
            Self::GreaterOrEqual => Self::Less,
            Self::Greater => Self::LessOrEqual,
            Self::LessOrEqual => Self::Greater,
        }
    }

    pub(crate) fn holds(self, left: i64, right: i64) -> bool {
        match self {
            Self::Equal => left == right,
            Self::NotEqual => left != right,
            Self::Less => left < right,
            Self::GreaterOrEqual => left >= right,
            Self::Greater => left > right,
            Self::LessOrEqual => left <= right,
        }
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::GreaterOrEqual => ">=",
            Self::Greater => ">",
            Self::LessOrEqual => "<=",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Dispatch {
    Virtual,
    Special,
    Static,
    Interface,
}

impl Dispatch {
    pub fn has_receiver(self) -> bool {
        self != Self::Static
    }

    /// Whether the receiver's class chooses the method.
    pub fn is_virtual(self) -> bool {
        matches!(self, Self::Virtual | Self::Interface)
    }
}

/// The element type that an array instruction expects.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Element {
    Int,
    Long,
    Float,
    Double,
    Reference,
    /// Also `boolean`.
    Byte,
    Char,
    Short,
}

impl Element {
    pub fn kind(self) -> Kind {
        match self {
            Self::Int | Self::Byte | Self::Char | Self::Short => Kind::Int,
            Self::Long => Kind::Long,
            Self::Float => Kind::Float,
            Self::Double => Kind::Double,
            Self::Reference => Kind::Reference,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ArrayType {
    /// The element's descriptor character.
    Primitive(u8),
    /// The pool index of the element class.
    Of(u16),
    /// The pool index of the array class itself.
    Multi(u16),
}

bitflags::bitflags! {
    /// What an instruction can throw. Errors of the JVM itself are left out.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Throws: u8 {
        const NULL_POINTER = 1;
        const INDEX = 1 << 1;
        const ARRAY_STORE = 1 << 2;
        const ARITHMETIC = 1 << 3;
        const CLASS_CAST = 1 << 4;
        const NEGATIVE_SIZE = 1 << 5;
        /// Another class may fail to load or initialize.
        const LINKAGE = 1 << 6;
        /// A call or `throw`.
        const ANYTHING = 1 << 7;
    }
}

impl Throws {
    const RUNTIME: Self = Self::all()
        .difference(Self::LINKAGE)
        .difference(Self::ANYTHING);

    /// What a handler of this class always catches, and what it may catch.
    pub(crate) fn caught_by(class: Option<&str>) -> (Self, Self) {
        let Some(class) = class else {
            return (Self::all(), Self::all());
        };
        let always = match class.strip_prefix("java/lang/").unwrap_or_default() {
            "Throwable" => Self::all(),
            "Exception" | "RuntimeException" => Self::RUNTIME,
            "Error" => Self::LINKAGE,
            "NullPointerException" => Self::NULL_POINTER,
            "IndexOutOfBoundsException" | "ArrayIndexOutOfBoundsException" => Self::INDEX,
            "ArrayStoreException" => Self::ARRAY_STORE,
            "ArithmeticException" => Self::ARITHMETIC,
            "ClassCastException" => Self::CLASS_CAST,
            "NegativeArraySizeException" => Self::NEGATIVE_SIZE,
            "OutOfMemoryError" => {
                return (
                    Self::empty(),
                    Self::LINKAGE | Self::NEGATIVE_SIZE | Self::ANYTHING,
                );
            }
            error if error.ends_with("Error") => {
                return (Self::empty(), Self::LINKAGE | Self::ANYTHING);
            }
            _ => Self::empty(),
        };
        (always, always | Self::ANYTHING)
    }
}

bitflags::bitflags! {
    /// Marks on instructions that a compiler or tool wrote. Their effects count all the same.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Tags: u8 {
        /// No source text stands behind it: it draws no finding, and a test is no evidence.
        const GENERATED = 1;
        /// The condition or message of an `assert`.
        const ASSERTION = 1 << 1;
        /// The branch on whether assertions are enabled.
        const ASSERTION_SWITCH = 1 << 2;
        /// One of several copies of a `finally` block.
        const FINALLY = 1 << 3;
        /// A call that stands for a dereference of its first operand, as in `outer.new Inner()`.
        const IMPLICIT_DEREFERENCE = 1 << 4;
        /// The cleanup of a try-with-resources statement; also `GENERATED`.
        const RESOURCE_CLEANUP = 1 << 5;
    }
}
