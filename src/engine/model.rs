//! Generates the built-in JDK model from a JDK's classes.

use super::Request;
use crate::analyses::nullness::infer::{Inference, Settings, modelled};
use crate::contracts::Contracts;
use crate::link::Graph;
use crate::program::{Field, Method, model};
use crate::stubs::Stubs;
use rayon::prelude::*;

pub fn build_model(request: &Request) -> Result<Vec<u8>, String> {
    let program = super::load(request);
    if let Some(problem) = program.problems().first() {
        return Err(format!("{}: {}", problem.artifact, problem.reason));
    }
    let stubs = Stubs::load(&[]).map_err(|error| error.to_string())?;
    let contracts = Contracts::new(&program, &stubs, false);
    let graph = Graph::build(&contracts);
    let inference = Inference::solve(&graph, Settings::default(), &());
    let of_field = |field: Field| modelled::encode_field(inference.is_always_non_null(field));
    let of_method = |method: Method| modelled::encode(inference.summary(method));
    let api = model::api_classes(&program).into_par_iter();
    model::pack(
        &api.map(|class| (class.name(), model::outline(class, of_field, of_method)))
            .collect::<Vec<_>>(),
    )
}
