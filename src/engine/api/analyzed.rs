//! A library, analyzed far enough to ask about its contracts.

use crate::analyses::Findings;
use crate::analyses::nullness::infer::{Inference, Visitor};
use crate::analyses::qualifiers::InferredQualifiers;
use crate::analyses::resources::Resources;
use crate::contracts::Contracts;
use crate::engine::{self, Outcome, Request};
use crate::ir::LiftError;
use crate::link::Graph;
use crate::program::{Method, Program};
use crate::stubs::Stubs;

/// One analyzed program.
pub struct Api<'p> {
    pub program: &'p Program,
    pub contracts: &'p Contracts<'p>,
    pub graph: &'p Graph<'p>,
    pub inference: Inference<'p>,
    pub resources: Resources,
    pub qualifiers: InferredQualifiers<'p>,
}

struct ListSkipped<'a>(&'a Findings);

impl Visitor for ListSkipped<'_> {
    fn skip(&self, method: Method, cause: LiftError) {
        self.0.skip(method.id(), cause);
    }
}

/// Analyzes the inputs and runs `work` on the result. The outcome has the findings that `work` reports.
pub fn with_api<T>(
    request: &Request,
    work: impl FnOnce(&Api, &Findings) -> T,
) -> Result<(T, Outcome), String> {
    let stubs = Stubs::load(&request.stubs).map_err(|error| error.to_string())?;
    let program = engine::load(request);
    let contracts = Contracts::new(&program, &stubs, request.ignore_annotations);

    let findings = Findings::default();
    let graph = Graph::build(&contracts);
    let inference = Inference::solve(&graph, request.settings(), &ListSkipped(&findings));
    let resources = Resources::infer(&graph);
    let qualifiers = InferredQualifiers::new(&graph, &request.qualifiers, &findings);
    let result = work(
        &Api {
            program: &program,
            contracts: &contracts,
            graph: &graph,
            inference,
            resources,
            qualifiers,
        },
        &findings,
    );
    let mut outcome = engine::conclude(&program, request, findings);
    outcome.warnings.extend(contracts.unmatched_stubs(false));
    Ok((result, outcome))
}
