//! Small general tools that know nothing of bytecode.

pub mod bits;
pub mod conflict;
pub mod digest;
pub mod encoding;
pub mod output;
pub mod panics;
pub mod progress;
pub mod stored;
pub mod suggest;
#[cfg(test)]
pub mod testing;
