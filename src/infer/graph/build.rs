//! Builds the graph outward from the checked classes, a level of calls at a time.

use super::scan::{self, Reference, Scan, Usage, Use};
use super::{Callee, FieldInfo, Graph, Node, NodeKind};
use crate::classfile::access;
use crate::contracts::{Contracts, FieldContract, MethodContract};
use crate::infer::collections::CollectionCall;
use crate::infer::schedule::Dependencies;
use crate::infer::{FieldSet, modelled};
use crate::ir::Kind;
use crate::program::{Class, ClassId, Field, Method, MethodId, Targets};
use foldhash::HashMap;
use rayon::prelude::*;

/// How many calls deep the classpath's methods are summarized.
const CLASSPATH_DEPTH: usize = 4;
/// A virtual call with more known implementations than this is a call of unknown code.
const MOST_ALTERNATIVES: usize = 8;

static NO_CONTRACT: MethodContract = MethodContract::UNSPECIFIED;

/// Some methods of one class, with their nodes.
struct Batch<'p> {
    class: &'p Class,
    methods: Vec<(u16, Node)>,
}

struct Builder<'p> {
    graph: Graph<'p>,
    numbers: HashMap<Reference, u32>,
    /// By their numbers, with all the uses seen so far.
    callee_references: Vec<(Reference, Usage)>,
    field_references: Vec<(Reference, Usage)>,
    /// The dependencies of the nodes that are not methods.
    parts: HashMap<Node, Vec<u32>>,
    outside_initializers: HashMap<(ClassId, bool), Node>,
    /// Classpath methods that have a node and are yet to be scanned.
    frontier: Vec<(MethodId, Node)>,
}

impl<'p> Graph<'p> {
    pub fn build(contracts: &'p Contracts<'p>) -> Self {
        let program = contracts.program();
        let graph = Graph {
            program,
            contracts,
            nodes: vec![NodeKind::Opaque],
            dependencies: Default::default(),
            first_nodes: vec![
                0;
                program
                    .checked_classes()
                    .map(|class| class.id.index() + 1)
                    .max()
                    .unwrap_or(0)
            ],
            outside_nodes: HashMap::default(),
            links: HashMap::default(),
            callees: vec![Callee::unresolved(&NO_CONTRACT, "")],
            fields: vec![FieldInfo::unresolved(FieldContract::default(), "L")],
            field_numbers: HashMap::default(),
            called: Default::default(),
            doubted: Vec::new(),
        };
        let nothing = (
            Reference::MissingMethod(ClassId::default(), 0),
            Usage::empty(),
        );
        let mut builder = Builder {
            graph,
            numbers: HashMap::default(),
            callee_references: vec![nothing],
            field_references: vec![nothing],
            parts: HashMap::default(),
            outside_initializers: HashMap::default(),
            frontier: Vec::new(),
        };
        let mut batches: Vec<Batch> = program
            .checked_classes()
            .map(|class| builder.add_checked_class(class))
            .collect();
        let mut scanned = Vec::new();
        for _ in 0..=CLASSPATH_DEPTH {
            let scan = |batch: &Batch<'p>| {
                scan::scan(
                    program,
                    batch.class,
                    batch.methods.iter().map(|&(index, _)| Method {
                        class: batch.class,
                        index,
                    }),
                )
            };
            let mut scans: Vec<Scan> = batches.par_iter().with_max_len(16).map(scan).collect();
            for (batch, scan) in batches.iter().zip(&mut scans) {
                builder.link(batch, std::mem::take(&mut scan.references));
            }
            builder.describe_callees();
            builder.describe_fields();
            scanned.extend(batches.into_iter().zip(scans));
            batches = builder.next_batches();
        }
        builder.finish(&scanned)
    }
}

impl<'p> Builder<'p> {
    fn add_node(&mut self, kind: NodeKind) -> Node {
        self.graph.nodes.push(kind);
        Node(self.graph.nodes.len() as u32 - 1)
    }

