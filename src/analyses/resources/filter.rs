//! Finds the methods that are worth lifting, from their lists of uses alone.

use super::acquisitions;
use super::closers::may_close;
use super::code::{Env, Invocation};
use super::summary::Provenance;
use crate::link::code::has_loop;
use crate::link::{Role, Use};
use crate::program::Method;

/// Whether any call or parameter has to do with resources. No summary is read.
pub fn touches_resources<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let links = env.graph.links(method.class);
    let mut lambdas = env
        .graph
        .uses(method)
        .iter()
        .filter(|it| matches!(it, Use::Lambda(_)));
    let makes_resource = |&used: &Use| {
        let body = links.call_of_use(used).and_then(|it| it.callee.method);
        body.is_some_and(|it| env.types.signature(it).makes.is_some())
    };
    let (mut is_on_stubbed_type, mut could_have_closed) = (false, false);
    for invocation in env.calls(method) {
        let signature = env.signature(&invocation);
        let protocol = invocation
            .call
            .callee
            .owner
            .map(|it| env.types.protocol(it));
        let is_on_closeable = protocol.is_some_and(|it| it.is_closeable);
        let is_closing = is_on_closeable && env.is_closing(&invocation);
        let could_use = !is_closing && (is_on_closeable || signature.takes_closeable);
        let acquires = [Role::Locks, Role::Retains, Role::Opens].map(|it| invocation.has(it));
        if signature.makes.is_some() || acquires.contains(&true) || (could_have_closed && could_use)
        {
            return true;
        }
        could_have_closed |= is_closing || signature.could_close;
        is_on_stubbed_type |= protocol.is_some_and(|it| it.is_stubbed);
    }
    let may_own = is_on_stubbed_type || env.types.signature(method).takes_closeable;
    (may_own && acquisitions::owned_parameters(env, method).next().is_some())
        || (method.is_constructor() && env.types.is_resource(method.class))
        || (could_have_closed && has_loop(method))
        || lambdas.any(makes_resource)
}

/// Whether something that could be a use may come after something that could close.
pub fn may_use_closed<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let could_use = |it: &Invocation<'p>| {
        let is_on_resource = it
            .call
            .callee
            .owner
            .is_some_and(|it| env.types.is_resource(it));
        (is_on_resource || env.signature(it).takes_closeable) && !env.is_closing(it)
    };
    let calls: Vec<Invocation> = env.calls(method).collect();
    let Some(last_use) = calls.iter().rposition(could_use) else {
        return false;
    };
    let closes = |calls: &[Invocation<'p>]| {
        calls.iter().fold(false, |closes, it| {
            closes | may_close(env, it) | acquisitions::result_of(env, it).is_closed
        })
    };
    closes(&calls[..last_use]) | (has_loop(method) && closes(&calls[last_use..]))
}

/// Whether `acquisitions::believed` could find anything.
pub fn may_believe<'p>(env: &Env<'_, 'p>, method: Method<'p>, is_generous: bool) -> bool {
    let is_candidate = |it: &Invocation<'p>| acquisitions::may_be_believed(env, it);
    let mut after_first = env.calls(method).skip_while(|it| !is_candidate(it));
    let closes = after_first.any(|it| may_close(env, &it));
    env.calls(method)
        .filter(is_candidate)
        .fold(false, |found, it| {
            found
                | (closes && acquisitions::provenance_of(env, &it) == Provenance::Unknown)
                | (is_generous && acquisitions::may_be_owned(env, &it))
        })
}
