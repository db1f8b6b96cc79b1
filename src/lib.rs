//! An analyzer for JVM bytecode: nullness, definite assignment and ownership.

mod audit;
mod bits;
mod checks;
mod classfile;
mod contracts;
mod dataflow;
mod infer;
mod ir;
mod program;
mod cli;
mod config;
mod digest;
mod encoding;
mod engine;
mod finding;
#[cfg(fuzzing)]
pub mod fuzz;
mod gate;
mod input;
mod options;
mod output;
mod report;
mod rules;
mod stored;
mod suggest;

pub use cli::run_cli;