    fn add_checked_class(&mut self, class: &'p Class) -> Batch<'p> {
        self.graph.first_nodes[class.id.index()] = self.graph.nodes.len() as u32;
        let nodes = class
            .methods()
            .map(|method| (method, self.add_node(NodeKind::Opaque)));
        let methods = nodes
            .filter(|(method, _)| method.has_code())
            .map(|(method, node)| (method.index, node))
            .collect();
        self.graph.nodes.extend([NodeKind::Initializers; 2]);
        Batch { class, methods }
    }

    fn method_node(&mut self, method: Method) -> Node {
        let known = self.graph.node_of(method.id());
        let is_modelled = method.class.artifact.is_none();
        if known != Node::UNKNOWN || !(is_modelled || method.has_code()) {
            return known;
        }
        let node = self.add_node(if is_modelled {
            NodeKind::Modelled(method.id())
        } else {
            NodeKind::Opaque
        });
        self.graph.outside_nodes.insert(method.id(), node);
        self.frontier
            .extend((!is_modelled).then_some((method.id(), node)));
        node
    }

    fn initializers_node(&mut self, class: &'p Class, is_static: bool) -> Node {
        let node = match self.graph.first_nodes.get(class.id.index()) {
            Some(&first) if first != 0 => {
                Node(first + class.methods.len() as u32 + u32::from(is_static))
            }
            _ => match self.outside_initializers.get(&(class.id, is_static)) {
                Some(&node) => node,
                None => {
                    let node = self.add_node(NodeKind::Initializers);
                    self.outside_initializers
                        .insert((class.id, is_static), node);
                    node
                }
            },
        };
        if !self.parts.contains_key(&node) {
            let initializers = class
                .methods()
                .filter(|method| method.is_static() == is_static && method.is_initializer());
            let parts = initializers
                .map(|method| self.method_node(method).0)
                .collect();
            self.parts.insert(node, parts);
        }
        node
    }

    fn next_batches(&mut self) -> Vec<Batch<'p>> {
        let mut frontier = std::mem::take(&mut self.frontier);
        frontier.sort_unstable();
        let batch = |run: &[(MethodId, Node)]| Batch {
            class: self.graph.program.class(run[0].0.class),
            methods: run
                .iter()
                .map(|&(method, node)| (method.index, node))
                .collect(),
        };
        frontier
            .chunk_by(|left, right| left.0.class == right.0.class)
            .map(batch)
            .collect()
    }

    fn link(&mut self, batch: &Batch, references: Vec<(u16, Reference, Usage)>) {
        let class = batch.class;
        for &(index, node) in &batch.methods {
            self.graph.nodes[node.index()] = NodeKind::Method(MethodId {
                class: class.id,
                index,
            });
        }
        let size = references
            .last()
            .map_or(0, |&(index, ..)| usize::from(index) + 1);
        let links = self.graph.links.entry(class.id).or_default();
        if links.len() < size {
            let mut grown = std::mem::take(links).into_vec();
            grown.resize(size, 0);
            *links = grown.into();
        }
        for (index, reference, usage) in references {
            let table = match reference {
                Reference::Method(..) | Reference::MissingMethod(..) => &mut self.callee_references,
                Reference::Field(_) | Reference::MissingField(..) => &mut self.field_references,
            };
            let number = *self.numbers.entry(reference).or_insert_with(|| {
                table.push((reference, Usage::empty()));
                table.len() as u32 - 1
            });
            table[number as usize].1 |= usage;
            links[usize::from(index)] = number;
        }
    }

    fn describe_callees(&mut self) {
        let contracts = self.graph.contracts;
        let fresh = self.callee_references[self.graph.callees.len()..]
            .par_iter()
            .with_max_len(64);
        let described: Vec<_> = fresh
            .map(|&(reference, usage)| describe_callee(contracts, reference, usage))
            .collect();
        for (mut callee, dispatch) in described {
            if let Some(method) = callee.method {
                callee.direct = self.method_node(method);
                callee.dispatched = dispatch.map_or(callee.direct, |(targets, is_sealed)| {
                    self.dispatch_node(&targets, is_sealed)
                });
            }
            self.graph.callees.push(callee);
        }
    }

    fn dispatch_node(&mut self, targets: &Targets, is_sealed: bool) -> Node {
        match targets.methods[..] {
            [only] => self.method_node(only),
            ref methods if (2..=MOST_ALTERNATIVES).contains(&methods.len()) => {
                let parts = methods
                    .iter()
                    .map(|&method| self.method_node(method).0)
                    .collect();
                let node = self.add_node(NodeKind::Alternatives { is_sealed });
                self.parts.insert(node, parts);
                node
            }
            _ => Node::UNKNOWN,
        }
    }

