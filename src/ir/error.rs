//! Why a method could not be analyzed.

use crate::support::panics;
use std::fmt;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum LiftError {
    /// What is wrong, and at which offset.
    Malformed(&'static str, u16),
    TooComplex,
    /// A fault in jarvet itself.
    Internal,
}

/// Lets a fault in the analysis of one method cost that method, and not the run.
pub fn contain_panic<T>(work: impl FnOnce() -> Result<T, LiftError>) -> Result<T, LiftError> {
    panics::contain(work).unwrap_or(Err(LiftError::Internal))
}

impl fmt::Display for LiftError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed(cause, offset) => write!(f, "{cause} at offset {offset}"),
            Self::Internal => f.write_str(panics::INTERNAL_ERROR),
            Self::TooComplex => write!(f, "over the limit on work for one method"),
        }
    }
}

impl std::error::Error for LiftError {}
