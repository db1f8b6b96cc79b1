//! Handlers that make a failure on null harmless.

use crate::ir::{BlockId, Cfg, Edge, EdgeKind, Op, Value};
use crate::link::{Graph, Role};
use crate::support::bits::BitSet;

/// Whether a failure on null at `inst` goes to a handler that expects it, or that carries on.
pub fn swallows_null_pointer(graph: &Graph, cfg: &Cfg, inst: Value) -> bool {
    let block = cfg.block_of(inst);
    let call = graph.links(cfg.class()).call(cfg, inst);
    let is_answer_to_null = |caught: &str| {
        caught == "java/lang/NullPointerException"
            || call.is_some_and(|it| {
                it.callee
                    .roles
                    .values(Role::ThrowsForNull)
                    .any(|it| it == caught)
            })
    };
    let handlers = (cfg.successors(block).iter()).filter(|_| cfg.last_inst(block) == Some(inst));
    for edge in handlers {
        let EdgeKind::Exception(caught) = edge.kind else {
            break;
        };
        if cfg
            .class()
            .class_name(caught)
            .is_some_and(is_answer_to_null)
        {
            return true;
        }
        if catches_unchecked(cfg, edge) {
            return carries_on(cfg, edge.to);
        }
    }
    false
}

fn catches_unchecked(cfg: &Cfg, edge: &Edge) -> bool {
    let EdgeKind::Exception(caught) = edge.kind else {
        return false;
    };
    cfg.class().class_name(caught).is_none_or(|class| {
        matches!(
            class,
            "java/lang/RuntimeException" | "java/lang/Exception" | "java/lang/Throwable"
        )
    })
}

/// Whether the method can still return, perhaps after the handler has thrown to an outer one.
fn carries_on(cfg: &Cfg, handler: BlockId) -> bool {
    let rethrows_earlier = |block: BlockId| {
        let thrown = cfg
            .last_inst(block)
            .map(|throw| cfg.uncast(cfg.operands(throw)[0]));
        thrown.is_some_and(|it| cfg[it].op == Op::Caught && cfg.block_of(it) < handler)
    };
    let (mut seen, mut pending) = (BitSet::new(cfg.block_count()), vec![handler]);
    while let Some(block) = pending.pop() {
        if !seen.insert(block.index()) {
            continue;
        }
        let edges = cfg.successors(block).iter();
        match cfg.last_inst(block).map(|last| cfg[last].op) {
            Some(Op::Return(_)) => return true,
            // A handler inside a `finally` block leaves the earlier exception as it is.
            Some(Op::Throw) if rethrows_earlier(block) => return true,
            Some(Op::Throw) => pending.extend(
                edges
                    .filter(|it| catches_unchecked(cfg, it))
                    .map(|it| it.to)
                    .take(1),
            ),
            _ => pending.extend(edges.filter(|it| !it.is_exceptional()).map(|it| it.to)),
        }
    }
    false
}
