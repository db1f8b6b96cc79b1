//! `init-field`: a field declared non-null has a value when its initializer returns.

use super::assignment::{FieldAssignment, initializer_name};
use super::helpers::{Helper, Helpers, State};
use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::access;
use crate::contracts::{self, Nullness, Promise, Provenance};
use crate::dataflow::{Analysis, May, Must, run};
use crate::ir::{BlockId, Cfg, Kind, LiftError, Op, Value};
use crate::program::{Field, Method};
use crate::rules::Rule;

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
    required.retain(|&field| {
        !is_assigned_by_framework(cx, &mut helpers, field)
            && !is_assigned_to_constants(cx, &mut helpers, field)
    });
    for (exit, field, is_on_some_path) in unassigned(&helpers.analysis(cfg), cfg, &required)? {
        let verb = if is_on_some_path { "can be" } else { "is" };
        let (name, place) = (field.name(), initializer_name(field));
        let message = format!(
            "`{name}` {}, but {verb} unassigned when {place} returns",
            promise(cx, field)
        );
        let defect = Defect::at(cfg, exit, Rule::InitField, name, message);
        cx.report_broken_declaration(defect.after(direct.trace_to_exit(cfg, field, exit)));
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
        let message = format!(
            "`{name}` {}, but no static initializer assigns it",
            promise(cx, field)
        );
        let step = Step {
            method: anchor.id(),
            offset: 0,
            message: format!("the class has no static initializer, so `{name}` starts as null"),
        };
        let defect = Defect::new(anchor.id(), 0, Rule::InitField, name, message);
        cx.report_broken_declaration(defect.after([step]));
    }
}

fn promise<'p>(cx: &Context<'p>, field: Field<'p>) -> String {
    if cx.contracts.field(field.id()).nullness == Nullness::Parametric {
        return "has a type variable that may stand for a non-null type".to_owned();
    }
    let origin = cx.contracts.declared_where(Promise::Field(field));
    origin.map_or("is declared non-null".to_owned(), |it| {
        format!("is declared non-null {it}")
    })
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
    (contract.nullness == Nullness::NonNull
        || (cx.strict && contract.nullness == Nullness::Parametric))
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
        marks.any(contracts::marks_initializer)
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

/// Whether it is a field of an enum whose static initializer assigns it in every constant.
fn is_assigned_to_constants<'p>(cx: &Context<'p>, helpers: &mut Helpers, field: Field<'p>) -> bool {
    let class = field.class;
    let is_of_constants = class.has(access::ENUM) && !field.is_static();
    let initializer = class
        .methods()
        .find(|it| is_of_constants && it.is_class_initializer());
    let Some(Ok(body)) = initializer.map(|it| cx.graph.body(it)) else {
        return false;
    };
    let (cfg, links) = (&body.cfg, cx.graph.links(class));
    let accessed = |inst| Some(links.field_at(cfg, inst)?.field?.id());
    let mut completed = Vec::new();
    for (inst, data) in cfg.insts() {
        let callee = links
            .call(cfg, inst)
            .filter(|it| it.is_exact)
            .and_then(|it| it.callee.method);
        for (position, &object) in cfg.operands(inst).iter().enumerate() {
            let assigns = match (data.op, callee) {
                (Op::PutField(_), _) => position == 0 && accessed(inst) == Some(field.id()),
                (Op::Invoke(..), Some(callee)) if callee.class.id == class.id => {
                    let helper = Helper {
                        method: callee.id(),
                        object: Some(Value::from_index(position)),
                    };
                    helpers
                        .assigned_by(helper)
                        .is_some_and(|(_, Must(all))| all.contains(field.index.into()))
                }
                _ => false,
            };
            let block = cfg.block_of(inst);
            match cfg[object].op {
                // As in a loop over `values()`, which is no proof.
                Op::ArrayLoad(_) if assigns && !cx.strict => return true,
                Op::GetStatic(_)
                    if assigns
                        && (block == BlockId::ENTRY || body.rejoins_at(BlockId::ENTRY, block)) =>
                {
                    completed.extend(accessed(object))
                }
                _ => {}
            }
        }
    }
    let mut constants = class.fields().filter(|it| it.has(access::ENUM));
    !completed.is_empty() && constants.all(|constant| completed.contains(&constant.id()))
}
