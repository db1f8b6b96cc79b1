//! The `init-` rules for fields. `init-local` is found with the other faults of operands.

mod assignment;
mod early;
mod escape;
mod finals;
mod helpers;
mod non_null;

pub use assignment::FieldAssignment;

use super::Context;
use crate::ir::{Cfg, LiftError};
use crate::program::{Class, Method};
use crate::rules::Rule;

pub fn check_method<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    if cx.rules.contains(Rule::InitFinal) {
        finals::check(cx, cfg)?;
    }
    let is_written = !cfg.is_generated && !cfg.is_irregular;
    if cfg.method.is_initializer() && is_written && cx.rules.contains(Rule::InitField) {
        non_null::check(cx, cfg)?;
    }
    Ok(())
}

/// A class with no static initializer has no `return` at which its static fields are checked.
pub fn check_class<'p>(cx: &Context<'p>, class: &'p Class) {
    let mut statics = class
        .fields()
        .filter(|it| it.is_static() && !assignment::is_constant(*it))
        .peekable();
    if statics.peek().is_none() || class.methods().any(Method::is_class_initializer) {
        return;
    }
    let Some(anchor) = class.methods().find(|method| method.has_code()) else {
        return;
    };
    for field in statics {
        finals::check_never_assigned(cx, field, anchor);
        non_null::check_never_assigned(cx, field, anchor);
    }
}

/// The rules that follow an initializer into what it calls.
pub fn check_initializers(cx: &Context) {
    if cx.rules.contains(Rule::InitRead) {
        early::check(cx);
    }
    if cx.rules.contains(Rule::InitEscape) || (cx.strict && cx.rules.contains(Rule::InitRead)) {
        escape::check(cx);
    }
}
