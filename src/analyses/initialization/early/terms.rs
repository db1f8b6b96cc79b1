//! Values and tests, in terms of the arguments and fields that a method starts with.

use crate::ir::Comparison;
use crate::program::{ClassId, FieldId, MethodId};

/// A method and an offset in it.
pub type Site = (MethodId, u16);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    Unknown,
    /// Null is zero.
    Number(i64),
    NonNull,
    /// An array of this length.
    Array(i64),
    Object(Object),
    Parameter(u8),
    LengthOf(u8),
    /// Something that is computed from this parameter, and otherwise from parameters and constants.
    DerivedFrom(u8),
    /// The same for a field, which may hold a parameter of a caller's.
    DerivedFromField(Read),
    /// What one of the subject's fields held on entry.
    Field(Read),
}

pub const SUBJECT: Term = Term::Object(Object::Subject);

/// An object whose methods can be told.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Object {
    /// The object under construction.
    Subject,
    /// An object of exactly this class, and a field of it that holds the subject.
    Instance(ClassId, Option<FieldId>),
    Lambda(Closure),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Closure {
    pub body: MethodId,
    pub is_virtual: bool,
    pub captured: u8,
    /// Which captured value is the subject.
    pub subject_at: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Read {
    pub field: FieldId,
    pub site: Site,
    /// The code has tested the field for its default value, and so expects that.
    pub is_expected: bool,
    /// Why the field may have been assigned after all.
    pub doubts: Doubts,
}

bitflags::bitflags! {
    /// What has to be assumed for a read to be early. `report` words and weighs each.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Doubts: u16 {
        const ASSIGNED_ON_SOME_PATH = 1;
        const PATHS_CORRELATED = 1 << 1;
        const ASSIGNED_OUT_OF_SIGHT = 1 << 2;
        const ARGUMENT = 1 << 3;
        const NULL_ARGUMENT = 1 << 4;
        const ENVIRONMENT = 1 << 5;
        const LOOP = 1 << 6;
        const HANDLER = 1 << 7;
        const DISPATCH = 1 << 8;
        const UNKNOWN_TEST = 1 << 9;
        const OTHER_CLASS_FIRST = 1 << 10;
    }
}

impl Term {
    pub fn known(self) -> Option<Self> {
        (self != Self::Unknown).then_some(self)
    }

    /// Whether code that gets it can reach the object under construction.
    pub fn holds_subject(self) -> bool {
        match self {
            Self::Object(Object::Subject) => true,
            Self::Object(Object::Instance(_, holder)) => holder.is_some(),
            Self::Object(Object::Lambda(closure)) => closure.subject_at.is_some(),
            _ => false,
        }
    }

    pub fn parameter(self) -> Option<u8> {
        match self {
            Self::Parameter(number) | Self::LengthOf(number) | Self::DerivedFrom(number) => {
                Some(number)
            }
            _ => None,
        }
    }

    pub fn length(self) -> Self {
        match self {
            Self::Array(length) => Self::Number(length),
            Self::Parameter(number) => Self::LengthOf(number),
            other => Self::derived_from([other]),
        }
    }

    /// The result of an operation that is not modelled.
    pub fn derived_from(operands: impl IntoIterator<Item = Self>) -> Self {
        let mut derived = Self::Unknown;
        for operand in operands {
            derived = match (operand, operand.parameter()) {
                (Self::Unknown | Self::Object(_), _) => return Self::Unknown,
                (Self::Field(read) | Self::DerivedFromField(read), _) => {
                    Self::DerivedFromField(read)
                }
                (_, Some(number)) if derived == Self::Unknown => Self::DerivedFrom(number),
                _ => derived,
            };
        }
        derived
    }

    /// The read, if this is a field's earlier value and the code does not expect the default.
    pub fn unexpected_read(self) -> Option<Read> {
        match self {
            Self::Field(read) if !read.is_expected => Some(read),
            _ => None,
        }
    }

    fn is_non_null(self) -> bool {
        matches!(self, Self::NonNull | Self::Array(_) | Self::Object(_))
    }

    fn is_symbolic(self) -> bool {
        self.parameter().is_some() || matches!(self, Self::Field(_) | Self::DerivedFromField(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Condition(pub Term, pub Comparison, pub Term);

impl Condition {
    pub const UNKNOWN: Self = Self(Term::Unknown, Comparison::Equal, Term::Unknown);

    /// `None` if the terms do not decide it. References can be told only from null.
    pub fn holds(self) -> Option<bool> {
        match self {
            Self(Term::Number(left), comparison, Term::Number(right)) => {
                Some(comparison.holds(left, right))
            }
            Self(object, comparison, Term::Number(0))
            | Self(Term::Number(0), comparison, object) => object
                .is_non_null()
                .then_some(comparison == Comparison::NotEqual),
            _ => None,
        }
    }

    /// Whether a caller can know more of it.
    pub fn is_symbolic(self) -> bool {
        let terms = [self.0, self.2];
        !terms.contains(&Term::Unknown) && terms.iter().any(|term| term.is_symbolic())
    }

    /// Two terms that are derived from one parameter may well differ.
    pub fn contradicts(self, other: Self) -> bool {
        let is_exact =
            |term: Term| !matches!(term, Term::DerivedFrom(_) | Term::DerivedFromField(_));
        is_exact(self.0) && is_exact(self.2) && other == Self(self.0, self.1.negated(), self.2)
    }
}
