//! Nullness as a domain of the summary scheduler.

use super::knowledge::{Knowledge, Node, Settings};
use super::summary::{Returns, Solved, Summary};
use super::view::View;
use super::{initializers, modelled, summarize};
use crate::classfile::access;
use crate::contracts::Sites;
use crate::input::Role;
use crate::ir::{self, Cfg, Kind, LiftError};
use crate::link::{Graph, Usage, Use};
use crate::program::{Class, Method};
use crate::summaries::{Domain, Lookup};
use smallvec::SmallVec;

/// Beyond this many calls into the class path, only calls whose results are returned are followed.
const CLASSPATH_DEPTH: usize = 4;
/// How many of a method's allocations are considered as receivers.
const MOST_ALLOCATIONS: usize = 4;
/// A longer cycle starts from what is safe and improves on it, which takes far fewer rounds.
const LONGEST_OPTIMISTIC_CYCLE: usize = 48;

/// Is shown each checked method once, while it is lifted, so that other checks need not lift it.
pub trait Visitor: Sync {
    fn visit(&self, _cfg: &Cfg, _sites: &Sites) {}

    fn skip(&self, _method: Method, _cause: LiftError) {}
}

impl Visitor for () {}

pub(super) struct NullnessDomain<'a, 'p> {
    pub graph: &'p Graph<'p>,
    pub settings: Settings,
    pub visitor: &'a dyn Visitor,
}

impl<'p> NullnessDomain<'_, 'p> {
    fn summarize(
        &self,
        method: Method<'p>,
        others: Lookup<Node, Solved>,
    ) -> Result<Solved, LiftError> {
        if method.class.is_modelled() {
            return Ok(modelled::decode(method).unwrap_or(Summary::UNKNOWN).into());
        }
        if !self.graph.has_body(method) {
            return Ok(Summary::UNKNOWN.into());
        }
        let cfg = ir::lift(method)?;
        let is_reported = others.is_first_evaluation() && method.class.is_checked();
        let sites = Sites::of(self.graph.contracts, &cfg);
        if is_reported {
            self.visitor.visit(&cfg, &sites);
        }
        let knowledge = Knowledge::new(self.graph, self.settings, others);
        let mut solved = summarize::summarize(&View::new(knowledge, &cfg, &sites))?;
        if method.class.role == Role::Jdk {
            solved.summary = solved.summary.into_jdk_api();
        }
        Ok(solved)
    }

    /// What an alternative or a class's initializers are made of.
    fn parts(&self, node: Node) -> Vec<Node> {
        let node_of = |method: Method| Node::Method(method.id());
        match node {
            Node::Dispatch(owner, method) => {
                (self.graph.callee(owner, method).targets.iter().copied())
                    .map(node_of)
                    .collect()
            }
            Node::Initializers { class, is_static } => (self.graph.program.class(class).methods())
                .filter(|method| method.is_static() == is_static && method.is_initializer())
                .map(node_of)
                .collect(),
            Node::Method(_) => Vec::new(),
        }
    }

    fn needs_of(&self, method: Method<'p>, is_far: bool) -> Vec<Node> {
        let (graph, class) = (self.graph, method.class);
        let (links, uses) = (graph.links(class), graph.uses(method));
        let mut needs = Vec::with_capacity(uses.len());
        let mut created: SmallVec<[&Class; MOST_ALLOCATIONS]> = SmallVec::new();
        for &used in uses {
            match used {
                Use::Read(index) if !is_far => {
                    let info = links.field(index);
                    // Fewer edges make smaller cycles, so a field's initializers count only where they can matter.
                    let can_matter = method.result_kind() == Kind::Reference
                        || method.is_initializer()
                        || info.usage.contains(Usage::TESTED)
                        || (info.field)
                            .is_some_and(|it| it.class.id == class.id && it.has(access::FINAL));
                    if can_matter && !info.is_initialized_by(method) {
                        needs.extend(Node::of_initializers(info));
                    }
                }
                Use::New(index) if created.len() < MOST_ALLOCATIONS && !is_far => {
                    let allocated = graph.program.resolve_class(class, index);
                    created.extend(allocated.filter(|it| {
                        !it.is_modelled() && created.iter().all(|known| known.id != it.id)
                    }));
                }
                _ => {
                    let Some(call) = links.call_of_use(used) else {
                        continue;
                    };
                    let is_returned = matches!(
                        used,
                        Use::Call {
                            is_returned: true,
                            ..
                        }
                    );
                    let is_modelled = call.callee.method.is_some_and(|it| it.class.is_modelled());
                    if is_far && !is_returned && !is_modelled {
                        continue;
                    }
                    needs.extend(Node::of_call(&call));
                    if call.can_be_narrowed() {
                        let narrowed = created.iter().map(|&it| call.on(graph.contracts, it));
                        needs.extend(narrowed.filter_map(|call| Node::of_call(&call)));
                    }
                }
            }
        }
        needs
    }
}

impl Domain for NullnessDomain<'_, '_> {
    type Key = Node;
    type Summary = Solved;

    fn unknown(&self, _: Node) -> Solved {
        Summary::UNKNOWN.into()
    }

    fn start_of_cycle(&self, node: Node, length: usize) -> Solved {
        // A field that is read on the way to its own initialization is not settled yet.
        if length > LONGEST_OPTIMISTIC_CYCLE || matches!(node, Node::Initializers { .. }) {
            Summary::UNKNOWN.into()
        } else {
            Summary::OPTIMISTIC.into()
        }
    }

    fn foresee(&self, node: Node, distance: usize) -> Vec<Node> {
        let Node::Method(method) = node else {
            return self.parts(node);
        };
        let method = self.graph.program.method(method);
        if !self.graph.has_body(method) {
            return Vec::new();
        }
        self.needs_of(method, distance >= CLASSPATH_DEPTH)
    }

    fn evaluate(&self, node: Node, others: Lookup<Node, Solved>) -> Result<Solved, LiftError> {
        let parts = || {
            Vec::from_iter(
                self.parts(node)
                    .into_iter()
                    .filter_map(|part| Some(&others.get(part)?.summary)),
            )
        };
        match node {
            Node::Method(method) => self.summarize(self.graph.program.method(method), others),
            Node::Dispatch(owner, method) => Ok(Summary::of_alternatives(
                &parts(),
                self.graph.callee(owner, method).is_sealed,
            )
            .into()),
            Node::Initializers { .. } => Ok(initializers::combine(&parts()).into()),
        }
    }

    /// A long cycle starts from safe summaries, so each stays safe, and only news of nulls is passed on.
    fn affects_readers(&self, old: &Solved, new: &Solved, length: usize) -> bool {
        let (old, new) = (&old.summary, &new.summary);
        if length <= LONGEST_OPTIMISTIC_CYCLE {
            return old != new;
        }
        (old.returns != new.returns
            && !matches!(new.returns, Returns::Unknown | Returns::RarelyNull))
            || old.clauses() != new.clauses()
            || old.null_sources != new.null_sources
    }

    fn on_failure(&self, node: Node, cause: LiftError) {
        if let Node::Method(method) = node {
            let method = self.graph.program.method(method);
            if method.class.is_checked() {
                self.visitor.skip(method, cause);
            }
        }
    }
}
