//! Resource ownership: who must close what, inferred across methods and checked on each path.
//!
//! Only methods that may acquire or close a resource are lifted, factories before their callers.
//! What a callee does with an argument is worked out when a resource is first passed to it.

mod acquire;
mod classes;
mod closed;
mod declared;
mod fields;
mod leaks;
mod memo;
mod open;
mod paths;
mod query;
mod scan;
mod track;
mod usage;

pub use query::{ArgumentOwnership, Ownership, ResultOwnership};

use super::{Context, Defect};
use crate::contracts::Contracts;
use crate::infer::schedule::{self, Dependencies, Facts, Problem};
use crate::ir;
use crate::program::{ClassTable, FieldId, MethodId, Program};
use crate::rules::Rule;
use acquire::{Acquirer, Product};
use memo::{Depth, Memo};
use rayon::prelude::*;
use track::{Fates, Registers};

const RULES: [Rule; 3] = [
    Rule::ResourceLeak,
    Rule::ResourceLeakOnThrow,
    Rule::ResourceClosed,
];

/// What is known of the program's resources. Everything is worked out when first asked for.
pub struct Resources<'p> {
    program: &'p Program,
    contracts: &'p Contracts<'p>,
    declared: ClassTable<declared::DeclaredMethods>,
    duties: ClassTable<declared::Duty>,
    closings: ClassTable<classes::Closing>,
    usages: Memo<(MethodId, usize), Option<Fates>>,
    releases: Memo<FieldId, fields::Release>,
    products: Memo<MethodId, Product>,
}

impl<'p> Resources<'p> {
    pub fn new(program: &'p Program, contracts: &'p Contracts<'p>) -> Self {
        Self {
            program,
            contracts,
            declared: ClassTable::new(program),
            duties: ClassTable::new(program),
            closings: ClassTable::new(program),
            usages: Memo::default(),
            releases: Memo::default(),
            products: Memo::default(),
        }
    }
}

/// Reports leaks and uses after closing in every checked class.
pub fn check(cx: &Context) {
    if !cx.rules.contains_any(&RULES) {
        return;
    }
    let resources = Resources::new(cx.program, cx.contracts);
    let mut relevant: Vec<_> = (cx.program.par_checked_classes())
        .flat_map_iter(|class| resources.relevant_methods(class))
        .collect();
    relevant.sort_unstable_by_key(|it| it.method);
    let methods: Vec<MethodId> = relevant.iter().map(|it| it.method).collect();
    let mut dependencies = Dependencies::default();
    for caller in &relevant {
        let nodes = caller.factories.iter().map(|it| methods.binary_search(it));
        dependencies.push(nodes.flatten().map(|node| node as u32));
    }
    let pass = Pass {
        cx,
        resources: &resources,
        methods: &methods,
        dependencies: &dependencies,
    };
    let verdicts = schedule::solve(&pass, &dependencies);
    for defect in verdicts.into_iter().flat_map(|verdict| verdict.defects) {
        cx.findings.report(defect);
    }
}

struct Pass<'a, 'p> {
    cx: &'a Context<'p>,
    resources: &'a Resources<'p>,
    /// The nodes of the schedule, sorted.
    methods: &'a [MethodId],
    dependencies: &'a Dependencies,
}

/// A method in a cycle is evaluated again, and only its last defects count.
#[derive(PartialEq)]
struct Verdict {
    product: Product,
    defects: Vec<Defect>,
}

impl From<Product> for Verdict {
    fn from(product: Product) -> Self {
        Self {
            product,
            defects: Vec::new(),
        }
    }
}

impl Problem for Pass<'_, '_> {
    type Fact = Verdict;

    fn unknown(&self, _: usize) -> Verdict {
        Product::Shared.into()
    }

    fn optimistic(&self, _: usize) -> Verdict {
        Product::Nothing.into()
    }

    fn evaluate(&self, node: usize, facts: &Facts<Verdict>, _: bool) -> Verdict {
        let (cx, resources) = (self.cx, self.resources);
        // The pass that lifts every method lists those that cannot be lifted.
        let Ok(cfg) = ir::lift(cx.program.method(self.methods[node])) else {
            return self.unknown(node);
        };
        let settled = |method: MethodId| {
            let mut nodes = self.dependencies[node].iter().map(|&it| it as usize);
            let found = nodes.find(|&it| self.methods[it] == method)?;
            Some(facts.get(found).product)
        };
        let registers = Registers::of(&cfg);
        let acquirer = Acquirer {
            resources,
            registers: &registers,
            settled: &settled,
            depth: &Depth::full(),
        };
        let acquisitions = acquirer.acquisitions();
        let mut verdict = Verdict::from(acquirer.product(&acquisitions));
        if !cfg.is_generated {
            verdict.defects = leaks::check(cx, &acquirer, &acquisitions);
            if cx.rules.contains(Rule::ResourceClosed) {
                verdict
                    .defects
                    .extend(closed::check(cx, resources, &registers));
            }
        }
        verdict
    }
}
