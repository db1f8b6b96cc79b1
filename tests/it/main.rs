//! The integration tests: one binary, so that they link once, with a module for each topic.

mod cases;
mod support;
