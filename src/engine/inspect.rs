//! Lists the CFGs of chosen methods, with the solution of a chosen analysis.

use super::Request;
use crate::analyses::Listing;
use crate::ir::{self, LiftError};
use crate::program::{Method, Program};

/// The listings of the methods that `pattern` names.
pub fn inspect(request: &Request, pattern: &str) -> Result<Vec<Listing>, String> {
    let program = super::load(request);
    let methods = program
        .methods_named(pattern)
        .map_err(|cause| with_problems(&program, cause))?;
    let listings = methods.into_iter().map(|method| {
        listing(method).map_err(|cause| {
            let (class, name) = (method.class.dotted_name(), method.name());
            format!("cannot analyze `{class}#{name}`: {cause}")
        })
    });
    listings.collect()
}

fn listing(method: Method) -> Result<Listing, LiftError> {
    Ok(Listing::new(&ir::lift(method)?))
}

/// An input that could not be read is the likelier reason why a class is not there.
fn with_problems(program: &Program, cause: String) -> String {
    match program.problems().first() {
        Some(problem) => {
            let entry = problem.entry.as_deref();
            let entry = entry.map_or_else(String::new, |entry| format!("!/{entry}"));
            format!("{}{entry}: {}; {cause}", problem.artifact, problem.reason)
        }
        None => cause,
    }
}
