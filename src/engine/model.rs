//! Generates the built-in JDK model from a JDK's classes.

use super::Request;
use crate::program::model;
use rayon::prelude::*;

pub fn build_model(request: &Request) -> Result<Vec<u8>, String> {
    let program = super::load(request);
    if let Some(problem) = program.problems().first() {
        return Err(format!("{}: {}", problem.artifact, problem.reason));
    }
    let outline = |class| model::outline(class, |_| Vec::new(), |_| Vec::new());
    let classes: Vec<_> = model::api_classes(&program)
        .into_par_iter()
        .map(|class| (class.name(), outline(class)))
        .collect();
    model::pack(&classes)
}
