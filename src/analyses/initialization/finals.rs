//! `init-final`: a final field is assigned once on every path through its initializer, and nowhere else.

use super::assignment::{FieldAssignment, initializer_name};
use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::{access, descriptor};
use crate::dataflow::{May, Must, run};
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::link::Use;
use crate::program::{Field, Method};
use crate::rules::Rule;

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    let is_initializer = cfg.method.is_initializer();
    let is_write = |used: &Use| matches!(used, Use::Write(_));
    if !is_initializer && !cx.graph.uses(cfg.method).iter().any(is_write) {
        return Ok(());
    }
    let analysis = FieldAssignment::new(cx.graph, cfg);
    for (store, inst) in cfg.insts() {
        if let Op::PutField(index) | Op::PutStatic(index) = inst.op
            && let Some(field) = analysis.links.field(index).field
            && is_written_final(field)
            && !(is_initializer && analysis.stored(cfg, store).is_some())
        {
            let (owner, name) = (descriptor::simple_name(field.class.name()), field.name());
            let message =
                format!("the final field `{owner}.{name}` is assigned outside its initializer");
            let place = initializer_name(field);
            let step = format!("this stores `{name}`, which only {place} of `{owner}` may do");
            report(cx, cfg, store, field, message, [Step::at(cfg, store, step)]);
        }
    }
    if is_initializer && analysis.fields().any(is_written_final) {
        check_initializer(cx, cfg, &analysis)?;
    }
    Ok(())
}

fn check_initializer(cx: &Context, cfg: &Cfg, analysis: &FieldAssignment) -> Result<(), LiftError> {
    let finals = analysis.fields().filter(|&field| is_written_final(field));
    run(analysis, cfg, |inst, (May(some), Must(all))| {
        let verb = |field: Field| {
            let index = usize::from(field.index);
            let is_certain = some.contains(index) == all.contains(index);
            if is_certain { "is" } else { "can be" }
        };
        let check_first_store = |field: Field| {
            if is_written_final(field) && some.contains(field.index.into()) {
                let (name, verb) = (field.name(), verb(field));
                let message = format!("the final field `{name}` {verb} assigned twice");
                let trace = trace_of_second_store(cfg, analysis, field, inst);
                report(cx, cfg, inst, field, message, trace);
            }
        };
        if let Some(field) = analysis.stored(cfg, inst) {
            check_first_store(field);
        } else if analysis.delegates(cfg, inst) {
            finals.clone().for_each(check_first_store);
        } else if matches!(cfg[inst].op, Op::Return(_)) && !cfg.is_generated {
            for field in finals.clone().filter(|it| !all.contains(it.index.into())) {
                let (name, verb, place) = (field.name(), verb(field), initializer_name(field));
                let message =
                    format!("the final field `{name}` {verb} unassigned when {place} returns");
                let trace = analysis.trace_to_exit(cfg, field, inst);
                report(cx, cfg, inst, field, message, trace);
            }
        }
    })
}

fn trace_of_second_store(
    cfg: &Cfg,
    analysis: &FieldAssignment,
    field: Field,
    second: Value,
) -> [Step; 2] {
    let assigns =
        |&inst: &Value| analysis.stored(cfg, inst) == Some(field) || analysis.delegates(cfg, inst);
    let first = cfg.insts().map(|(inst, _)| inst).find(assigns);
    [
        Step::at(
            cfg,
            first.unwrap_or(second),
            "it is first assigned here".into(),
        ),
        Step::at(cfg, second, "it is assigned again here".into()),
    ]
}

/// For a static field of a class that has no static initializer.
pub fn check_never_assigned(cx: &Context, field: Field, anchor: Method) {
    if is_written_final(field) && javac::keeps_java_rules(cx.program, field.class) {
        let message = format!("the final field `{}` is never assigned", field.name());
        let step = Step {
            method: anchor.id(),
            offset: 0,
            message: "the class has no static initializer that could assign it".to_owned(),
        };
        let defect = Defect::new(anchor.id(), 0, Rule::InitFinal, field.name(), message);
        cx.findings.report(defect.after([step]));
    }
}

/// Compilers treat the fields that they add as they please.
#[inline]
fn is_written_final(field: Field) -> bool {
    field.has(access::FINAL) && !field.has(access::SYNTHETIC)
}

#[cold]
fn report(
    cx: &Context,
    cfg: &Cfg,
    inst: Value,
    field: Field,
    message: String,
    trace: impl IntoIterator<Item = Step>,
) {
    // The JVM itself refuses a store from another class, whatever the language.
    if field.class.id != cfg.class().id || javac::keeps_java_rules(cx.program, cfg.class()) {
        let defect = Defect::at(cfg, inst, Rule::InitFinal, field.name(), message);
        cx.findings.report(defect.after(trace));
    }
}
