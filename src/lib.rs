//! An analyzer for JVM bytecode: nullness, definite assignment and ownership.

mod engine;
mod finding;
mod options;
mod rules;

mod encoding;
#[cfg(fuzzing)]
pub mod fuzz;
mod input;
mod suggest;
