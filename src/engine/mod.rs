//! Runs the phases in order, from inputs to findings.

mod request;

pub use request::{Outcome, Progress, Request};

pub fn check(_request: &Request) -> Result<Outcome, String> {
    Err("the analysis is not built yet".to_owned())
}
