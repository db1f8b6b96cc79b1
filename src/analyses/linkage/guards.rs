//! Signs that code knows a use may not link: it catches the error, or first tests a version or
//! probes by reflection. None is a proof, so a guard lowers a finding's rank and never hides it.

use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};

use crate::classfile::{Constant, descriptor};
use crate::ir::{BlockId, Cfg, Dispatch, Op, Value};
use crate::link::{Access, Graph, Reference, is_reflective, references};
use crate::program::{Class, Method, MethodId, Program};

/// How many calls away from a use its guard, or from a test its probe, may lie.
const MOST_CALLS: usize = 3;
/// How many methods, or registers, one question may look at.
const BUDGET: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guard {
    CatchesLinkError,
    CatchesEverything,
    Test,
}

impl Guard {
    pub fn reason(self) -> &'static str {
        match self {
            Guard::CatchesLinkError | Guard::CatchesEverything => "the error is caught",
            Guard::Test => "a test of a version, or a probe by reflection, comes first",
        }
    }
}

/// The guard of an instruction within its own method.
pub fn within(graph: &Graph, method: Method, offset: u16) -> Option<Guard> {
    let body = graph.body(method).ok()?;
    let (program, cfg) = (graph.program, &body.cfg);
    let (inst, _) = cfg.insts().find(|(_, inst)| inst.offset == offset)?;
    handler(program, cfg, offset).or_else(|| is_tested(program, cfg, inst).then_some(Guard::Test))
}

fn handler(program: &Program, cfg: &Cfg, offset: u16) -> Option<Guard> {
    let handlers = cfg.method.code()?.handlers();
    let mut covering = handlers.filter(|it| it.covers(offset));
    covering.find_map(|handler| {
        let caught = cfg.class().class_name(handler.catch_type)?;
        if program.is_subtype_by_name(caught, "java/lang/LinkageError") == Some(true) {
            return Some(Guard::CatchesLinkError);
        }
        // A handler of everything that always throws again is cleanup, as in try-with-resources.
        let start = cfg
            .blocks()
            .find(|&it| cfg.block_offset(it) == handler.target)?;
        let is_wide = program.is_subtype_by_name("java/lang/LinkageError", caught) == Some(true);
        (is_wide && recovers(cfg, start)).then_some(Guard::CatchesEverything)
    })
}

fn recovers(cfg: &Cfg, handler: BlockId) -> bool {
    let (mut pending, mut seen) = (vec![handler], HashSet::default());
    while let Some(block) = pending.pop() {
        if cfg
            .last_inst(block)
            .is_some_and(|last| matches!(cfg[last].op, Op::Return(_)))
        {
            return true;
        }
        let edges = cfg
            .successors(block)
            .iter()
            .filter(|it| !it.is_exceptional());
        pending.extend(edges.map(|it| it.to).filter(|&next| seen.insert(next)));
    }
    false
}

/// Whether a probe decides if control comes to `inst`: by a branch on its result, or by failing
/// into a handler.
fn is_tested<'p>(program: &'p Program, cfg: &Cfg<'p>, inst: Value) -> bool {
    let target = cfg.block_of(inst);
    let mut leads_there = vec![false; cfg.block_count()];
    leads_there[target.index()] = true;
    // Blocks are in reverse postorder, so one backward sweep sees every forward edge.
    for block in cfg.blocks().rev().filter(|&block| block < target) {
        let edges = cfg.successors(block);
        leads_there[block.index()] = edges.iter().any(|it| leads_there[it.to.index()]);
        let avoiding = edges.iter().filter(|it| !leads_there[it.to.index()]);
        let Some(last) = cfg.last_inst(block).filter(|_| leads_there[block.index()]) else {
            continue;
        };
        let mut avoiding = avoiding.map(|edge| edge.is_exceptional());
        let decides = match cfg[last].op {
            Op::Branch(..) | Op::Switch => {
                avoiding.any(|is_exceptional| !is_exceptional)
                    && comes_from_probe(program, cfg, last)
            }
            _ => avoiding.any(|it| it) && cfg.member(last).is_some_and(is_reflective),
        };
        if decides {
            return true;
        }
    }
    false
}

