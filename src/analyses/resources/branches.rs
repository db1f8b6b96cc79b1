//! What a branch shows of a resource.

use super::aliases::Alias;
use super::code::{Code, Env, is_jdk};
use crate::ir::{Comparison, Kind, Op, Value};
use crate::link::{Call, Role};
use crate::program::Method;

pub enum Tested {
    /// The register holds null, or another object.
    Absent,
    Present,
    Open,
    Closed,
    /// The object was asked about its state, and the answer may change when it is closed.
    Unknown,
}

pub fn tested(
    code: &Code,
    branch: Value,
    outcome: bool,
    alias_of: impl Fn(Value) -> Option<Alias>,
) -> Option<Tested> {
    let cfg = code.cfg;
    let Op::Branch(comparison, kind) = cfg[branch].op else {
        return None;
    };
    let is_equal = (comparison == Comparison::Equal) == outcome;
    let holds = |value| alias_of(value).is_some_and(|it| it != Alias::Parent);
    let is_absent = match (kind, cfg.operands(branch)) {
        (Kind::Reference, &[value]) if alias_of(value).is_some() => {
            return Some(if is_equal {
                Tested::Absent
            } else {
                Tested::Present
            });
        }
        // What is equal to an object from elsewhere is no longer this method's alone.
        (Kind::Reference, &[left, right]) => is_equal && holds(left) != holds(right),
        (Kind::Int, &[test]) => match (cfg[test].op, cfg.operands(test)) {
            (Op::InstanceOf(class), &[value]) if is_equal && holds(value) => {
                let class = code.env.program.resolve_class(cfg.class(), class)?;
                let closes_all = matches!(
                    class.name(),
                    "java/io/Closeable" | "java/lang/AutoCloseable"
                );
                let is_closeable = code.env.types.is_closeable(class);
                return (closes_all.then_some(Tested::Absent))
                    .or(is_closeable.then_some(Tested::Unknown));
            }
            (Op::Invoke(..), &[value, ..]) if alias_of(value).is_some() => {
                let call = code.invocation(test)?.call;
                let callee = call.callee;
                return match (callee.roles.values(Role::Tests).next(), !is_equal) {
                    (Some("NULL"), true) | (Some("NON_NULL"), false) => Some(Tested::Absent),
                    (Some("OPEN"), true) | (Some("CLOSED"), false) => Some(Tested::Open),
                    (Some("OPEN" | "CONNECTED"), false) | (Some("CLOSED"), true) => {
                        Some(Tested::Closed)
                    }
                    (None, _) if callee.looks_like_getter && may_tell_if_open(code.env, &call) => {
                        Some(Tested::Unknown)
                    }
                    _ => None,
                };
            }
            _ => false,
        },
        _ => false,
    };
    is_absent.then_some(Tested::Absent)
}

/// Whether a getter's code is unknown, asks another getter, or reads what closing writes.
fn may_tell_if_open<'p>(env: &Env<'_, 'p>, call: &Call<'p>) -> bool {
    let closes = |method: Method<'p>| {
        env.types.close_method(method.class) == Some(method)
            || env.calls(method).any(|it| env.is_closing(&it))
    };
    let may_tell = |getter: Method<'p>| {
        let closers = getter.class.methods().filter(|&it| closes(it));
        !env.has_body(getter)
            || env.calls(getter).any(|it| it.call.callee.looks_like_getter)
            || (closers.flat_map(|it| env.written_fields(it))).any(|it| env.reads(getter, it))
    };
    call.callee.method.is_none_or(|it| !is_jdk(it.class))
        && (call.targets().is_empty() || call.targets().iter().any(|&it| may_tell(it)))
}
