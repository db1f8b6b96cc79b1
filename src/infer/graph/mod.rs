//! The call graph, and what each pool entry of its classes refers to.

mod build;
mod scan;

pub use scan::Usage;

use super::collections::CollectionCall;
use super::schedule::Dependencies;
use super::{Arguments, FieldSet};
use crate::bits::BitSet;
use crate::contracts::{Contracts, FieldContract, MethodContract, Nullness};
use crate::program::{Class, ClassId, Field, FieldId, Method, MethodId, Program};
use foldhash::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Something that has a summary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    pub const UNKNOWN: Self = Self(0);

    pub(super) fn at(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum NodeKind {
    /// A method with no code, or too far down the classpath.
    Opaque,
    Method(MethodId),
    /// A method of the built-in JDK model.
    Modelled(MethodId),
    /// A virtual call; its dependencies are the known implementations.
    Alternatives {
        is_sealed: bool,
    },
    /// The constructors of a class, or its class initializer, taken together.
    Initializers,
}

/// A method as call sites name it.
pub struct Callee<'p> {
    /// The declaration that the name resolves to.
    pub method: Option<Method<'p>>,
    pub contract: &'p MethodContract,
    pub collection: Option<CollectionCall>,
    /// Its name says that it reads state, so two calls in a row are meant to agree.
    pub looks_like_getter: bool,
    /// Whether a virtual call can run only what `dispatched` stands for.
    pub is_closed: bool,
    pub direct: Node,
    pub dispatched: Node,
    /// How many call sites test its result for null, and how many use it untested.
    pub tested: AtomicU32,
    pub trusted: AtomicU32,
}

pub struct FieldInfo<'p> {
    pub field: Option<Field<'p>>,
    pub contract: FieldContract,
    pub usage: Usage,
    pub filter: FieldSet,
    pub is_reference: bool,
    /// Only its class's initializers assign it.
    pub is_stable: bool,
    pub is_volatile: bool,
    /// Non-null by its flags or by the JDK model.
    pub is_constant: bool,
    /// Private, and nothing in sight assigns it or hints that something out of sight does.
    pub is_never_assigned: bool,
    pub(super) initializers: Node,
}

impl FieldInfo<'_> {
    /// Whether the program treats null as one of the field's values.
    #[inline]
    pub fn is_null_expected(&self) -> bool {
        self.usage.contains(Usage::NULL_EXPECTED)
            || matches!(
                self.contract.nullness,
                Nullness::Nullable | Nullness::Monotonic
            )
    }

    /// Whether it can be null in some state of its object. Most readers know the state.
    #[inline]
    pub fn may_be_unset(&self) -> bool {
        self.is_null_expected()
            || (self.usage.contains(Usage::WRITTEN_LATE)
                && !self.usage.contains(Usage::WRITTEN_EARLY))
    }

    /// Whether the method is one of those that give the field its first value.
    #[inline]
    pub fn is_initialized_by(&self, method: Method) -> bool {
        self.field.is_some_and(|field| {
            field.class.id == method.class.id
                && field.is_static() == method.is_static()
                && method.is_initializer()
        })
    }
}

/// For each pool entry of a class, its index in `Graph::callees` or `Graph::fields`. Index 0 of
/// both stands for anything unknown.
#[derive(Clone, Copy)]
pub struct Links<'g>(&'g [u32]);

pub struct Graph<'p> {
    pub program: &'p Program,
    pub contracts: &'p Contracts<'p>,
    pub(super) nodes: Vec<NodeKind>,
    pub(super) dependencies: Dependencies,
    /// For each checked class, the node of its first method; then come the others, and the
    /// nodes of its constructors and class initializer.
    first_nodes: Vec<u32>,
    outside_nodes: HashMap<MethodId, Node>,
    links: HashMap<ClassId, Box<[u32]>>,
    callees: Vec<Callee<'p>>,
    fields: Vec<FieldInfo<'p>>,
    field_numbers: HashMap<FieldId, u32>,
    called: OnceLock<BitSet>,
    /// For each node, the arguments for which some caller may pass null.
    doubted: Vec<AtomicU32>,
}

impl<'p> Graph<'p> {
    pub fn links(&self, class: &Class) -> Links<'_> {
        Links(self.links.get(&class.id).map_or(&[], |links| links))
    }

    #[inline]
    pub fn callee(&self, links: Links, index: u16) -> &Callee<'p> {
        let number = links
            .0
            .get(usize::from(index))
            .map_or(0, |&number| number as usize);
        self.callees.get(number).unwrap_or(&self.callees[0])
    }

    #[inline]
    pub fn field(&self, links: Links, index: u16) -> &FieldInfo<'p> {
        let number = links
            .0
            .get(usize::from(index))
            .map_or(0, |&number| number as usize);
        self.fields.get(number).unwrap_or(&self.fields[0])
    }

    /// `None` if no analyzed method uses the field.
    pub fn field_info(&self, field: FieldId) -> Option<&FieldInfo<'p>> {
        self.field_numbers
            .get(&field)
            .map(|&number| &self.fields[number as usize])
    }

    pub fn node_of(&self, method: MethodId) -> Node {
        match self.first_nodes.get(method.class.index()) {
            Some(&first) if first != 0 => Node(first + u32::from(method.index)),
            _ => self
                .outside_nodes
                .get(&method)
                .copied()
                .unwrap_or(Node::UNKNOWN),
        }
    }

    /// The method whose code a node summarizes.
    pub fn body_of(&self, node: Node) -> Option<Method<'p>> {
        match self.nodes[node.index()] {
            NodeKind::Method(method) => Some(self.program.method(method)),
            _ => None,
        }
    }

    /// The nodes that a call of this one can run, and whether any of them can, as for a sealed type.
    pub fn alternatives(&self, node: Node) -> Option<(impl Iterator<Item = Node>, bool)> {
        let NodeKind::Alternatives { is_sealed } = self.nodes[node.index()] else {
            return None;
        };
        Some((
            self.dependencies[node.index()]
                .iter()
                .map(|&target| Node(target)),
            is_sealed,
        ))
    }

    /// Whether any analyzed code can call the method, or makes a lambda of it.
    pub fn has_callers(&self, method: MethodId) -> bool {
        let called = self.called.get_or_init(|| {
            let mut called = BitSet::new(self.nodes.len());
            let callers =
                (0..self.nodes.len()).filter(|&node| self.nodes[node] != NodeKind::Initializers);
            for caller in callers {
                self.dependencies[caller]
                    .iter()
                    .filter(|&&target| target as usize != caller)
                    .for_each(|&target| _ = called.insert(target as usize));
            }
            called
        });
        called.contains(self.node_of(method).index())
    }

    pub fn doubted_arguments(&self, method: MethodId) -> Arguments {
        Arguments(self.doubted[self.node_of(method).index()].load(Relaxed))
    }

    pub(super) fn doubt_argument(&self, callee: Node, argument: usize) {
        let mut doubted = Arguments::default();
        doubted.insert(argument);
        let targets = self
            .alternatives(callee)
            .into_iter()
            .flat_map(|(targets, _)| targets);
        targets
            .chain([callee])
            .for_each(|node| _ = self.doubted[node.index()].fetch_or(doubted.0, Relaxed));
    }

    pub(super) fn depends(&self, node: Node, on: Node) -> bool {
        self.dependencies[node.index()].binary_search(&on.0).is_ok()
    }
}
