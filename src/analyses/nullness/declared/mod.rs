//! The null rules that compare declarations with each other, and need no path.
//!
//! A lambda's body is not among them: it is checked like any method, against the contract that it implements.

mod overrides;
mod references;
mod type_arguments;
mod weakening;

use crate::analyses::Context;
use crate::contracts::Sites;
use crate::ir::Cfg;
use crate::program::Class;
use crate::rules::Rule;

/// The checks of method references, and of the type arguments of what a method passes on.
pub fn check_method<'p>(cx: &Context<'p>, cfg: &Cfg<'p>, sites: &Sites) {
    if cx.rules.contains(Rule::NullOverride) {
        references::check(cx, cfg, sites);
    }
    type_arguments::check(cx, cfg, sites);
}

pub fn check_class<'p>(cx: &Context<'p>, class: &'p Class) {
    if cx.rules.contains(Rule::NullOverride) {
        overrides::check(cx, class);
    }
    if cx.rules.contains(Rule::NullArgument) {
        type_arguments::check_bounds(cx, class);
    }
}
