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
mod filter;
mod invocation;
mod state;
mod subject;
mod uses;
mod verdict;

pub use callbacks::calls_back_at_once;

use crate::analyses::Context;
use crate::ir::Cfg;
use execution::Execution;
use subject::Subject;

pub fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) {
    let is_worth_running = match cfg.this() {
        Some(this) => filter::may_read_fields_early(cx.program, cfg, this),
        None => !cfg.class().fields.is_empty() && filter::may_read_statics_early(cx.program, cfg),
    };
    if !is_worth_running {
        return;
    }
    let subject = Subject::new(cx.program, cfg.class(), cfg.method.is_static());
    if subject.has_fields() {
        let execution = Execution::new(cx.program, subject);
        let faults = execution.start(cfg);
        verdict::report(cx, &execution, cfg, faults);
    }
}
