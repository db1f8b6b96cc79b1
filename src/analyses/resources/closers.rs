//! Whether a call may close one of its operands, from lists of uses alone.

use super::code::{Env, Invocation, is_jdk};
use super::summary::Key;
use crate::program::{Class, Method};

/// Whether a call is `close()`, is declared to close, or passes a closeable to one that may.
pub fn may_close<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>) -> bool {
    may_close_type(env, invocation, None)
}

pub fn may_close_type<'p>(
    env: &Env<'_, 'p>,
    invocation: &Invocation<'p>,
    wanted: Option<&'p Class>,
) -> bool {
    // The JDK's types wrap each other freely.
    let fits = |class: &'p Class| {
        let is_subtype = |sub, sup| env.program.is_subtype(sub, sup) == Some(true);
        wanted.is_none_or(|it| is_jdk(it) || is_subtype(it, class) || is_subtype(class, it))
    };
    if env.is_closing(invocation) {
        return invocation.call.callee.owner.is_none_or(fits);
    }
    if !env.signature(invocation).takes_closeable {
        return false;
    }
    if env.declared(invocation).closes_an_argument() {
        return true;
    }
    let Some(callee) = invocation
        .method()
        .filter(|&it| env.has_body(it) && env.types.signature(it).could_close)
    else {
        return false;
    };
    let classes = callee.parameters().filter_map(|it| env.types.resource(it));
    let keys = classes
        .filter(|it| fits(it))
        .map(|it| Key::MayClose(callee.id(), wanted.unwrap_or(it).id));
    keys.fold(false, |closes, key| closes | env.holds(key))
}

pub fn may_close_argument<'p>(env: &Env<'_, 'p>, method: Method<'p>, class: &'p Class) -> bool {
    let calls = env.calls(method);
    calls.fold(false, |closes, it| {
        closes | may_close_type(env, &it, Some(class))
    })
}
