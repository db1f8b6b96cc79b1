//! Lists the CFGs of chosen methods, with the solution of a chosen analysis.

use super::Request;
use crate::analyses::nullness::infer::{Inference, flow::NullFlow, view::View};
use crate::analyses::{FieldAssignment, ownership, resources};
use crate::contracts::{Contracts, Sites};
use crate::dataflow::classic::{
    ConstantPropagation, Listing, LiveVariables, ReachingDefinitions, VariableTypes,
    VeryBusyExpressions,
};
use crate::finding::Excerpt;
use crate::ir::{self, LiftError};
use crate::link::Graph;
use crate::program::{Method, Program};
use crate::stubs::Stubs;
use std::cell::OnceCell;

/// The analyses whose states `jarvet cfg` can show.
#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum AnalysisName {
    /// Which references and fields can be null
    Nullness,
    /// Each variable's type, joined over the hierarchy and refined by `instanceof`
    #[value(alias = "flow-typing")]
    Types,
    /// Which of the class's fields are definitely assigned, or definitely unassigned
    #[value(alias = "definite-assignment", alias = "init")]
    Assignment,
    /// The variables that hold one constant on every path
    #[value(alias = "constant-propagation")]
    Constants,
    /// The variables that some path reads before it assigns them
    #[value(alias = "live-variables", alias = "liveness")]
    Live,
    /// The assignments whose value a variable may still hold
    #[value(alias = "reaching-definitions")]
    Reaching,
    /// The expressions that every path computes before it assigns one of their variables
    #[value(alias = "very-busy-expressions", alias = "very-busy")]
    Busy,
    /// Which references share a cluster, and which are unusable
    Ownership,
    /// The resources that are open or closed, and the variables that lead to each
    Resources,
}

/// The listings of the methods that `pattern` names.
pub fn inspect(
    request: &Request,
    pattern: &str,
    analysis: Option<AnalysisName>,
) -> Result<Vec<Listing>, String> {
    let stubs = Stubs::load(&request.stubs).map_err(|error| error.to_string())?;
    let program = super::load(request);
    let contracts =
        Contracts::new(&program, &stubs, request.ignore_annotations).strict(request.strict);
    let methods = program
        .methods_named(pattern)
        .map_err(|cause| with_problems(&program, cause))?;
    let graph = Graph::build(&contracts);
    let inference = OnceCell::new();
    let listings = methods.into_iter().map(|method| {
        listing(&graph, request, &inference, method, analysis)
            .map_err(|cause| failure(method, cause))
    });
    listings.collect()
}

/// The methods that `pattern` names, as Java-like statements.
pub fn rebuild(request: &Request, pattern: &str) -> Result<Vec<Excerpt>, String> {
    let program = super::load(request);
    let methods = program
        .methods_named(pattern)
        .map_err(|cause| with_problems(&program, cause))?;
    let excerpts = methods.into_iter().map(|method| {
        let cause = || ir::lift(method).err().unwrap_or(LiftError::Internal);
        super::locate::whole_method(&program, method).ok_or_else(|| failure(method, cause()))
    });
    excerpts.collect()
}

fn failure(method: Method, cause: LiftError) -> String {
    let (class, name) = (method.class.dotted_name(), method.name());
    format!("cannot analyze `{class}#{name}`: {cause}")
}

fn listing<'p>(
    graph: &'p Graph<'p>,
    request: &Request,
    inference: &OnceCell<Inference<'p>>,
    method: Method<'p>,
    analysis: Option<AnalysisName>,
) -> Result<Listing, LiftError> {
    let (program, contracts) = (graph.program, graph.contracts);
    let cfg = &match analysis {
        Some(AnalysisName::Live | AnalysisName::Busy) => ir::lift_with_reads(method)?,
        _ => ir::lift(method)?,
    };
    match analysis {
        None => Ok(Listing::new(cfg)),
        Some(AnalysisName::Nullness) => {
            let inference =
                inference.get_or_init(|| Inference::solve(graph, request.settings(), &()));
            let sites = Sites::of(contracts, cfg);
            Listing::of(
                &NullFlow::new(&View::new(inference.knowledge(), cfg, &sites)),
                cfg,
            )
        }
        Some(AnalysisName::Resources) => resources::listing(graph, method),
        Some(AnalysisName::Types) => Listing::of(&VariableTypes { program }, cfg),
        Some(AnalysisName::Assignment) => Listing::of(&FieldAssignment::new(graph, cfg), cfg),
        Some(AnalysisName::Constants) => Listing::of(&ConstantPropagation, cfg),
        Some(AnalysisName::Live) => Listing::of(&LiveVariables, cfg),
        Some(AnalysisName::Reaching) => Listing::of(&ReachingDefinitions::new(cfg), cfg),
        Some(AnalysisName::Busy) => Listing::of(&VeryBusyExpressions::new(cfg), cfg),
        Some(AnalysisName::Ownership) => ownership::listing(graph, method),
    }
}

/// An input that could not be read is the likelier reason why a class is not there.
fn with_problems(program: &Program, cause: String) -> String {
    match program.problems().first() {
        Some(problem) => format!("{problem}; {cause}"),
        None => cause,
    }
}
