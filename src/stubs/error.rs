use std::fmt;

/// A fault at a place in a stub's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    pub line: u32,
    pub column: u32,
    pub message: String,
}

impl SyntaxError {
    /// An error at a byte offset. Lines and columns count from 1, and columns count characters.
    pub fn at(text: &str, offset: usize, message: impl Into<String>) -> Self {
        let before = text.get(..offset).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Self {
            line: before.matches('\n').count() as u32 + 1,
            column: before[line_start..].chars().count() as u32 + 1,
            message: message.into(),
        }
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

/// Why a `--stubs` path, or a part of what it holds, could not be used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum StubError {
    Unreadable { file: String, cause: String },
    Syntax { file: String, error: SyntaxError },
}

impl fmt::Display for StubError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreadable { file, cause } => write!(f, "{file}: {cause}"),
            Self::Syntax { file, error } => write!(f, "{file}:{error}"),
        }
    }
}

impl std::error::Error for StubError {}

/// A part of a set of stubs that was left out, while the rest is used.
#[derive(Clone, Debug)]
pub enum Skipped {
    Entry(StubError),
    File(StubError),
}

impl fmt::Display for Skipped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Entry(error) => write!(f, "{error}; this entry is left out"),
            Self::File(error) => write!(f, "{error}; this file is left out"),
        }
    }
}
