//! The `init-` rules for fields. `init-local` is found with the other faults of operands.

mod assignment;
mod early;
mod escape;
mod finals;
mod non_null;

pub use assignment::FieldAssignment;

use super::Context;
use crate::ir::{Cfg, LiftError};
use crate::program::{Class, Field, Method};
use crate::rules::Rule;

pub fn check_method<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) -> Result<(), LiftError> {
    if cx.rules.contains(Rule::InitFinal) {
        finals::check(cx, cfg)?;
    }
    if !is_initializer(cfg.method) || cfg.is_generated || cfg.is_irregular {
        return Ok(());
    }
    if cx.rules.contains(Rule::InitField) {
        non_null::check(cx, cfg)?;
    }
    if cx.rules.contains(Rule::InitRead) {
        early::check(cx, cfg);
    }
    if cx.rules.contains(Rule::InitEscape) {
        escape::check(cx, cfg);
    }
    Ok(())
}

/// A class with no static initializer has no `return` at which its static fields are checked.
pub fn check_class<'p>(cx: &Context<'p>, class: &'p Class) {
    let mut statics = class
        .fields()
        .filter(|it| it.is_static() && !is_constant(*it))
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

#[inline]
fn is_initializer(method: Method) -> bool {
    method.name().starts_with('<')
}

/// Whether the JVM assigns it before any code runs.
fn is_constant(field: Field) -> bool {
    field.is_static() && field.attributes().get("ConstantValue").is_some()
}

/// What a message calls an initializer.
fn initializer_name(is_static: bool) -> &'static str {
    if is_static {
        "the static initializer"
    } else {
        "the constructor"
    }
}
