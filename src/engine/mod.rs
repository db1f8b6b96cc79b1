//! Runs the phases in order, from inputs to findings.

mod request;

pub use request::{Outcome, Progress, Request};
