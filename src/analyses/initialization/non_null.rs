//! `init-field`: a field declared non-null has a value when its initializer returns.

use super::assignment::{FieldAssignment, initializer_name};
use super::helpers::{Helper, Helpers, State};
use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::access;
use crate::contracts::{self, Nullness, Provenance};
use crate::dataflow::{Analysis, May, Must, run};
use crate::ir::{Cfg, Kind, LiftError, Op, Value};
use crate::program::{Field, Method};
use crate::rules::Rule;

/// Marks on a method that a framework calls before the object or class is used.
const INITIALIZERS: [&str; 10] = [
    "Initializer",
    "PostConstruct",
    "Before",
    "BeforeEach",
    "BeforeAll",
    "BeforeClass",
    "BeforeMethod",
    "BeforeTest",
    "BeforeExperiment",
    "Setup",
];

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    let direct = FieldAssignment::new(cx.graph, cfg);
    let mut required: Vec<Field> = direct.fields().filter(|&it| is_required(cx, it)).collect();
    if required.is_empty()
        || unassigned(&direct, cfg, &required)?.is_empty()
        || !javac::is_java(cfg.class())
    {
        return Ok(());
    }
    let mut helpers = Helpers::new(cx, cfg.class());
    required.retain(|&field| !is_assigned_by_framework(cx, &mut helpers, field));
    for (exit, field, is_on_some_path) in unassigned(&helpers.analysis(cfg), cfg, &required)? {
        let verb = if is_on_some_path { "can be" } else { "is" };
        let (name, place) = (field.name(), initializer_name(field));
        let message =
            format!("`{name}` is declared non-null, but {verb} unassigned when {place} returns");
        let defect = Defect::at(cfg, exit, Rule::InitField, name, message);
        (cx.findings).report(defect.after(direct.trace_to_exit(cfg, field, exit)));
    }
    Ok(())
}

/// For a static field of a class that has no static initializer.
pub fn check_never_assigned<'p>(cx: &Context<'p>, field: Field<'p>, anchor: Method) {
    if cx.rules.contains(Rule::InitField)
        && is_required(cx, field)
        && javac::is_java(field.class)
        && !is_assigned_by_framework(cx, &mut Helpers::new(cx, field.class), field)
    {
        let name = field.name();
        let message =
            format!("`{name}` is declared non-null, but no static initializer assigns it");
        let step = Step {
            method: anchor.id(),
            offset: 0,
            message: format!("the class has no static initializer, so `{name}` starts as null"),
        };
        let defect = Defect::new(anchor.id(), 0, Rule::InitField, name, message);
        cx.findings.report(defect.after([step]));
    }
}

/// Final fields are left to `init-final`.
#[inline]
fn is_required(cx: &Context, field: Field) -> bool {
    if field.has(access::FINAL | access::SYNTHETIC)
        || Kind::of(field.descriptor()) != Kind::Reference
    {
        return false;
    }
    let contract = cx.contracts.field(field.id());
    contract.nullness == Nullness::NonNull
        && contract.provenance == Provenance::Declared
        && !contract.is_injected
}

/// Each `return` with a field that it can leave unassigned, and whether some path assigns that.
fn unassigned<'p>(
    analysis: &impl Analysis<State = State>,
    cfg: &Cfg,
    required: &[Field<'p>],
) -> Result<Vec<(Value, Field<'p>, bool)>, LiftError> {
    let mut found = Vec::new();
    run(analysis, cfg, |inst, (May(some), Must(all))| {
        if let Op::Return(_) = cfg[inst].op {
            let missing = required.iter().filter(|it| !all.contains(it.index.into()));
            found.extend(missing.map(|&it| (inst, it, some.contains(it.index.into()))));
        }
    })?;
    Ok(found)
}

/// Whether a framework calls the method before the object or class is used.
pub fn is_framework_initializer<'p>(cx: &Context<'p>, method: Method<'p>) -> bool {
    let is_marked = |method: Method<'p>| {
        let declaration = cx.contracts.annotated(method);
        let mut marks = declaration.into_iter().flat_map(|it| it.result.all());
        marks.any(|mark| INITIALIZERS.contains(&mark.simple_name()) || contracts::is_injector(mark))
    };
    !method.is_constructor() && (is_marked(method) || cx.program.overridden(method).any(is_marked))
}

fn is_assigned_by_framework<'p>(cx: &Context<'p>, helpers: &mut Helpers, field: Field<'p>) -> bool {
    let mut initializers = field
        .class
        .methods()
        .filter(|&it| is_framework_initializer(cx, it));
    initializers.any(|method| {
        let assigned = helpers.assigned_by(Helper {
            method: method.id(),
            object: (!field.is_static()).then_some(Value::from_index(0)),
        });
        assigned.is_none_or(|(_, Must(all))| all.contains(field.index.into()))
    })
}
