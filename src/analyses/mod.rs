//! The checks. They see the program and its CFGs, never bytes or files, and yield defects.

mod context;
mod defect;
#[cfg(test)]
mod example;
mod flow;
mod initialization;
mod javac;
pub mod linkage;
pub mod nullness;
pub mod ownership;
pub mod qualifiers;
pub mod resources;

pub use context::Context;
pub use defect::{Declaration, DeclarationDefect, Defect, Findings, Step};
pub use initialization::{FieldAssignment, check_initializers};

use crate::analyses::nullness::infer::Visitor;
use crate::contracts::Sites;
use crate::ir::{Cfg, LiftError};
use crate::program::{Class, Method};

/// A sample of the methods, as threads would contend for a counter of them all.
pub fn counts_as_progress(method: Method) -> bool {
    method.index.is_multiple_of(32) && method.has_code()
}

impl Visitor for Context<'_> {
    fn visit(&self, cfg: &Cfg, sites: &Sites) {
        check_method(self, cfg, sites);
        if counts_as_progress(cfg.method) {
            self.progress.advance(1);
        }
    }

    fn skip(&self, method: Method, cause: LiftError) {
        self.findings.skip(method.id(), cause);
    }
}

/// The checks that need no summaries. Each checked method is shown here once, while it is lifted.
fn check_method<'p>(cx: &Context<'p>, cfg: &Cfg<'p>, sites: &Sites) {
    nullness::declared::check_method(cx, cfg, sites);
    linkage::check_method(cx, cfg);
    if let Err(cause) = flow::check_method(cx, cfg).and(initialization::check_method(cx, cfg)) {
        cx.findings.skip(cfg.method.id(), cause);
    }
}

/// The checks of one class as a whole, which lift what they need.
pub fn check_class<'p>(cx: &Context<'p>, class: &'p Class) {
    cx.guard_class(class, || nullness::declared::check_class(cx, class));
    cx.guard_class(class, || ownership::check_class(cx, class));
    cx.guard_class(class, || initialization::check_class(cx, class));
}
