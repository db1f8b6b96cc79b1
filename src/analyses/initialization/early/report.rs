//! Decides which early reads are mistakes, ranks them and words them.

use super::summary::ExposedUse;
use super::terms::{Doubts, Site, Term};
use super::uses::{ParameterUses, Use};
use crate::analyses::initialization::assignment::FieldAssignment;
use crate::analyses::{Context, Defect, Step};
use crate::classfile::{access, descriptor};
use crate::dataflow::{Must, run};
use crate::ir::{Cfg, Kind, LiftError, Op, Value};
use crate::link::{self, Graph, Usage};
use crate::program::{Class, Field, FieldId, Method, MethodId, Program};
use crate::rules::Rule;
use crate::summaries::Summaries;
use crate::support::bits::BitSet;
use std::cmp::Reverse;

const DOUBTS: [(Doubts, i32, &str); 11] = [
    (
        Doubts::ASSIGNED_ON_SOME_PATH,
        -15,
        "another path assigns the field",
    ),
    (
        Doubts::PATHS_CORRELATED,
        -40,
        "the paths that leave it unassigned may never get here",
    ),
    (
        Doubts::ASSIGNED_OUT_OF_SIGHT,
        -45,
        "code that is not followed may have assigned the field",
    ),
    (
        Doubts::ARGUMENT,
        -5,
        "it depends on the constructor's arguments",
    ),
    (Doubts::NULL_ARGUMENT, -40, "an argument has to be null"),
    (Doubts::ENVIRONMENT, -10, "it depends on the environment"),
    (Doubts::LOOP, -10, "a loop or callback has to run"),
    (Doubts::HANDLER, -25, "an exception has to be thrown"),
    (
        Doubts::DISPATCH,
        -20,
        "a call may run another implementation",
    ),
    (
        Doubts::UNKNOWN_TEST,
        -40,
        "a test on the way may rule it out",
    ),
    (
        Doubts::OTHER_CLASS_FIRST,
        -40,
        "another class of the cycle is most likely used first",
    ),
];

/// `roots` are initializers, each with the uses that are exposed at its start.
pub fn report<'a, 'p>(
    cx: &Context<'p>,
    roots: impl Iterator<Item = (Method<'p>, &'a [ExposedUse])>,
) {
    let at_start = |(root, exposed): (Method<'p>, &'a [ExposedUse])| {
        exposed
            .iter()
            .filter_map(move |it| Some((root, with_default_values(cx, root, it)?)))
    };
    let early: Vec<_> = roots.flat_map(at_start).collect();
    let mut parameters = Summaries::default();
    let passed = early.iter().filter_map(|(_, it)| match it.usage {
        Use::Passed(parameter) => Some(parameter),
        _ => None,
    });
    parameters.solve(&ParameterUses(*cx), passed);

    let mut defects = Vec::new();
    for (root, exposed) in &early {
        let usage = match exposed.usage {
            Use::Passed(parameter) => parameters.get(parameter).copied().flatten(),
            usage => Some(usage),
        };
        if let Some(usage) = usage
            && let Some(Some(defect)) = cx.guard(*root, || judge(cx, *root, exposed, usage))
        {
            let group = (defect.method, exposed.read.field.class);
            defects.push((group, usage, defect));
        }
    }
    // One wrong value of a class stands for the others in a method, but each failure has its own path.
    defects.sort_by_key(|(group, usage, it)| {
        (*group, Reverse(it.score), *usage, it.trace.len(), it.offset)
    });
    for group in defects.chunk_by(|one, other| one.0 == other.0) {
        for (index, (_, usage, defect)) in group.iter().enumerate() {
            let is_new = group[..index].iter().all(|it| it.2.offset != defect.offset);
            if index == 0 || (is_new && usage.always_fails()) {
                cx.findings.report(defect.clone());
            }
        }
    }
}

/// The use, given that every field has its default value; `None` if that rules it out.
fn with_default_values(cx: &Context, root: Method, exposed: &ExposedUse) -> Option<ExposedUse> {
    let program = cx.program;
    // A framework calls an initializer after the constructor, to assign what that has left out.
    let is_default = |field| root.is_initializer() || is_left_to(cx.graph, root, field);
    let at_start = |term: Term| match term {
        Term::Field(read) if read.doubts.is_empty() && is_default(read.field) => Term::Number(0),
        Term::Field(_) | Term::DerivedFromField(_) => Term::Unknown,
        // A private constructor gets only the arguments that its class happens to pass.
        _ if term.parameter().is_some() && root.has(access::PRIVATE) => Term::Unknown,
        other => other,
    };
    let is_reported =
        program.class(exposed.read.site.0.class).is_checked() && is_default(exposed.read.field);
    let mut early = is_reported.then(|| exposed.substituted(exposed.read, at_start))??;
    early
        .doubts
        .extend(early.guards.iter().map(|it| it.doubt_if_chosen()));
    // The test that leaves a field unassigned may be the one that guards its use.
    if early.read.doubts.contains(Doubts::ASSIGNED_ON_SOME_PATH) && !early.doubts.is_empty() {
        early.doubts |= Doubts::PATHS_CORRELATED;
    }
    early.doubts |= early.read.doubts;
    early.doubts.set(
        Doubts::OTHER_CLASS_FIRST,
        !can_be_first(program, root.class, exposed),
    );
    Some(early)
}

