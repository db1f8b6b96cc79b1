//! An analyzer for JVM bytecode: nullness, definite assignment and ownership.

mod analyses;
mod audit;
mod bits;
mod checks;
mod classfile;
mod cli;
mod config;
mod contracts;
mod dataflow;
mod digest;
mod encoding;
mod engine;
mod finding;
pub mod framework;
#[cfg(fuzzing)]
pub mod fuzz;
mod gate;
mod infer;
mod input;
mod ir;
mod options;
mod output;
mod program;
mod progress;
mod qualifiers;
mod report;
mod rules;
mod search;
mod stored;
mod stubs;
mod suggest;
#[cfg(test)]
mod testing;

pub use cli::run_cli;
