//! What is known while an initializer runs.

use crate::dataflow::{Agreed, Lattice};
use crate::ir::Value;
use crate::program::{ClassId, FieldId, MethodId};
use crate::support::bits::BitSet;

/// Heaps are copied at each call, so only so many fields' values are kept.
const MOST_VALUES: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Known {
    /// An `int` or a `long`; null is zero.
    Number(i64),
    /// Some reference that is not null.
    NonNull,
    EmptyArray,
    /// Something that the constructor's caller chooses, so that a test of it can go either way.
    Input,
    /// The object under construction.
    Subject,
    /// An object of exactly this class, and a field of it that holds the subject.
    Object(ClassId, Option<FieldId>),
    Lambda(Closure),
    /// The default value of a field that was read too early.
    Early(EarlyRead),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Closure {
    pub body: MethodId,
    pub is_virtual: bool,
    pub captured: u8,
    /// Which captured value is the subject.
    pub subject_at: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct EarlyRead {
    /// The subject's number for the field.
    pub field: u32,
    pub method: MethodId,
    pub offset: u16,
    /// Whether no path to the read assigns the field.
    pub is_certain: bool,
}

impl Known {
    /// Whether code that gets this value can reach the subject's fields through it.
    pub fn leads_to_subject(self, is_static: bool) -> bool {
        match self {
            Self::Subject => true,
            Self::Object(_, holder) => is_static || holder.is_some(),
            Self::Lambda(closure) => is_static || closure.subject_at.is_some(),
            Self::Number(_) | Self::NonNull | Self::EmptyArray | Self::Input | Self::Early(_) => {
                false
            }
        }
    }

    /// What a test against zero or null sees.
    pub fn number(self) -> Option<i64> {
        match self {
            Self::Number(number) => Some(number),
            Self::Early(read) => read.is_certain.then_some(0),
            Self::Input => None,
            _ => Some(1),
        }
    }
}

/// The subject's fields, by its numbers for them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Heap {
    /// Unassigned on every path.
    pub unset: BitSet,
    /// Unassigned on some path, and not yet tested for that.
    pub unexpected: BitSet,
    values: Agreed<u32, Known>,
    /// The classes whose initialization has begun on every path.
    pub started: Agreed<ClassId, ()>,
    /// Code that is not followed may have assigned fields.
    pub has_escaped: bool,
}

impl Heap {
    pub fn new(unset: BitSet) -> Self {
        Self {
            unexpected: unset.clone(),
            unset,
            values: Agreed::default(),
            started: Agreed::default(),
            has_escaped: false,
        }
    }

    pub fn value(&self, field: u32) -> Option<Known> {
        self.values.get(field)
    }

    pub fn assign(&mut self, field: u32, value: Option<Known>) {
        self.unset.remove(field as usize);
        self.unexpected.remove(field as usize);
        let is_kept = |value: &Known| {
            !matches!(value, Known::Early(_)) && self.values.iter().len() < MOST_VALUES
        };
        self.values.set(field, value.filter(is_kept));
    }

    /// Allows for code that may or may not have run, and would have left the heap as `other`.
    pub fn allow_for(&mut self, other: &Self) {
        let mut unexpected = self.unexpected.clone();
        unexpected.intersect_with(&other.unexpected);
        self.join(other);
        self.unexpected = unexpected;
    }
}

impl Lattice for Heap {
    fn join(&mut self, other: &Self) -> bool {
        let escapes_now = other.has_escaped && !self.has_escaped;
        self.has_escaped |= other.has_escaped;
        escapes_now
            | self.unset.intersect_with(&other.unset)
            | self.unexpected.union_with(&other.unexpected)
            | self.values.join(&other.values)
            | self.started.join(&other.started)
    }
}

/// The registers are never casts.
pub type State = (Heap, Agreed<Value, Known>);
