//! What the code itself shows about methods and fields, solved callees first.

pub mod collections;
pub mod constraints;
pub mod graph;
mod guards;
mod initializers;
pub mod jdk;
pub mod modelled;
pub mod nullness;
pub mod schedule;
mod summarize;
mod summary;
pub mod view;

pub use summary::{Arguments, FieldFact, FieldSet, Place, Returns, Summary, Traits};
pub use view::Knowledge;

use crate::contracts::{Contracts, Sites};
use crate::input::Role;
use crate::ir::{self, Cfg, LiftError};
use crate::options::Assertions;
use crate::program::{Field, Method};
use graph::{Graph, Node, NodeKind};
use schedule::{Facts, Problem};
use view::View;

#[derive(Debug, Clone, Copy, Default)]
pub struct Settings {
    pub strict: bool,
    pub concurrent: bool,
    pub assertions: Assertions,
}

/// Is shown each checked method once, while it is lifted, so that other checks need not lift it.
pub trait Visitor: Sync {
    fn visit(&self, _cfg: &Cfg, _sites: &Sites) {}

    fn skip(&self, _method: Method, _cause: LiftError) {}
}

impl Visitor for () {}

/// The summaries of the checked methods, and of the classpath methods near them.
pub struct Inference<'p> {
    graph: Graph<'p>,
    settings: Settings,
    summaries: Vec<Summary>,
}

impl<'p> Inference<'p> {
    pub fn new(contracts: &'p Contracts<'p>, settings: Settings) -> Self {
        Self::solve(Graph::build(contracts), settings, &())
    }

    pub fn solve(graph: Graph<'p>, settings: Settings, visitor: &dyn Visitor) -> Self {
        let summaries = schedule::solve(
            &Summaries {
                graph: &graph,
                settings,
                visitor,
            },
            &graph.dependencies,
        );
        Self {
            graph,
            settings,
            summaries,
        }
    }

    pub fn knowledge(&self) -> Knowledge<'_, 'p> {
        Knowledge {
            graph: &self.graph,
            settings: self.settings,
            facts: Facts::settled(&self.summaries),
            solving: None,
        }
    }

    /// Of the method's own code; an override may behave otherwise.
    pub fn summary(&self, method: Method) -> &Summary {
        &self.summaries[self.graph.node_of(method.id()).index()]
    }

    /// Whether a field holds an object from the end of its initializers on.
    pub fn is_always_non_null(&self, field: Field) -> bool {
        self.graph
            .field_info(field.id())
            .is_some_and(|info| self.knowledge().initial_object(info).is_some())
    }
}

struct Summaries<'a, 'p> {
    graph: &'a Graph<'p>,
    settings: Settings,
    visitor: &'a dyn Visitor,
}

impl Summaries<'_, '_> {
    fn of_method(
        &self,
        node: Node,
        method: Method,
        facts: Facts<Summary>,
        is_first: bool,
    ) -> Result<Summary, LiftError> {
        let cfg = ir::lift(self.graph.program.method(method.id()))?;
        let is_reported = is_first && method.class.is_checked();
        let sites = Sites::of(self.graph.contracts, &cfg);
        if is_reported {
            self.visitor.visit(&cfg, &sites);
        }
        let knowledge = Knowledge {
            graph: self.graph,
            settings: self.settings,
            facts,
            solving: Some(node),
        };
        let summary = summarize::summarize(&View::new(knowledge, &cfg, &sites), is_reported)?;
        Ok(if method.class.role == Role::Jdk {
            summary.into_jdk_api()
        } else {
            summary
        })
    }
}

impl Problem for Summaries<'_, '_> {
    type Fact = Summary;

    fn unknown(&self, node: usize) -> Summary {
        match self.graph.nodes[node] {
            NodeKind::Modelled(method) => {
                modelled::decode(self.graph.program.method(method)).unwrap_or(Summary::UNKNOWN)
            }
            _ => Summary::UNKNOWN,
        }
    }

    fn optimistic(&self, node: usize) -> Summary {
        // A field that is read on the way to its own initialization is not settled yet.
        if self.graph.nodes[node] == NodeKind::Initializers {
            Summary::UNKNOWN
        } else {
            Summary::OPTIMISTIC
        }
    }

    fn evaluate(&self, node: usize, facts: &Facts<Summary>, is_first: bool) -> Summary {
        let parts = || {
            self.graph.dependencies[node]
                .iter()
                .map(|&part| facts.get(part as usize))
                .collect::<Vec<_>>()
        };
        match self.graph.nodes[node] {
            NodeKind::Opaque | NodeKind::Modelled(_) => facts.get(node).clone(),
            NodeKind::Alternatives { is_sealed } => Summary::of_alternatives(&parts(), is_sealed),
            NodeKind::Initializers => initializers::combine(&parts()),
            NodeKind::Method(method) => {
                let method = self.graph.program.method(method);
                ir::contain_panic(|| self.of_method(Node::at(node), method, *facts, is_first))
                    .unwrap_or_else(|cause| {
                        if method.class.is_checked() {
                            self.visitor.skip(method, cause);
                        }
                        Summary::UNKNOWN
                    })
            }
        }
    }

    fn is_notable_change(&self, old: &Summary, new: &Summary) -> bool {
        let is_telling = |returns| !matches!(returns, Returns::Unknown | Returns::RarelyNull);
        (old.returns != new.returns && is_telling(new.returns))
            || old.clauses() != new.clauses()
            || old.null_sources != new.null_sources
    }
}