fn comes_from_probe<'p>(program: &'p Program, cfg: &Cfg<'p>, branch: Value) -> bool {
    let mut sources = vec![branch];
    for next in 0..BUDGET {
        let Some(&value) = sources.get(next) else {
            break;
        };
        let reference = |index, access| Reference {
            offset: cfg[value].offset,
            index,
            access,
        };
        let field = |is_static| Access::Field {
            is_static,
            is_write: false,
        };
        let source = match cfg[value].op {
            Op::Invoke(dispatch, index) => Some(reference(index, Access::Invoke(dispatch))),
            Op::GetStatic(index) => Some(reference(index, field(true))),
            Op::GetField(index) => Some(reference(index, field(false))),
            Op::Constant(index) => Some(reference(index, Access::Constant)),
            // A flag that a handler sets: `try { probe(); ok = true; } catch (...) { ok = false; }`.
            Op::Phi { .. } if is_flag(cfg, value) && catches_failed_probe(program, cfg.method) => {
                return true;
            }
            _ => None,
        };
        if source.is_some_and(|it| is_probe(program, cfg.class(), it)) {
            return true;
        }
        for &operand in cfg.operands(value) {
            if !sources.contains(&operand) {
                sources.push(operand);
            }
        }
    }
    false
}

fn is_flag(cfg: &Cfg, phi: Value) -> bool {
    (cfg.operands(phi).iter()).all(|&it| matches!(cfg[it].op, Op::Number(_)))
}

/// Whether the value of a call, a field or a constant tells what is on the class path.
fn is_probe<'p>(program: &'p Program, user: &'p Class, start: Reference) -> bool {
    let mut pending = vec![(user, start, 0)];
    let mut seen = HashSet::default();
    while let Some((class, reference, depth)) = pending.pop() {
        if names_version_or_lookup(class, reference) {
            return true;
        }
        for method in producers(program, class, reference) {
            if depth < MOST_CALLS && seen.len() < BUDGET && seen.insert(method.id()) {
                if catches_failed_probe(program, method) {
                    return true;
                }
                pending.extend(references(method).map(|it| (method.class, it, depth + 1)));
            }
        }
    }
    false
}

fn names_version_or_lookup(class: &Class, reference: Reference) -> bool {
    let says_version = |name: &str| {
        let name = name.to_ascii_lowercase().replace("conversion", "");
        name.contains("version") && !name.contains(' ')
    };
    match (
        class.member_ref(reference.index),
        class.constant(reference.index),
    ) {
        (Some(member), _) => {
            let owner = descriptor::simple_name(member.class);
            is_reflective(member) || says_version(member.name) || says_version(owner)
        }
        (_, Some(Constant::String(text))) => says_version(text),
        _ => false,
    }
}

/// The methods that compute a flag, a number or a reflected member: the callee, or those that
/// assign the field.
fn producers<'p>(program: &'p Program, user: &'p Class, reference: Reference) -> Vec<Method<'p>> {
    let Some(member) = user.member_ref(reference.index) else {
        return Vec::new();
    };
    let result = member.descriptor.rsplit(')').next().unwrap_or_default();
    let is_reflected = ["Class;", "reflect/", "invoke/"]
        .iter()
        .any(|it| (result.strip_prefix("Ljava/lang/")).is_some_and(|rest| rest.starts_with(it)));
    if !matches!(result, "Z" | "I" | "Ljava/lang/Boolean;") && !is_reflected {
        return Vec::new();
    }
    match reference.access {
        Access::Invoke(Dispatch::Interface) => Vec::new(),
        Access::Invoke(_) => Vec::from_iter(program.resolve_method(user, reference.index)),
        Access::Field {
            is_write: false, ..
        } => {
            let Some(field) = program.resolve_field(user, reference.index) else {
                return Vec::new();
            };
            let assigns = |it: Reference| {
                matches!(it.access, Access::Field { is_write: true, .. })
                    && program.resolve_field(field.class, it.index) == Some(field)
            };
            let methods = field.class.methods();
            methods.filter(|&it| references(it).any(assigns)).collect()
        }
        _ => Vec::new(),
    }
}