fn is_left_to(graph: &Graph, method: Method, field: FieldId) -> bool {
    let (info, links) = (graph.field(field), graph.links(method.class));
    let writes = |it: &link::Use| matches!(*it, link::Use::Write(index) if links.field(index).field == info.field);
    !info.usage.contains(Usage::WRITTEN_EARLY)
        && !info.contract.is_injected
        && graph.uses(method).iter().any(writes)
}

fn judge<'p>(
    cx: &Context<'p>,
    root: Method<'p>,
    early: &ExposedUse,
    usage: Use,
) -> Result<Option<Defect>, LiftError> {
    let field = cx.program.field(early.read.field);
    let doubts = DOUBTS.iter().filter(|it| early.doubts.contains(it.0));
    let mut reasons = vec![match usage {
        Use::Dereferenced | Use::Divisor => (70, "the default value makes the code fail"),
        Use::StoredBack => (70, "the field is assigned to itself"),
        _ => (55, "the default value is taken for the real one"),
    }];
    reasons.extend(doubts.map(|&(_, points, reason)| (points, reason)));
    let is_possible = early.doubts.contains(Doubts::ASSIGNED_ON_SOME_PATH);
    if (is_possible && usage != Use::Dereferenced) || cx.graph.body(root)?.cfg.is_generated {
        return Ok(None);
    }
    let store = LaterStore::find(cx, root, early)?;
    let is_mistake = match usage {
        Use::Dereferenced | Use::Divisor => true,
        Use::Rejected => store.is_some(),
        _ if field.has(access::SYNTHETIC) => false,
        Use::StoredBack => true,
        // Other flags are there to show whether construction is over.
        Use::Tested => field.has(access::FINAL) && store.as_ref().is_some_and(|it| !it.is_literal),
        _ => store
            .as_ref()
            .is_some_and(|it| !it.is_computed_by(cx.program, early)),
    };
    reasons.extend(
        store
            .is_some()
            .then_some((15, "an initializer assigns the field later")),
    );
    let trace = store.map(|store| store.step);
    Ok(is_mistake.then(|| {
        defect(cx.program, early, usage)
            .after(trace)
            .ranked(reasons)
    }))
}

/// A store that gives a field its proper value.
struct LaterStore {
    step: Step,
    /// Where the computing of the value starts.
    value_offset: u16,
    is_literal: bool,
}

impl LaterStore {
    /// Only a running initializer's own code counts: a setter may well look at the old value.
    fn find<'p>(
        cx: &Context<'p>,
        root: Method<'p>,
        early: &ExposedUse,
    ) -> Result<Option<Self>, LiftError> {
        let field = cx.program.field(early.read.field);
        let callees = early
            .calls
            .iter()
            .rev()
            .map(|&(_, callee)| cx.program.method(callee));
        let running = [root]
            .into_iter()
            .chain(callees.take_while(|it| it.is_constructor() && !root.is_static()));
        for initializer in running.filter(|it| it.class.id == field.class.id) {
            if let Some(store) = Self::within(cx, &cx.graph.body(initializer)?.cfg, field)? {
                return Ok(Some(store));
            }
        }
        Ok(None)
    }

    /// Every path must assign the field, and not from its own earlier value.
    fn within(cx: &Context, cfg: &Cfg, field: Field) -> Result<Option<Self>, LiftError> {
        let analysis = FieldAssignment::new(cx.graph, cfg);
        let mut derived = BitSet::new(cfg.value_count());
        let (mut first_store, mut is_always_assigned) = (None, true);
        run(&analysis, cfg, |inst: Value, (_, Must(all))| {
            let operands = cfg.operands(inst);
            if analysis.stored(cfg, inst) == Some(field) {
                first_store = first_store.or(operands.last().map(|&stored| (inst, stored)));
            } else if analysis.accessed(cfg, inst) == Some(field)
                || operands.iter().any(|it| derived.contains(it.index()))
            {
                derived.insert(inst.index());
            }
            is_always_assigned &=
                !matches!(cfg[inst].op, Op::Return(_)) || all.contains(field.index.into());
        })?;
        let Some((store, value)) = first_store.filter(|_| is_always_assigned) else {
            return Ok(None);
        };
        let is_store = |op: Op| matches!(op, Op::PutField(_) | Op::PutStatic(_) | Op::Store { .. });
        let previous_store = cfg
            .insts()
            .rfind(|&(other, inst)| other < store && is_store(inst.op));
        let is_default = matches!(cfg[value].op, Op::Null | Op::Number(0));
        let is_update = derived.contains(value.index()) && !field.has(access::FINAL);
        Ok((!is_default && !is_update).then(|| Self {
            step: Step::at(
                cfg,
                store,
                format!("`{}` is assigned only later, here", field.name()),
            ),
            value_offset: previous_store.map_or(0, |(_, inst)| inst.offset),
            is_literal: matches!(cfg[value].op, Op::Number(_)),
        }))
    }

    /// A sentinel that refers to its own field, as `END = new Node()` may, is meant to find null.
    fn is_computed_by(&self, program: &Program, early: &ExposedUse) -> bool {
        let computes = |(caller, offset): Site| {
            caller == self.step.method && (self.value_offset..self.step.offset).contains(&offset)
        };
        early.calls.iter().any(|&(site, _)| computes(site))
            && started_classes(program, early).next().is_none()
    }
}

