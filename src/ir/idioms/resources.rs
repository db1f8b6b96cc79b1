//! try-with-resources: the null tests and `close()` calls that follow the statement's body.
//!
//! Every compiler's form has a handler that closes the resource and calls `addSuppressed`. A test
//! counts as generated only if it guards nothing but the closing of that same resource.

use crate::ir::{BlockId, Cfg, EdgeKind, Kind, Op, Tags, Value};

const CLEANUP: Tags = Tags::GENERATED.union(Tags::RESOURCE_CLEANUP);
/// How many blocks lie between a test and the call that it guards, at most.
const NEARBY: usize = 4;

pub(super) fn tag(cfg: &mut Cfg) {
    let mut resources = Vec::new();
    let mut generated = Vec::new();
    for (call, _) in cfg
        .insts()
        .filter(|(_, inst)| matches!(inst.op, Op::Invoke(..)))
    {
        match (
            cfg.member(call).unwrap_or_default().name,
            cfg.operands(call),
        ) {
            ("addSuppressed", &[_, _]) => {
                generated.push(call);
                resources.extend(closed_before(cfg, cfg.block_of(call)));
            }
            ("$closeResource", &[_, resource]) => resources.push(resource),
            _ => {}
        }
    }
    if resources.is_empty() {
        return;
    }
    for block in cfg.blocks() {
        let Some(branch) = cfg
            .last_inst(block)
            .filter(|&last| matches!(cfg[last].op, Op::Branch(_, Kind::Reference)))
        else {
            continue;
        };
        let tested = cfg.operands(branch)[0];
        let guarded =
            guarded_close(cfg, block).filter(|&(_, resource)| resources.contains(&resource));
        let tests_exception = || {
            is_exception_or_null(cfg, tested) && (guarded.is_some() || resources_nearby(cfg, block))
        };
        if guarded.is_some_and(|(_, resource)| resource == tested) || tests_exception() {
            generated.push(branch);
            generated.extend(guarded.map(|(close, _)| close));
        }
    }
    let closes = cfg.insts().filter(|&(call, _)| {
        closed_resource(cfg, call).is_some_and(|resource| resources.contains(&resource))
    });
    generated.extend(
        closes
            .map(|(call, _)| call)
            .filter(|&call| follows_handler_entry(cfg, call)),
    );
    for value in generated {
        cfg.add_tags(value, CLEANUP);
    }
}

fn closed_resource(cfg: &Cfg, call: Value) -> Option<Value> {
    let Op::Invoke(..) = cfg[call].op else {
        return None;
    };
    match (cfg.member(call)?.name, cfg.operands(call)) {
        ("close", &[resource]) | ("$closeResource", &[_, resource]) => Some(resource),
        _ => None,
    }
}

/// The resources whose `close()` can throw to the handler at or just above `block`.
fn closed_before(cfg: &Cfg, block: BlockId) -> Vec<Value> {
    let above = std::iter::successors(Some(block), |&block| {
        cfg.predecessors(block).next().map(|edge| edge.from)
    });
    let handler = above
        .take(NEARBY)
        .find(|&block| cfg.predecessors(block).any(|edge| edge.is_exceptional()));
    let edges = handler
        .into_iter()
        .flat_map(|handler| cfg.predecessors(handler));
    edges
        .filter_map(|edge| closed_resource(cfg, cfg.last_inst(edge.from)?))
        .collect()
}

/// The `close()` that comes next, with only null tests between, if `block`'s branch falls through.
fn guarded_close(cfg: &Cfg, block: BlockId) -> Option<(Value, Value)> {
    let fall_through = |&block: &BlockId| {
        cfg.successors(block)
            .iter()
            .find(|edge| matches!(edge.kind, EdgeKind::Branch(false) | EdgeKind::Next))
            .map(|edge| edge.to)
    };
    let blocks = std::iter::successors(fall_through(&block), fall_through).take(NEARBY);
    let mut insts = blocks.flat_map(|block| cfg.block_insts(block));
    let call = insts.find(|&value| {
        !matches!(
            cfg[value].op,
            Op::Branch(_, Kind::Reference) | Op::Read { .. } | Op::Null
        )
    })?;
    Some((call, closed_resource(cfg, call)?))
}

/// The "primary exception" variable of the older forms.
fn is_exception_or_null(cfg: &Cfg, value: Value) -> bool {
    let is_leaf = |&value: &Value| matches!(cfg[value].op, Op::Caught | Op::Null);
    let is_merge = |value: Value| matches!(cfg[value].op, Op::Phi { .. });
    is_leaf(&value)
        || (is_merge(value)
            && cfg
                .operands(value)
                .iter()
                .all(|operand| is_leaf(operand) || is_merge(*operand)))
}

/// Whether `addSuppressed` is called in one of the blocks that come next.
fn resources_nearby(cfg: &Cfg, block: BlockId) -> bool {
    let next = cfg
        .blocks()
        .skip(block.index() + 1)
        .take(NEARBY)
        .flat_map(|block| cfg.block_insts(block));
    next.filter_map(|value| cfg.member(value))
        .any(|member| member.name == "addSuppressed")
}

/// Whether only the exception's store comes before `call` in its block.
fn follows_handler_entry(cfg: &Cfg, call: Value) -> bool {
    let mut before = cfg
        .block_insts(cfg.block_of(call))
        .take_while(|&value| value < call)
        .map(|value| cfg[value].op);
    before.clone().any(|op| op == Op::Caught)
        && before.all(|op| {
            matches!(
                op,
                Op::Phi { .. } | Op::Caught | Op::Store { .. } | Op::Read { .. }
            )
        })
}
