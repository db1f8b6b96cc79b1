//! Checks the invariants that clients of the CFG rely on.

use super::{BlockId, Cfg, EdgeKind, Kind, Op, Value};
use petgraph::algo::dominators::{self, Dominators};
use petgraph::graph::{DiGraph, NodeIndex};

pub fn verify(cfg: &Cfg) -> Result<(), String> {
    let mut graph =
        DiGraph::<(), ()>::from_edges(cfg.edges().iter().map(|edge| (edge.from.0, edge.to.0)));
    if graph.node_count() == 0 {
        graph.add_node(());
    }
    let dominators = dominators::simple_fast(&graph, NodeIndex::new(0));
    if cfg.predecessors(BlockId::ENTRY).len() != 0 {
        return Err("the entry block has a predecessor".into());
    }
    for block in cfg.blocks() {
        if dominators
            .dominators(NodeIndex::new(block.index()))
            .is_none()
        {
            return Err(format!("{block} cannot be reached"));
        }
        verify_edges(cfg, block).map_err(|fault| format!("{block}: {fault}"))?;
        for value in cfg.block_insts(block) {
            verify_inst(cfg, &dominators, block, value)
                .map_err(|fault| format!("{}: {fault}", cfg.display(value)))?;
        }
    }
    Ok(())
}

fn require(holds: bool, fault: &'static str) -> Result<(), &'static str> {
    holds.then_some(()).ok_or(fault)
}

fn verify_edges(cfg: &Cfg, block: BlockId) -> Result<(), &'static str> {
    let edges = cfg.successors(block);
    require(
        edges.iter().all(|edge| edge.from == block),
        "an edge starts elsewhere",
    )?;
    let mut incoming = cfg.predecessors(block).zip(0..);
    require(
        incoming.all(|(edge, position)| edge.to == block && edge.position == position),
        "predecessors are misnumbered",
    )?;
    let catches = cfg
        .block_insts(block)
        .any(|value| cfg[value].op == Op::Caught);
    require(
        cfg.predecessors(block)
            .all(|edge| edge.is_exceptional() == catches),
        "only exception edges lead to a handler",
    )?;

    let last = cfg.last_inst(block).map(|value| &cfg[value]);
    let (thrown, normal) = edges.split_at(
        edges
            .iter()
            .take_while(|edge| edge.is_exceptional())
            .count(),
    );
    require(
        thrown.is_empty() || last.is_some_and(|inst| !inst.throws.is_empty()),
        "exception edges with nothing to throw",
    )?;
    let kinds: Vec<EdgeKind> = normal.iter().map(|edge| edge.kind).collect();
    let fits = match (last.map(|inst| inst.op), &kinds[..]) {
        (Some(Op::Return(_) | Op::Throw), kinds) => kinds.is_empty(),
        (Some(Op::Branch(..)), kinds) => kinds == [EdgeKind::Branch(true), EdgeKind::Branch(false)],
        (Some(Op::Switch), [cases @ .., EdgeKind::Default]) => {
            cases.iter().all(|kind| matches!(kind, EdgeKind::Case(_)))
        }
        (Some(Op::Switch), _) => false,
        (_, kinds) => kinds == [EdgeKind::Next],
    };
    require(fits, "the edges do not fit the last instruction")
}

fn verify_inst(
    cfg: &Cfg,
    dominators: &Dominators<NodeIndex>,
    block: BlockId,
    value: Value,
) -> Result<(), &'static str> {
    let (inst, operands) = (&cfg[value], cfg.operands(value));
    require(
        operands
            .iter()
            .all(|operand| operand.index() < cfg.value_count()),
        "an operand does not exist",
    )?;
    require(
        cfg.is_irregular
            || operands
                .iter()
                .all(|&operand| cfg[operand].kind != Kind::Void),
        "an operand has no value",
    )?;
    let is_last = cfg.last_inst(block) == Some(value);
    require(
        is_last
            || !matches!(
                inst.op,
                Op::Branch(..) | Op::Switch | Op::Return(_) | Op::Throw
            ),
        "a jump in mid-block",
    )?;
    let has_handler = is_last
        && cfg
            .successors(block)
            .iter()
            .any(|edge| edge.is_exceptional());
    require(
        inst.throws.is_empty() || inst.escapes || has_handler,
        "an exception goes nowhere",
    )?;

    let dominates = |operand: Value, user: BlockId| {
        let home = NodeIndex::new(cfg.block_of(operand).index());
        dominators
            .dominators(NodeIndex::new(user.index()))
            .is_some_and(|mut above| above.any(|node| node == home))
    };
    let Op::Phi { .. } = inst.op else {
        return require(
            operands
                .iter()
                .all(|&operand| operand < value && dominates(operand, block)),
            "a use that its definition does not dominate",
        );
    };
    require(
        cfg.block_insts(block)
            .take_while(|&other| other < value)
            .all(|other| matches!(cfg[other].op, Op::Phi { .. })),
        "a phi in mid-block",
    )?;
    require(
        operands.len() == cfg.predecessors(block).len(),
        "a phi needs one operand for each edge",
    )?;
    for (&operand, edge) in operands.iter().zip(cfg.predecessors(block)) {
        require(
            dominates(operand, edge.from),
            "a phi operand that does not dominate its edge",
        )?;
        require(
            !edge.is_exceptional() || cfg.last_inst(edge.from) != Some(operand),
            "a handler sees the result of what threw",
        )?;
        require(
            cfg.is_irregular || cfg[operand].kind == inst.kind,
            "a phi mixes kinds",
        )?;
    }
    Ok(())
}
