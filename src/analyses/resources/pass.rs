//! Checks the methods that touch resources, factories before their callers.

use super::acquire::{Acquirer, Product};
use super::memo::Depth;
use super::paths::Paths;
use super::scan::Relevant;
use super::track::Registers;
use super::{Resources, closed, leaks};
use crate::analyses::nullness::infer::Inference;
use crate::analyses::{Context, Defect};
use crate::ir::{self, LiftError};
use crate::program::{Method, MethodId};
use crate::rules::Rule;
use crate::summaries::{Domain, Lookup, Summaries};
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
    let mut verdicts = Summaries::default();
    verdicts.solve(&pass, 0..nodes.len());
    for defect in verdicts.iter().flat_map(|(_, verdict)| &verdict.defects) {
        cx.findings.report(defect.clone());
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

impl Domain for Pass<'_, '_> {
    type Key = usize;
    type Summary = Verdict;

    fn unknown(&self, _: usize) -> Verdict {
        Verdict::default()
    }

    fn start_of_cycle(&self, _: usize, _: usize) -> Verdict {
        Verdict::default()
    }

    fn foresee(&self, node: usize, _: usize) -> Vec<usize> {
        let factories = self.nodes[node].factories.iter();
        factories.filter_map(|&it| self.node_of(it)).collect()
    }

    fn evaluate(&self, node: usize, others: Lookup<usize, Verdict>) -> Result<Verdict, LiftError> {
        self.verdict(&self.nodes[node], others)
    }

    fn affects_readers(&self, old: &Verdict, new: &Verdict, _: usize) -> bool {
        old.product != new.product
    }

    fn on_failure(&self, node: usize, cause: LiftError) {
        self.paths.cx.findings.skip(self.nodes[node].method, cause);
    }
}

impl Pass<'_, '_> {
    fn node_of(&self, method: MethodId) -> Option<usize> {
        self.nodes
            .binary_search_by_key(&method, |it| it.method)
            .ok()
    }

    fn verdict(
        &self,
        relevant: &Relevant,
        others: Lookup<usize, Verdict>,
    ) -> Result<Verdict, LiftError> {
        let (paths, resources, depth) = (self.paths, self.resources, &Depth::full());
        let settled = |method: Method| match self.node_of(method.id()) {
            Some(node) => {
                (relevant.factories.contains(&method.id())).then(|| others.get(node)?.product)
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
