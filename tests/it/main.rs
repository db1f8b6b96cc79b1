//! The integration tests: one binary, so that they link once, with a module for each topic.

mod api;
mod archives;
mod cases;
mod class_files;
mod commands;
mod compilers;
mod contracts;
mod demo;
mod excerpts;
mod flow;
mod linkage;
mod nullness;
mod ownership;
mod panics;
mod real_jars;
mod released;
mod resources;
mod stubs;
mod support;
