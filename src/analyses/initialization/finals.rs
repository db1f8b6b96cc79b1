//! `init-final`: a final field is assigned once on every path through its initializer, and nowhere else.

use super::{FieldAssignment, initializer_name, is_initializer};
use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::{access, descriptor};
use crate::dataflow::{May, Must, run};
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::program::{Field, Method};
use crate::rules::Rule;

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    let analysis = FieldAssignment::new(cx.program, cfg);
    let is_initializer = is_initializer(cfg.method);
    for (store, inst) in cfg.insts() {
        if let Op::PutField(index) | Op::PutStatic(index) = inst.op
            && let Some(field) = cx.program.resolve_field(cfg.class(), index)
            && is_written_final(field)
            && !(is_initializer && analysis.stored(cfg, store).is_some())
        {
            let (owner, name) = (descriptor::simple_name(field.class.name()), field.name());
            let message =
                format!("the final field `{owner}.{name}` is assigned outside its initializer");
            report(cx, cfg, store, field, message, None);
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
        let assigned_again = |field: Field| {
            if is_written_final(field) && some.contains(field.index.into()) {
                let verb = if all.contains(field.index.into()) {
                    "is"
                } else {
                    "can be"
                };
                let message = format!("the final field `{}` {verb} assigned twice", field.name());
                let assigns = |&(other, _): &(Value, _)| {
                    analysis.stored(cfg, other) == Some(field) || analysis.delegates(cfg, other)
                };
                let first = cfg
                    .insts()
                    .find(assigns)
                    .filter(|&(first, _)| first != inst);
                let first =
                    first.map(|(at, _)| Step::at(cfg, at, "it is first assigned here".into()));
                report(cx, cfg, inst, field, message, first);
            }
        };
        if let Some(field) = analysis.stored(cfg, inst) {
            assigned_again(field);
        } else if analysis.delegates(cfg, inst) {
            finals.clone().for_each(assigned_again);
        } else if matches!(cfg[inst].op, Op::Return(_)) && !cfg.is_generated {
            for field in finals.clone().filter(|it| !all.contains(it.index.into())) {
                let verb = if some.contains(field.index.into()) {
                    "can be"
                } else {
                    "is"
                };
                let (name, place) = (field.name(), initializer_name(field.is_static()));
                let message =
                    format!("the final field `{name}` {verb} unassigned when {place} returns");
                report(cx, cfg, inst, field, message, None);
            }
        }
    })
}

/// For a static field of a class that has no static initializer.
pub fn check_never_assigned(cx: &Context, field: Field, anchor: Method) {
    if is_written_final(field) && javac::keeps_java_rules(cx.program, field.class) {
        let message = format!("the final field `{}` is never assigned", field.name());
        let defect = Defect::new(anchor.id(), 0, Rule::InitFinal, field.name(), message);
        cx.findings.report(defect);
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
    cause: Option<Step>,
) {
    // The JVM itself refuses a store from another class, whatever the language.
    if field.class.id != cfg.class().id || javac::keeps_java_rules(cx.program, cfg.class()) {
        let defect = Defect::at(cfg, inst, Rule::InitFinal, field.name(), message);
        cx.findings.report(defect.after(cause));
    }
}