    fn describe_fields(&mut self) {
        let contracts = self.graph.contracts;
        let fresh = self.field_references[self.graph.fields.len()..]
            .par_iter()
            .with_max_len(64);
        let described: Vec<_> = fresh
            .map(|&(reference, usage)| describe_field(contracts, reference, usage))
            .collect();
        for mut info in described {
            if let Some(field) = info.field {
                self.graph
                    .field_numbers
                    .insert(field.id(), self.graph.fields.len() as u32);
                if info.is_reference
                    && info.is_stable
                    && !info.is_constant
                    && field.class.artifact.is_some()
                {
                    info.initializers = self.initializers_node(field.class, field.is_static());
                }
            }
            self.graph.fields.push(info);
        }
    }

    fn finish(mut self, scanned: &[(Batch, Scan)]) -> Graph<'p> {
        self.graph
            .doubted
            .resize_with(self.graph.nodes.len(), Default::default);
        let graph = &self.graph;
        let of_batches: Vec<_> = scanned
            .par_iter()
            .with_max_len(64)
            .map(|(batch, scan)| graph.dependencies_of(batch, scan))
            .collect();
        let mut by_node: Vec<&[u32]> = vec![&[]; graph.nodes.len()];
        for ((batch, _), lists) in scanned.iter().zip(&of_batches) {
            for (position, &(_, node)) in batch.methods.iter().enumerate() {
                by_node[node.index()] = &lists[position];
            }
        }
        for (node, parts) in &self.parts {
            by_node[node.index()] = parts;
        }
        by_node
            .into_iter()
            .for_each(|list| self.graph.dependencies.push(list.iter().copied()));
        self.graph
    }
}

impl Graph<'_> {
    /// A sorted list for each method of the batch.
    fn dependencies_of(&self, batch: &Batch, scan: &Scan) -> Dependencies {
        let links = self.links(batch.class);
        let (mut lists, mut list, mut start) = (Dependencies::default(), Vec::new(), 0);
        for (&end, &(index, _)) in scan.ends.iter().zip(&batch.methods) {
            let method = Method {
                class: batch.class,
                index,
            };
            let nodes = scan.uses[start..end as usize]
                .iter()
                .map(|&used| match used {
                    Use::Direct(index) => self.callee(links, index).direct,
                    Use::Virtual(index) => self.callee(links, index).dispatched,
                    Use::Selected(method) => self.node_of(method),
                    Use::Read(index) => Some(self.field(links, index))
                        .filter(|info| !info.is_initialized_by(method))
                        .map_or(Node::UNKNOWN, |info| info.initializers),
                });
            list.extend(
                nodes
                    .filter(|node| {
                        !matches!(
                            self.nodes[node.index()],
                            NodeKind::Opaque | NodeKind::Modelled(_)
                        )
                    })
                    .map(|node| node.0),
            );
            list.sort_unstable();
            list.dedup();
            lists.push(list.drain(..));
            start = end as usize;
        }
        lists
    }
}

impl<'p> Callee<'p> {
    fn unresolved(contract: &'p MethodContract, name: &str) -> Self {
        let has_prefix = |prefix| {
            name.strip_prefix(prefix)
                .is_some_and(|rest: &str| rest.starts_with(char::is_uppercase))
        };
        let advances = name.starts_with("getAnd")
            || name.starts_with("getNext")
            || name.starts_with("hasNext")
            || name.starts_with("hasMore");
        Self {
            method: None,
            contract,
            collection: None,
            looks_like_getter: !advances && ["get", "is", "has"].into_iter().any(has_prefix),
            is_closed: false,
            direct: Node::UNKNOWN,
            dispatched: Node::UNKNOWN,
            tested: Default::default(),
            trusted: Default::default(),
        }
    }
}

