//! What the code of one of the program's own closeable classes shows about its objects.

use super::code::{Code, Env, is_jdk};
use super::summary::{ClassSummary, Key};
use crate::classfile::access;
use crate::ir::{Comparison, EdgeKind, Kind, LiftError, Op, Value};
use crate::link::Role;
use crate::program::{Class, Field, FieldId, Method};

/// How many blocks may lie between a test and the `throw` that it guards.
const MOST_GUARDED_BLOCKS: usize = 8;

pub fn summarize<'p>(env: &Env<'_, 'p>, class: &'p Class) -> Result<ClassSummary, LiftError> {
    let close = env.types.close_method(class).filter(|&it| env.has_body(it));
    let Some(close) = close.filter(|_| !env.types.protocol(class).is_stubbed) else {
        return Ok(ClassSummary::default());
    };
    let releases = env.holds(Key::Releases(close.id(), class.id));
    if env.is_incomplete.get() {
        return Ok(ClassSummary::default());
    }
    env.with_code(close, |code| ClassSummary {
        releases: releases || gives_itself_back(code),
        closed_flag: flag_set_by(code),
    })
}

/// Unlocking what the same method has locked releases nothing that the object held.
pub fn releases<'p>(env: &Env<'_, 'p>, method: Method<'p>, class: &'p Class) -> bool {
    let (mut holds_lock, mut releases) = (false, false);
    for invocation in env.calls(method) {
        holds_lock |= invocation.has(Role::Locks);
        let is_native = |it: Method| it.has(access::NATIVE) && !is_jdk(it.class);
        releases |= match env.own_method(&invocation, class) {
            Some(own) => env.holds(Key::Releases(own.id(), class.id)),
            None if invocation.has(Role::Unlocks) => !holds_lock,
            None => {
                env.declared(&invocation).releases || invocation.method().is_some_and(is_native)
            }
        };
    }
    releases
}

/// Whether a `close()` passes its object to another in a field, as one on loan from a pool does.
fn gives_itself_back(close: &Code) -> bool {
    let cfg = close.cfg;
    close.invocations().any(|(call, invocation)| {
        matches!(*cfg.operands(call), [pool, object]
            if invocation.dispatch.is_virtual()
                && cfg.this() == Some(object)
                && matches!(cfg[pool].op, Op::GetField(_)))
    })
}

fn flag_set_by(close: &Code) -> Option<(FieldId, bool)> {
    let cfg = close.cfg;
    cfg.insts().find_map(|(store, inst)| {
        let (Op::PutField(_), &[_, value]) = (inst.op, cfg.operands(store)) else {
            return None;
        };
        let (Op::Number(number), Some(field)) = (cfg[value].op, close.field_at(store)) else {
            return None;
        };
        let mut others =
            (field.class.methods()).filter(|&it| it != cfg.method && !it.is_constructor());
        let is_flag = close.is_on_this(store)
            && field.descriptor() == "Z"
            && !others.any(|method| close.env.writes(method, field));
        is_flag.then_some((field.id(), number != 0))
    })
}

/// Whether a branch throws because an object is closed: `if (closed) throw …`.
pub fn is_refusal(code: &Code, branch: Value) -> bool {
    let (cfg, env) = (code.cfg, code.env);
    let (Op::Branch(comparison, Kind::Int), &[read]) = (cfg[branch].op, cfg.operands(branch))
    else {
        return false;
    };
    let field = code.field_at(read).filter(|it| it.descriptor() == "Z");
    let Some(field) = field.filter(|it| env.types.is_closeable(it.class)) else {
        return false;
    };
    let along = |block, kind| {
        let mut edges = cfg.successors(block).iter();
        edges.find(|edge| edge.kind == kind).map(|edge| edge.to)
    };
    [false, true].into_iter().any(|value| {
        let taken = EdgeKind::Branch((comparison == Comparison::NotEqual) == value);
        let first = along(cfg.block_of(branch), taken);
        std::iter::successors(first, |&block| along(block, EdgeKind::Next))
            .take(MOST_GUARDED_BLOCKS)
            .filter_map(|block| cfg.last_inst(block))
            .any(|last| cfg[last].op == Op::Throw)
            && env.class(field.class).closed_flag == Some((field.id(), value))
    })
}

/// Whether `flag` may tell if `field` is open or is the object's own: `tester` sets it, or a method
/// that assigns the field or closes something does.
pub fn may_go_with<'p>(
    env: &Env<'_, 'p>,
    flag: Field<'p>,
    field: Field<'p>,
    tester: Method<'p>,
) -> bool {
    let is_related = |method: Method<'p>| {
        method == tester
            || env.writes(method, field)
            || env.calls(method).any(|it| env.is_closing(&it))
    };
    // A plain setter lets the user say who owns the resource.
    let is_setter = |method: Method<'p>| env.graph.uses(method).len() == 1;
    let mut writers = field.class.methods().filter(|&it| env.writes(it, flag));
    flag.class.id != field.class.id
        || !flag.has(access::PRIVATE)
        || writers.any(|it| is_related(it) || is_setter(it))
}
