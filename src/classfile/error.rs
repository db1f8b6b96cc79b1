//! What is wrong with a class file.

use std::fmt;

/// Why bytes are not a class file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClassError {
    NotAClass,
    TooLarge,
    Version(u16),
    Truncated(&'static str),
    UnknownConstant(u8),
    BadReference(&'static str),
}

impl fmt::Display for ClassError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAClass => write!(f, "not a class file (it does not start with 0xCAFEBABE)"),
            Self::TooLarge => write!(f, "too large for a class file"),
            Self::Version(major) => write!(f, "class version {major} is older than any JVM's"),
            Self::Truncated(part) => write!(f, "truncated in {part}"),
            Self::UnknownConstant(tag) => write!(f, "unknown tag {tag} in the constant pool"),
            Self::BadReference(part) => write!(f, "bad constant pool index in {part}"),
        }
    }
}
