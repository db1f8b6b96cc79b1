//! The checks. They see the program and its CFGs, never bytes or files, and yield defects.

mod aliasing;
mod defect;
mod overrides;
pub mod ownership;
pub mod resources;

pub use defect::{Defect, Findings, Step};

use crate::contracts::{Contracts, Sites};
use crate::ir::Cfg;
use crate::options::Assertions;
use crate::program::{Class, Program};
use crate::rules::RuleSet;

/// What every check can consult.
#[derive(Clone, Copy)]
pub struct Context<'p> {
    pub program: &'p Program,
    pub contracts: &'p Contracts<'p>,
    pub rules: RuleSet,
    pub strict: bool,
    pub concurrent: bool,
    pub assertions: Assertions,
    pub findings: &'p Findings,
}

/// The checks that need no summaries. Each checked method is shown here once, while it is lifted.
pub fn check_method(cx: &Context, cfg: &Cfg) {
    overrides::check_method(cx, cfg, &Sites::of(cx.contracts, cfg));
}

/// The checks of one class as a whole, which lift what they need.
pub fn check_class(cx: &Context, class: &Class) {
    overrides::check_class(cx, class);
    ownership::check_class(cx, class);
}