/// Also gives an overridable method's implementations, and whether its type is sealed.
fn describe_callee<'p>(
    contracts: &'p Contracts<'p>,
    reference: Reference,
    usage: Usage,
) -> (Callee<'p>, Option<(Targets<'p>, bool)>) {
    let program = contracts.program();
    let (owner, method) = match reference {
        Reference::Method(owner, method) => (program.class(owner), program.method(method)),
        Reference::MissingMethod(class, index) | Reference::MissingField(class, index) => {
            let class = program.class(class);
            let contract =
                contracts.absent_method(class, index, usage.contains(Usage::STATIC_CALL));
            return (
                Callee::unresolved(contract, class.member_ref(index).unwrap_or_default().name),
                None,
            );
        }
        Reference::Field(_) => return (Callee::unresolved(&NO_CONTRACT, ""), None),
    };
    let mut callee = Callee::unresolved(contracts.method(method.id()), method.name());
    callee.method = Some(method);
    callee.collection = CollectionCall::of(program, owner, method);
    callee.is_closed = !method.is_overridable() || owner.has(access::FINAL);
    if callee.is_closed {
        return (callee, None);
    }
    // The few implementations in sight say nothing about a JDK type, or about `Object`'s methods.
    let is_widely_implemented = owner.role == crate::input::Role::Jdk
        || owner.name().starts_with("java/")
        || method.class.super_class == 0;
    if is_widely_implemented && (method.has(access::ABSTRACT) || method.class.super_class == 0) {
        return (callee, Some((Targets::default(), false)));
    }
    if is_widely_implemented && !owner.is_checked() {
        return (callee, None);
    }
    let targets = program.targets(owner, method);
    callee.is_closed = targets.is_closed;
    let is_sealed = targets.is_closed && owner.attributes().get("PermittedSubclasses").is_some();
    (callee, Some((targets, is_sealed)))
}

impl FieldInfo<'_> {
    fn unresolved(contract: FieldContract, descriptor: &str) -> Self {
        Self {
            field: None,
            contract,
            usage: Usage::empty(),
            filter: FieldSet::default(),
            is_reference: Kind::of(descriptor) == Kind::Reference,
            is_stable: false,
            is_volatile: false,
            is_constant: false,
            is_never_assigned: false,
            initializers: Node::UNKNOWN,
        }
    }
}

fn describe_field<'p>(
    contracts: &'p Contracts<'p>,
    reference: Reference,
    usage: Usage,
) -> FieldInfo<'p> {
    let program = contracts.program();
    let field = match reference {
        Reference::Field(field) => program.field(field),
        Reference::MissingField(class, index) | Reference::MissingMethod(class, index) => {
            let wanted = program.class(class).member_ref(index).unwrap_or_default();
            return FieldInfo::unresolved(contracts.absent_field(wanted), wanted.descriptor);
        }
        Reference::Method(..) => return FieldInfo::unresolved(FieldContract::default(), "L"),
    };
    let mut info = FieldInfo::unresolved(*contracts.field(field.id()), field.descriptor());
    let has_all_writes_in_sight = field.has(access::PRIVATE)
        && field.class.is_checked()
        && !field.has(access::VOLATILE | access::TRANSIENT);
    (info.field, info.usage, info.filter) = (Some(field), usage, FieldSet::of(field.id()));
    info.is_volatile = field.has(access::VOLATILE);
    info.is_stable = (field.has(access::FINAL) || has_all_writes_in_sight)
        && !usage.contains(Usage::WRITTEN_LATE);
    if info.is_reference {
        let is_literal = || {
            field.is_static()
                && field.has(access::FINAL)
                && field.attributes().get("ConstantValue").is_some()
        };
        info.is_constant = field.has(access::ENUM)
            || is_literal()
            || (field.class.artifact.is_none() && modelled::is_non_null(field));
        info.is_never_assigned = has_all_writes_in_sight
            && !usage.contains(Usage::WRITTEN)
            && !info.is_constant
            && !may_be_set_from_outside(contracts, field);
    }
    if info.is_stable && !field.has(access::FINAL) && !usage.contains(Usage::WRITTEN) {
        info.is_stable = info.is_never_assigned;
    }
    info
}

/// By injection, serialization, native code, or a nestmate that is not among the inputs.
fn may_be_set_from_outside(contracts: &Contracts, field: Field) -> bool {
    let (program, class) = (contracts.program(), field.class);
    let is_annotated = |mut attributes: crate::classfile::Attributes| {
        attributes.any(|(name, _)| name.ends_with("Annotations") && !name.contains("Type"))
    };
    let nest = class
        .attributes()
        .indexes("NestMembers")
        .map(|index| program.resolve_class(class, index));
    field.has(access::SYNTHETIC)
        || is_annotated(field.attributes())
        || class
            .attributes()
            .get("RuntimeVisibleAnnotations")
            .is_some()
        || (!field.is_static()
            && (program.inherits(class, "java/io/Serializable")
                || !program.knows_all_supertypes(class)))
        || class.methods().any(|method| method.has(access::NATIVE))
        || nest
            .into_iter()
            .any(|mate| !mate.is_some_and(Class::is_checked))
}
