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
mod listing;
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
use crate::infer::Inference;
use crate::infer::schedule::{self, Dependencies, Facts, Problem};
use crate::ir::{self, LiftError};
use crate::program::{ClassTable, FieldId, MethodId, Program};
use crate::rules::Rule;
use acquire::{Acquirer, Product};
use memo::{Depth, Memo};
use paths::Paths;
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
    usages: Memo<(MethodId, usize, usage::Flags), Option<Fates>>,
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
pub fn check<'p>(cx: &Context<'p>, inference: &Inference<'p>) {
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
        paths: Paths {
            cx,
            knowledge: inference.knowledge(),
        },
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
    paths: Paths<'a, 'p>,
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
        ir::contain_panic(|| self.verdict(node, facts)).unwrap_or_else(|cause| {
            self.paths.cx.findings.skip(self.methods[node], cause);
            self.unknown(node)
        })
    }
}

impl Pass<'_, '_> {
    fn verdict(&self, node: usize, facts: &Facts<Verdict>) -> Result<Verdict, LiftError> {
        let (paths, resources) = (self.paths, self.resources);
        let cfg = ir::lift(resources.program.method(self.methods[node]))?;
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
            verdict.defects = leaks::check(paths, &acquirer, &acquisitions);
            if paths.cx.rules.contains(Rule::ResourceClosed) {
                verdict
                    .defects
                    .extend(closed::check(paths, resources, &registers));
            }
        }
        Ok(verdict)
    }
}
