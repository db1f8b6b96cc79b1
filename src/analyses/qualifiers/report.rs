//! Puts a mismatch into words, with the chain of constraints that leads to it.

use super::declared::Declared;
use super::inference::Inference;
use super::state::{Cause, Reason, Token, Variable};
use super::summary::{Mismatch, reasons};
use crate::analyses::{Context, Defect, Step};
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::rules::Rule;

/// A longer trace keeps the steps nearest to the finding.
const MOST_STEPS: usize = 64;

pub(super) fn report(
    cx: &Context,
    inference: &Inference,
    mismatch: Mismatch,
) -> Result<(), LiftError> {
    let (Reason { mark, method, inst }, operand) = (mismatch.reason, mismatch.operand);
    let Token::Qualifier(qualifier) = mark.token else {
        return Ok(());
    };
    let cfg = &cx.graph.body(cx.program.method(method))?.cfg;
    let hierarchy = inference.system.hierarchy;
    let found = hierarchy.label(qualifier);
    let wanted = match mismatch.slot {
        Declared::Is(slot) => hierarchy.label(slot),
        Declared::Polymorphic => "whatever the polymorphic arguments are".to_owned(),
    };
    let value = cfg.describe(cfg.operands(inst)[operand], cfg[inst].offset);
    let target = slot_name(cfg, inst, operand);
    let subject = format!(
        "{found} {} {operand}",
        cfg.member(inst).unwrap_or_default().name
    );
    let message = format!("{value} can be {found}, but {target} must be {wanted}");
    let defect = Defect::at(cfg, inst, Rule::TypeMismatch, &subject, message);
    let last = format!("it reaches {target}");
    (cx.findings).report(defect.after(trace(cx, inference, mismatch.reason, &found, last)?));
    Ok(())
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

/// From where the qualifier arises to the instruction of `reason`, of which `arrival` speaks.
fn trace(
    cx: &Context,
    inference: &Inference,
    mut reason: Reason,
    qualifier: &str,
    mut arrival: String,
) -> Result<Vec<Step>, LiftError> {
    let (program, mut steps) = (cx.program, Vec::new());
    while steps.len() < MOST_STEPS {
        let (cfg, mark) = (
            &cx.graph.body(program.method(reason.method))?.cfg,
            reason.mark,
        );
        let value = cfg.describe(mark.origin, cfg[mark.origin].offset);
        let source = match mark.cause {
            Cause::Declared => format!("{value} is declared {qualifier}"),
            Cause::Default => format!("{value} is {qualifier} by default"),
            Cause::Literal => format!("a literal is {qualifier}"),
            Cause::Inferred(_) => format!("so {value} can be {qualifier}"),
        };
        steps.push(Step::at(cfg, reason.inst, arrival));
        steps.push(Step::at(cfg, mark.origin, source));
        let Cause::Inferred(variable) = mark.cause else {
            break;
        };
        let mut earlier = reasons(inference.summaries.lookup(), variable);
        let Some(earlier) = earlier.find(|it| it.mark.token == mark.token) else {
            break;
        };
        reason = earlier;
        arrival = match variable {
            Variable::Argument(callee, _) => {
                format!("it is passed to `{}()`", program.method(callee).name())
            }
            Variable::Result(_) => "it is returned".to_owned(),
            Variable::Field(field) => format!("it is stored in `{}`", program.field(field).name()),
        };
    }
    steps.reverse();
    Ok(steps)
}
