//! An analyzer for JVM bytecode: nullness, definite assignment and ownership.

mod analyses;
mod audit;
mod classfile;
mod cli;
mod config;
mod contracts;
mod dataflow;
mod decompile;
mod engine;
mod finding;
pub mod framework;
#[cfg(fuzzing)]
pub mod fuzz;
mod gate;
mod input;
mod ir;
mod link;
mod options;
mod program;
mod report;
mod rules;
mod stubs;
mod summaries;
mod support;
mod witness;

pub use cli::run_cli;