fn started_classes<'p>(
    program: &'p Program,
    early: &ExposedUse,
) -> impl Iterator<Item = &'p Class> {
    let callees = early
        .calls
        .iter()
        .map(|&(_, callee)| program.method(callee));
    callees
        .filter(|it| it.is_class_initializer())
        .map(|it| it.class)
}

/// A cycle of static initializers goes this way only if `root` is used before the other classes.
fn can_be_first(program: &Program, root: &Class, early: &ExposedUse) -> bool {
    let flags = |class: &Class| class.nesting().map_or(class.access, |inner| inner.access);
    let is_public = |class: &Class| flags(class) & access::PUBLIC != 0;
    let encloses_root = |outer: &Class| {
        let rest = root.name().strip_prefix(outer.name());
        rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('$'))
    };
    // Otherwise the code that can use `root` is most likely reached through those classes.
    !started_classes(program, early)
        .any(|class| !is_public(root) && (is_public(class) || encloses_root(class)))
}

fn defect(program: &Program, early: &ExposedUse, usage: Use) -> Defect {
    let field = program.field(early.read.field);
    let default = match (Kind::of(field.descriptor()), field.descriptor()) {
        (Kind::Reference, _) => "null",
        (_, "Z") => "false",
        _ => "zero",
    };
    let is_certain = !early.doubts.contains(Doubts::ASSIGNED_ON_SOME_PATH);
    let (name, verb) = (field.name(), if is_certain { "is" } else { "can be" });
    let message =
        format!("`{name}` {verb} read before it is assigned, while it is still {default}");
    let how = match usage {
        Use::Dereferenced => "is dereferenced",
        Use::Divisor => "is a divisor",
        Use::StoredBack => "is stored in the same field again",
        Use::Rejected => "fails a check",
        Use::Consumed | Use::Passed(_) => "is used",
        Use::Tested => "decides a test",
    };
    let place = match early.usage {
        Use::Passed((callee, _)) => format!(
            "in {}, which gets it here",
            callee_name(program.method(callee))
        ),
        _ => "here".to_owned(),
    };
    let calls = early
        .calls
        .iter()
        .rev()
        .map(|&(site, callee)| call_step(program, site, callee));
    let (method, offset) = early.read.site;
    let mut defect = Defect::new(method, offset, Rule::InitRead, name, message);
    // Breaking a cycle of static initializers mends the reads of all the class's fields.
    let is_cycle = started_classes(program, early).next().is_some();
    let member = if is_cycle { "<clinit>" } else { name };
    defect.cause = Some(format!("{}.{member}", field.class.name()));
    defect
        .after(calls)
        .after([step(early.site, format!("the {default} {how} {place}"))])
}

fn step((method, offset): Site, message: String) -> Step {
    Step {
        method,
        offset,
        message,
    }
}

fn call_step(program: &Program, site: Site, callee: MethodId) -> Step {
    let callee = program.method(callee);
    let message = if callee.is_class_initializer() {
        let class = descriptor::simple_name(callee.class.name());
        format!("this starts the static initializer of `{class}`, unless it has already run")
    } else if program.method(site.0).is_constructor() {
        format!("the constructor calls {}", callee_name(callee))
    } else {
        format!("this calls {}", callee_name(callee))
    };
    step(site, message)
}

fn callee_name(callee: Method) -> String {
    let class = descriptor::simple_name(callee.class.name());
    if callee.is_constructor() {
        format!("a constructor of `{class}`")
    } else if !callee.has(access::SYNTHETIC) || callee.has(access::BRIDGE) {
        format!("`{class}.{}()`", callee.name())
    } else if callee.name().contains("lambda$") {
        "the lambda".to_owned()
    } else {
        format!("a member of `{class}`")
    }
}
