//! A library's contracts as its callers see them: what is declared, and else what its code shows.

mod binary;
mod changes;
mod contract_changes;
mod describe;
mod diff;
mod json;
mod null_argument;
mod stub;
mod surface;

use std::io::{self, Write};

use rayon::prelude::*;

pub use diff::diff;

use super::{Outcome, Request};
use crate::analyses::Findings;
use crate::analyses::nullness::infer::{Inference, Traits, Visitor};
use crate::analyses::qualifiers::InferredQualifiers;
use crate::analyses::resources::Resources;
use crate::contracts::{Contracts, Provenance};
use crate::ir::LiftError;
use crate::link::Graph;
use crate::program::{Class, Method, Program};
use crate::report::Printable;
use crate::rules::{Rule, RuleSet};
use crate::stubs::Stubs;

/// The rules that only a declaration can break.
const DECLARED_RULES: [Rule; 4] = [
    Rule::NullReturn,
    Rule::NullStore,
    Rule::NullOverride,
    Rule::NullContract,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ApiFormat {
    /// A stub file, for `--stubs`
    Astub,
    /// One entry a method, for scripts
    Json,
}

/// One analyzed program.
struct Api<'p> {
    program: &'p Program,
    contracts: &'p Contracts<'p>,
    graph: &'p Graph<'p>,
    inference: Inference<'p>,
    resources: Resources<'p>,
    qualifiers: InferredQualifiers<'p>,
}

struct ListSkipped<'a>(&'a Findings);

impl Visitor for ListSkipped<'_> {
    fn skip(&self, method: Method, cause: LiftError) {
        self.0.skip(method.id(), cause);
    }
}

/// Analyzes the inputs and runs `work` on the result. The outcome has the findings that `work` reports.
fn with_api<T>(
    request: &Request,
    work: impl FnOnce(&Api, &Findings) -> T,
) -> Result<(T, Outcome), String> {
    let stubs = Stubs::load(&request.stubs).map_err(|error| error.to_string())?;
    let program = super::load(request);
    let contracts = Contracts::new(&program, &stubs, request.ignore_annotations);

    let findings = Findings::default();
    let graph = Graph::build(&contracts);
    let inference = Inference::solve(&graph, request.settings(), &ListSkipped(&findings));
    let resources = Resources::new(&program, &contracts);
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
    let mut outcome = super::conclude(&program, request, findings);
    outcome.warnings.extend(contracts.unmatched_stubs(false));
    Ok((result, outcome))
}

/// The contracts of the inputs, as a document.
pub struct Inferred {
    pieces: Vec<String>,
}

impl Inferred {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        // `Printable` escapes as both JSON and Java do.
        for line in self.pieces.iter().flat_map(|it| it.split_inclusive('\n')) {
            match line.strip_suffix('\n') {
                Some(text) => writeln!(out, "{}", Printable(text))?,
                None => write!(out, "{}", Printable(line))?,
            }
        }
        Ok(())
    }
}

/// The outcome's findings are the declared contracts that the code cannot keep.
pub fn infer(request: &Request, format: ApiFormat) -> Result<(Inferred, Outcome), String> {
    let ((pieces, may_conflict), mut outcome) = with_api(request, |api, _| {
        let mut classes: Vec<&Class> = api.program.checked_classes().collect();
        classes.sort_by_key(|class| (class.package(), class.name()));
        let pieces = match format {
            ApiFormat::Astub => stub::document(api, &classes),
            ApiFormat::Json => json::document(api, &classes),
        };
        (
            pieces,
            classes
                .par_iter()
                .any(|class| api.may_break_declarations(class)),
        )
    })?;
    if may_conflict {
        let rules: RuleSet = DECLARED_RULES.into_iter().collect();
        outcome.findings = super::check(&Request {
            rules,
            ..request.clone()
        })?
        .findings;
    }
    Ok((Inferred { pieces }, outcome))
}

impl Api<'_> {
    fn may_break_declarations(&self, class: &Class) -> bool {
        let declares = |method: Method| {
            let contract = self.contracts.method(method.id());
            !contract.is_empty() && contract.provenance != Provenance::BuiltIn
        };
        class.methods().any(declares)
            && class
                .methods()
                .any(|method| self.inference.summary(method).has(Traits::DOUBTFUL))
    }
}