fn catches_failed_probe(program: &Program, method: Method) -> bool {
    let handlers = method.code().into_iter().flat_map(|code| code.handlers());
    let mut caught = handlers.filter_map(|it| method.class.class_name(it.catch_type));
    caught.any(|name| {
        [
            "java/lang/LinkageError",
            "java/lang/ReflectiveOperationException",
        ]
        .iter()
        .any(|parent| program.is_subtype_by_name(name, parent) == Some(true))
    })
}

/// Finds the guards that lie in callers, as when the code for a new version has a class of its own.
pub struct Callers<'p> {
    graph: &'p Graph<'p>,
    /// The calls of each checked method, with their offsets. Made for the first fault.
    sites: OnceLock<HashMap<MethodId, Vec<(MethodId, u16)>>>,
}

impl<'p> Callers<'p> {
    pub fn new(graph: &'p Graph<'p>) -> Self {
        Self {
            graph,
            sites: OnceLock::new(),
        }
    }

    pub fn guard_of_use(&self, method: Method<'p>, offset: u16) -> Option<Guard> {
        within(self.graph, method, offset).or_else(|| self.guard_of_all(self.ways_into(method)))
    }

    pub fn guard_of_class(&self, class: &'p Class) -> Option<Guard> {
        self.guard_of_all(self.first_uses(class))
    }

    /// A guard, if each of these calls has one, or lies in a method whose calls all have.
    fn guard_of_all(&self, mut calls: Vec<(MethodId, u16)>) -> Option<Guard> {
        let (mut found, mut seen) = (None, HashSet::default());
        for depth in 0..MOST_CALLS {
            if calls.len() > BUDGET {
                return None;
            }
            for (caller, offset) in std::mem::take(&mut calls) {
                let caller = self.graph.program.method(caller);
                // Far from the use, a handler of everything is a program's last resort.
                let guard = within(self.graph, caller, offset)
                    .filter(|&guard| depth == 0 || guard != Guard::CatchesEverything);
                found = found.or(guard);
                if guard.is_none() && seen.insert(caller.id()) {
                    let ways = self.ways_into(caller);
                    if ways.is_empty() {
                        return None;
                    }
                    calls.extend(ways);
                }
            }
        }
        found.filter(|_| calls.is_empty())
    }

    /// The calls that name the method. If there is none, the JVM or a supertype's caller runs it,
    /// but not before the class is used.
    fn ways_into(&self, method: Method<'p>) -> Vec<(MethodId, u16)> {
        let needs_class =
            method.is_class_initializer() || self.graph.program.overridden(method).next().is_some();
        match self.calls_of(method) {
            [] if needs_class => self.first_uses(method.class),
            calls => calls.to_vec(),
        }
    }

    /// The calls of constructors and static methods from other classes.
    fn first_uses(&self, class: &'p Class) -> Vec<(MethodId, u16)> {
        let entries = class
            .methods()
            .filter(|it| it.is_static() || it.is_constructor());
        let calls = entries.flat_map(|method| self.calls_of(method));
        calls
            .copied()
            .filter(|(caller, _)| caller.class != class.id)
            .collect()
    }

    fn calls_of(&self, method: Method) -> &[(MethodId, u16)] {
        let sites = self.sites.get_or_init(|| index_calls(self.graph.program));
        sites.get(&method.id()).map_or(&[], Vec::as_slice)
    }
}

fn index_calls(program: &Program) -> HashMap<MethodId, Vec<(MethodId, u16)>> {
    let mut sites: HashMap<_, Vec<_>> = HashMap::default();
    for caller in program.checked_classes().flat_map(Class::methods) {
        let class = caller.class;
        for call in references(caller).flat_map(|it| it.with_handles(class)) {
            if matches!(call.access, Access::Invoke(_))
                && let Some(callee) = program.resolve_method(class, call.index)
                && callee.class.is_checked()
            {
                let site = (caller.id(), call.offset);
                sites.entry(callee.id()).or_default().push(site);
            }
        }
    }
    sites
}
