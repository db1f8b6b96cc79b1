//! Puts a mismatch into words, with the chain of constraints that leads to it.

use super::declared::Declared;
use super::state::{Cause, Token, Variable};
use super::{Inference, Mismatch, Reason};
use crate::analyses::{Context, Defect, Step};
use crate::ir::{self, Cfg, Op, Value};
use crate::rules::Rule;

/// A longer trace keeps the steps nearest to the finding.
const MOST_STEPS: usize = 64;

/// `mismatches` are those of one method.
pub(super) fn report(cx: &Context, inference: &Inference, mut mismatches: Vec<Mismatch>) {
    let Some(Ok(cfg)) = mismatches
        .first()
        .map(|first| ir::lift(cx.program.method(first.reason.method)))
    else {
        return;
    };
    let place = |it: &Mismatch| (it.reason.inst, it.operand, it.reason.mark.system);
    mismatches.sort_by_key(place);
    mismatches.dedup_by_key(|it| place(it));
    // A bridge only repeats what its target is checked for.
    for Mismatch {
        reason,
        operand,
        slot,
    } in mismatches.into_iter().filter(|_| !cfg.is_generated)
    {
        let hierarchy = inference.systems[reason.mark.system].hierarchy;
        let Token::Qualifier(qualifier) = reason.mark.token else {
            continue;
        };
        let (found, offset) = (hierarchy.label(qualifier), cfg[reason.inst].offset);
        let wanted = match slot {
            Declared::Is(slot) => hierarchy.label(slot),
            Declared::Polymorphic => "whatever the polymorphic arguments are".to_owned(),
        };
        let (value, target) = (
            cfg.describe(cfg.operands(reason.inst)[operand], offset),
            slot_name(&cfg, reason.inst, operand),
        );
        let mut trace = trace(cx, inference, reason, &found);
        trace.push(Step {
            method: reason.method,
            offset,
            message: format!("it reaches {target}"),
        });
        cx.findings.report(
            Defect::new(
                reason.method,
                offset,
                Rule::TypeMismatch,
                &format!(
                    "{found} {} {operand}",
                    cfg.member(reason.inst).map_or("", |member| member.name)
                ),
                format!("{value} can be {found}, but {target} must be {wanted}"),
            )
            .after(trace),
        );
    }
}

fn slot_name(cfg: &Cfg, inst: Value, operand: usize) -> String {
    let member = cfg.member(inst).map_or("", |member| member.name);
    let callee = if member == "<init>" {
        "the constructor".to_owned()
    } else {
        format!("`{member}()`")
    };
    match cfg[inst].op {
        Op::Invoke(dispatch, _) if dispatch.has_receiver() && operand == 0 => {
            format!("the receiver of {callee}")
        }
        Op::Invoke(dispatch, _) => format!(
            "argument {} of {callee}",
            operand + usize::from(!dispatch.has_receiver())
        ),
        Op::Return(_) => format!("the result of `{}()`", cfg.method.name()),
        Op::PutField(_) | Op::PutStatic(_) => format!("the field `{member}`"),
        Op::Store { slot, .. } => cfg
            .stored_name(slot, cfg[inst].offset)
            .map_or("the variable".to_owned(), |name| format!("`{name}`")),
        Op::ArrayStore(_) => "the array's element".to_owned(),
        _ => "the captured value".to_owned(),
    }
}

/// From where the qualifier arises to the method of `reason`.
fn trace(cx: &Context, inference: &Inference, mut reason: Reason, qualifier: &str) -> Vec<Step> {
    let mut steps = Vec::new();
    let mut passed_on = None;
    while let Ok(cfg) = ir::lift(cx.program.method(reason.method)) {
        let Reason { method, inst, mark } = reason;
        steps.extend(passed_on.take().map(|message| Step {
            method,
            offset: cfg[inst].offset,
            message,
        }));
        let offset = cfg[mark.origin].offset;
        let value = cfg.describe(mark.origin, offset);
        let message = match mark.cause {
            Cause::Declared => format!("{value} is declared {qualifier}"),
            Cause::Default => format!("{value} is {qualifier} by default"),
            Cause::Literal => format!("a literal is {qualifier}"),
            Cause::Inferred(_) => format!("so {value} can be {qualifier}"),
        };
        steps.push(Step {
            method,
            offset,
            message,
        });
        let Cause::Inferred(variable) = mark.cause else {
            break;
        };
        match inference
            .reasons(variable, mark.system)
            .find(|earlier| earlier.mark.token == mark.token)
        {
            Some(&earlier) if steps.len() < MOST_STEPS => reason = earlier,
            _ => break,
        }
        passed_on = Some(match variable {
            Variable::Argument(callee, _) => {
                format!("it is passed to `{}()`", cx.program.method(callee).name())
            }
            Variable::Result(_) => "it is returned".to_owned(),
            Variable::Field(field) => {
                format!("it is stored in `{}`", cx.program.field(field).name())
            }
        });
    }
    steps.reverse();
    steps
}
