//! Checks the methods that touch resources, factories before their callers.

use super::acquire::{Acquirer, Product};
use super::memo::Depth;
use super::paths::Paths;
use super::scan::Relevant;
use super::track::Registers;
use super::{Resources, closed, leaks};
use crate::checks::{Context, Defect};
use crate::infer::Inference;
use crate::infer::schedule::{self, Dependencies, Facts, Problem};
use crate::ir::{self, LiftError};
use crate::program::{Method, MethodId};
use crate::rules::Rule;
use rayon::prelude::*;

const RULES: [Rule; 3] = [
    Rule::ResourceLeak,
    Rule::ResourceLeakOnThrow,
    Rule::ResourceClosed,
];

/// Reports leaks and uses after closing in every checked class.
pub fn check<'p>(cx: &Context<'p>, inference: &Inference<'p>) {
    if !cx.rules.contains_any(&RULES) {
        return;
    }
    let resources = Resources::new(cx.program, cx.contracts);
    let mut nodes: Vec<_> = (cx.program.par_checked_classes())
        .flat_map_iter(|class| resources.relevant_methods(class))
        .collect();
    nodes.sort_unstable_by_key(|it| it.method);
    let pass = Pass {
        paths: Paths {
            cx,
            knowledge: inference.knowledge(),
        },
        resources: &resources,
        nodes: &nodes,
    };
    let mut dependencies = Dependencies::default();
    for caller in &nodes {
        let factories = caller.factories.iter().filter_map(|&it| pass.node_of(it));
        dependencies.push(factories.map(|node| node as u32));
    }
    let verdicts = schedule::solve(&pass, &dependencies);
    for defect in verdicts.into_iter().flat_map(|verdict| verdict.defects) {
        cx.findings.report(defect);
    }
}

struct Pass<'a, 'p> {
    paths: Paths<'a, 'p>,
    resources: &'a Resources<'p>,
    /// Sorted by method.
    nodes: &'a [Relevant],
}

/// A method in a cycle is evaluated again, and only its last defects count.
#[derive(Default, PartialEq)]
struct Verdict {
    product: Option<Product>,
    defects: Vec<Defect>,
}

impl Problem for Pass<'_, '_> {
    type Fact = Verdict;

    fn unknown(&self, _: usize) -> Verdict {
        Verdict::default()
    }

    fn optimistic(&self, _: usize) -> Verdict {
        Verdict::default()
    }

    fn evaluate(&self, node: usize, facts: &Facts<Verdict>, _: bool) -> Verdict {
        let relevant = &self.nodes[node];
        ir::contain_panic(|| self.verdict(relevant, facts)).unwrap_or_else(|cause| {
            self.paths.cx.findings.skip(relevant.method, cause);
            Verdict::default()
        })
    }

    fn is_notable_change(&self, old: &Verdict, new: &Verdict) -> bool {
        old.product.is_some() != new.product.is_some()
    }
}

impl Pass<'_, '_> {
    fn node_of(&self, method: MethodId) -> Option<usize> {
        self.nodes
            .binary_search_by_key(&method, |it| it.method)
            .ok()
    }

    fn verdict(&self, relevant: &Relevant, facts: &Facts<Verdict>) -> Result<Verdict, LiftError> {
        let (paths, resources, depth) = (self.paths, self.resources, &Depth::full());
        let settled = |method: Method| match self.node_of(method.id()) {
            Some(node) => {
                (relevant.factories.contains(&method.id())).then(|| facts.get(node).product)
            }
            // The scan has shown that it acquires nothing.
            None => method.class.is_checked().then_some(None),
        };
        let mut factories = relevant
            .factories
            .iter()
            .map(|&it| resources.program.method(it));
        if !relevant.must_be_lifted
            && factories.all(|it| resources.product_of(it, &settled, depth).is_none())
        {
            return Ok(Verdict::default());
        }
        let cfg = ir::lift(resources.program.method(relevant.method))?;
        let registers = &Registers::of(&cfg);
        let acquirer = Acquirer {
            resources,
            registers,
            settled: &settled,
            depth,
        };
        let acquisitions = acquirer.acquisitions();
        let mut defects = Vec::new();
        if !cfg.is_generated {
            defects = leaks::check(paths, &acquirer, &acquisitions);
            if paths.cx.rules.contains(Rule::ResourceClosed) {
                defects.extend(closed::check(paths, resources, registers));
            }
        }
        let product = acquirer.product(&acquisitions);
        Ok(Verdict { product, defects })
    }
}
