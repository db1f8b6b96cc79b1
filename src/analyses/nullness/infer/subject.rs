//! What one method does with values that other methods see too. The census adds these up.

use crate::ir::Value;
use crate::program::{FieldId, MethodId};

/// A kind of value that several methods can get hold of. A field and its getter count as one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    Field(FieldId),
    /// What a lookup finds in the collection that a field holds.
    Entry(FieldId),
    Result(MethodId),
    /// The result of a missing method, by a hash of its name.
    MissingResult {
        name: u64,
        is_documented: bool,
    },
    Parameter(MethodId, u8),
}

/// A value from `source` goes into an operand of `inst` that must not be null.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct UntestedUse {
    pub source: Value,
    pub inst: Value,
    pub operand: u8,
    /// The source is a field of an object that the method has just made.
    pub is_of_new_object: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Observation {
    /// Compared with null at this offset.
    Tested(u16),
    /// Used untested, with no evidence of null in this method.
    Used(UntestedUse),
    /// Used untested in spite of such evidence, which makes it a candidate of its own.
    UsedAtRisk,
    /// Given a value that can be null, at this offset.
    GivenNull(u16),
    /// Given the value of another subject.
    Given(Subject),
}
