//! `init-read`: runs each initializer abstractly, with all that it calls, and watches for reads of
//! fields that nothing has assigned yet.
//!
//! Such a read is often meant: a lazy getter tests for null, and a counter starts from zero. So the
//! default value is followed to its use, and `verdict` judges that use.

mod callbacks;
mod calls;
mod execution;
mod feasibility;
mod fields;
mod invocation;
mod state;
mod subject;
mod uses;
mod verdict;

pub use callbacks::calls_back_at_once;

use crate::checks::Context;
use crate::ir::{Cfg, Dispatch, Op, Value};
use execution::Execution;
use subject::Subject;

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) {
    if !cfg.insts().any(|(inst, _)| can_lead_to_read(cx, cfg, inst)) {
        return;
    }
    let subject = Subject::new(cx.program, cfg.class(), cfg.method.is_static());
    if subject.has_fields() {
        let execution = Execution::new(cx.program, subject);
        let faults = execution.start(cfg);
        verdict::report(cx, &execution, cfg, faults);
    }
}

/// Most initializers only store values, and need not be run.
#[inline]
fn can_lead_to_read(cx: &Context, cfg: &Cfg, inst: Value) -> bool {
    let (program, class) = (cx.program, cfg.class());
    let Some(this) = cfg.this() else {
        return match cfg[inst].op {
            Op::GetStatic(index) | Op::Invoke(_, index) => {
                (program.resolve_owner(class, index)).is_some_and(|owner| owner.is_checked())
            }
            Op::Lambda(_) => true,
            Op::Return(_) => program.superclass(class).is_some_and(|it| it.is_checked()),
            _ => false,
        };
    };
    match (cfg[inst].op, cfg.operands(inst)) {
        (Op::PutField(_), &[_, stored]) => stored == this,
        (Op::Invoke(Dispatch::Special, index), [object, arguments @ ..]) if *object == this => {
            arguments.contains(&this)
                || program.resolve_method(class, index).is_some_and(|callee| {
                    let called_back = || {
                        callbacks::implemented_by(
                            program,
                            class,
                            callbacks::called_by(program, callee),
                        )
                    };
                    callee.class.super_class != 0 && (callee.has_code() || called_back().is_some())
                })
        }
        (_, operands) => operands.contains(&this),
    }
}
