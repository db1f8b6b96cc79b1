//! `type-mismatch`: the user's own qualifier hierarchies, on the same constraints as nullness.
//!
//! The qualifiers of unannotated parameters, results and fields are inferred. Each method is solved
//! against the variables as they stand, until none grows; the first reason for each growth is the trace.

mod declared;
mod export;
mod flow;
pub mod hierarchy;
mod report;
mod slots;
mod state;

use std::collections::BTreeMap;

use foldhash::HashMap;
use rayon::prelude::*;

use super::{Context, Findings};
use crate::analyses::qualifiers::hierarchy::Hierarchy;
use crate::contracts::Contracts;
use crate::ir::{self, Value};
use crate::program::{Class, MethodId};
use crate::rules::Rule;
use declared::{Declared, System};
pub use export::InferredQualifiers;
use state::{Mark, Token, Variable};

/// A mark arrives at an instruction that passes it on.
#[derive(Clone, Copy)]
struct Reason {
    method: MethodId,
    inst: Value,
    mark: Mark,
}

struct Mismatch {
    reason: Reason,
    operand: usize,
    slot: Declared,
}

struct Inference<'a> {
    contracts: &'a Contracts<'a>,
    systems: Vec<System<'a>>,
    /// The first reason for each token that a variable has.
    variables: HashMap<Variable, Vec<Reason>>,
}

pub fn check(cx: &Context, hierarchies: &[Hierarchy]) {
    if hierarchies.is_empty() || !cx.rules.contains(Rule::TypeMismatch) {
        return;
    }
    let mut inference = Inference::new(cx.contracts, hierarchies);
    for mismatches in inference.solve(cx.findings).into_values() {
        report::report(cx, &inference, mismatches);
    }
}

impl<'a> Inference<'a> {
    fn new(contracts: &'a Contracts<'a>, hierarchies: &'a [Hierarchy]) -> Self {
        Self {
            contracts,
            systems: hierarchies.iter().map(System::new).collect(),
            variables: HashMap::default(),
        }
    }

    fn reasons(&self, variable: Variable, system: usize) -> impl Iterator<Item = &Reason> {
        self.variables
            .get(&variable)
            .into_iter()
            .flatten()
            .filter(move |reason| reason.mark.system == system)
    }

    fn tokens(&self, variable: Variable, system: usize) -> impl Iterator<Item = Token> {
        self.reasons(variable, system)
            .map(|reason| reason.mark.token)
    }

    /// Works in rounds, so that the result does not depend on the threads.
    fn solve(&mut self, findings: &Findings) -> BTreeMap<MethodId, Vec<Mismatch>> {
        let program = self.contracts.program();
        let with_code = program
            .checked_classes()
            .flat_map(Class::methods)
            .filter(|method| method.has_code());
        let mut stale: Vec<MethodId> = with_code.map(|method| method.id()).collect();
        let mut readers: HashMap<Variable, Vec<MethodId>> = HashMap::default();
        let mut mismatches = BTreeMap::new();
        let mut is_first_round = true;
        while !stale.is_empty() {
            let evaluate = |&id: &MethodId| {
                let evaluation =
                    ir::lift(program.method(id)).and_then(|cfg| slots::evaluate(self, &cfg));
                Some((
                    id,
                    evaluation.map_err(|cause| findings.skip(id, cause)).ok()?,
                ))
            };
            let evaluations: Vec<_> = stale.par_iter().filter_map(evaluate).collect();
            let mut grown = Vec::new();
            for (method, evaluation) in evaluations {
                for variable in evaluation.reads.into_iter().filter(|_| is_first_round) {
                    readers.entry(variable).or_default().push(method);
                }
                grown.extend(
                    evaluation
                        .flows
                        .into_iter()
                        .filter(|&(variable, reason)| self.grow(variable, reason))
                        .map(|it| it.0),
                );
                if !evaluation.mismatches.is_empty() {
                    mismatches.insert(method, evaluation.mismatches);
                }
            }
            stale = grown
                .iter()
                .filter_map(|variable| readers.get(variable))
                .flatten()
                .copied()
                .collect();
            stale.sort_unstable();
            stale.dedup();
            is_first_round = false;
        }
        mismatches
    }

    fn grow(&mut self, variable: Variable, reason: Reason) -> bool {
        let is_new = self
            .tokens(variable, reason.mark.system)
            .all(|token| token != reason.mark.token);
        if is_new {
            self.variables.entry(variable).or_default().push(reason);
        }
        is_new
    }
}
