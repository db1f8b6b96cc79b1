//! The null rules. The dataflow and the census nominate, the path search confirms, and `rank` scores.

mod candidates;
mod census;
mod clauses;
mod conditions;
pub mod declared;
mod failures;
mod handlers;
pub mod infer;
mod messages;
mod null_tests;
mod rank;
mod report;
mod slice;

use super::Context;
use crate::dataflow;
use crate::ir::{self, LiftError};
use crate::program::Method;
use crate::rules::Rule;
use candidates::Suspicion;
use census::Census;
use failures::Failures;
use infer::flow::NullFlow;
use infer::view::View;
use infer::{Inference, Traits};
use rayon::prelude::*;

const FAILURE_RULES: [Rule; 6] = [
    Rule::NullDereference,
    Rule::NullArgument,
    Rule::NullReturn,
    Rule::NullStore,
    Rule::NullContract,
    Rule::NullOverride,
];

pub fn check<'p>(cx: &Context<'p>, inference: &Inference<'p>) {
    let finds_failures = cx.rules.contains_any(&FAILURE_RULES);
    if !finds_failures
        && !cx
            .rules
            .contains_any(&[Rule::NullLateCheck, Rule::NullRedundantCheck])
    {
        return;
    }
    let census = &Census::take(inference);
    let needs_every_method = cx.strict || cx.rules.contains(Rule::NullRedundantCheck);
    let methods = Vec::from_iter(inference.observations());
    methods
        .par_iter()
        .with_max_len(16)
        .for_each(|&(method, observations)| {
            let method = cx.program.method(method);
            let check = || {
                // Strict mode doubts every value as it is.
                let suspicions = if finds_failures && !cx.strict {
                    candidates::suspicions(cx, census, method, observations)
                } else {
                    Vec::new()
                };
                let is_nominated =
                    needs_every_method || inference.summary(method).has(Traits::AT_RISK);
                if is_nominated || !suspicions.is_empty() {
                    check_method(cx, census, method, is_nominated, suspicions)?;
                }
                Ok(())
            };
            if let Err(cause) = ir::contain_panic(check) {
                cx.findings.skip(method.id(), cause);
            }
        });
}

fn check_method<'p>(
    cx: &Context<'p>,
    census: &Census<'_, 'p>,
    method: Method<'p>,
    is_nominated: bool,
    suspicions: Vec<Suspicion>,
) -> Result<(), LiftError> {
    let body = cx.graph.body(method)?;
    let cfg = &body.cfg;
    if cfg.is_generated {
        return Ok(());
    }
    let view = View::new(census.inference.knowledge(), cfg, &body.sites);
    let mut failures = Failures::new(cx, census, &view, &body);
    if is_nominated {
        let flow = NullFlow::new(&view);
        let mut candidates = Vec::new();
        let mut null_tests = null_tests::NullTests::default();
        dataflow::run(&flow, cfg, |inst, state| {
            if !cfg.is_generated_at(inst) {
                null_tests.observe(cx, &flow, inst, state);
                candidates::add_evident(cx, &flow, inst, state, &mut candidates);
            }
        })?;
        failures.add_late_tests(null_tests.report(cx, census, &flow));
        if cx.rules.contains_any(&FAILURE_RULES) {
            failures.search_evident(&flow, candidates);
            clauses::verify(cx, &view, &body);
        }
    }
    for suspicion in suspicions {
        failures.search_suspected(suspicion);
    }
    failures.report();
    Ok(())
}
