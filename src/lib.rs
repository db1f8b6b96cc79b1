//! An analyzer for JVM bytecode: nullness, definite assignment and ownership.
