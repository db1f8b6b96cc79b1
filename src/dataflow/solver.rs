//! The one fixpoint loop, and replay of its results.

use super::{Analysis, Boundary, Direction, Flow, Lattice};
use crate::ir::{BlockId, Cfg, Edge, LiftError, Op, Value};
use crate::support::bits::BitSet;
use smallvec::SmallVec;

/// How often a loop head is joined before it is widened.
const JOINS_BEFORE_WIDENING: u8 = 8;
/// The most instructions and edges that one solution may visit.
const MOST_STEPS: usize = 30_000_000;

/// The fixpoint of an analysis over one method.
pub struct Solution<'a, 'p, A: Analysis> {
    analysis: &'a A,
    cfg: &'a Cfg<'p>,
    /// The state at each block's start; `None` where the analysis finds it unreachable.
    states: Vec<Option<A::State>>,
}

/// Solves an analysis, or fails with `LiftError::TooComplex` past the limit on work.
pub fn solve<'a, 'p, A: Analysis>(
    analysis: &'a A,
    cfg: &'a Cfg<'p>,
) -> Result<Solution<'a, 'p, A>, LiftError> {
    let mut solver = Solver::new(analysis, cfg);
    match A::DIRECTION {
        Direction::Forward => solver.forward()?,
        Direction::Backward => solver.backward()?,
    }
    Ok(solver.solution)
}

/// `solve` and then `Solution::replay`, but in a single pass over the blocks outside loops.
#[inline]
pub fn run<A: Analysis>(
    analysis: &A,
    cfg: &Cfg,
    mut visit: impl FnMut(Value, &A::State),
) -> Result<(), LiftError> {
    if A::DIRECTION == Direction::Backward {
        solve(analysis, cfg)?.replay(visit);
        return Ok(());
    }
    let entry = analysis.boundary(cfg, Boundary::Entry);
    if cfg.block_count() == 1 && !cfg.has_loops {
        flow_forward(analysis, cfg, BlockId::ENTRY, entry, visit, |_, _| ());
        return Ok(());
    }
    let mut solver = Solver::new(analysis, cfg);
    solver.send(BlockId::ENTRY, entry, false);
    let mut blocks = cfg.blocks();
    while let Some(block) = blocks.next() {
        if let Some(length) = loop_length(cfg, block) {
            let members = std::iter::once(block).chain(blocks.clone()).take(length);
            solver.settle(members.clone())?;
            members.for_each(|member| solver.solution.replay_block(member, &mut visit));
            blocks.by_ref().take(length - 1).for_each(drop);
        } else if let Some(state) = solver.solution.states[block.index()].take() {
            let send = |edge: &Edge, state| solver.send(edge.to, state, false);
            flow_forward(analysis, cfg, block, state, &mut visit, send);
        }
    }
    Ok(())
}

/// How many blocks lie between a loop's head and the last edge back into any of them. Blocks are in
/// reverse postorder, so no later block can change their states. `None` if the block heads no loop.
fn loop_length(cfg: &Cfg, head: BlockId) -> Option<usize> {
    let last_source = |block| {
        let back = cfg.predecessors(block).filter(|edge| edge.goes_back());
        back.map(|edge| edge.from).max()
    };
    let mut last = cfg.has_loops.then(|| last_source(head))??;
    for block in cfg.blocks().skip(head.index() + 1) {
        if block > last {
            break;
        }
        last = last_source(block).map_or(last, |source| last.max(source));
    }
    Some(last.index() - head.index() + 1)
}

/// Takes a state through a block, and hands `send` the state at the far end of each open edge.
#[inline]
fn flow_forward<A: Analysis>(
    analysis: &A,
    cfg: &Cfg,
    block: BlockId,
    mut state: A::State,
    mut visit: impl FnMut(Value, &A::State),
    mut send: impl FnMut(&Edge, A::State),
) {
    let mut follow = |edge: &Edge, mut state: A::State| {
        if analysis.edge(cfg, edge, &mut state) == Flow::Continues {
            send(edge, state);
        }
    };
    let edges = cfg.successors(block);
    let (thrown, normal) = edges.split_at(
        edges
            .iter()
            .take_while(|edge| edge.is_exceptional())
            .count(),
    );
    let last = cfg.last_inst(block);
    for inst in cfg.block_insts(block) {
        visit(inst, &state);
        if !thrown.is_empty() && Some(inst) == last {
            thrown.iter().for_each(|edge| follow(edge, state.clone()));
        }
        if analysis.transfer(cfg, inst, &mut state) == Flow::Stops {
            return;
        }
    }
    if let Some((last, others)) = normal.split_last() {
        others.iter().for_each(|edge| follow(edge, state.clone()));
        follow(last, state);
    }
}

fn join_into<L: Lattice>(slot: &mut Option<L>, state: L) {
    match slot {
        Some(known) => _ = known.join(&state),
        None => *slot = Some(state),
    }
}

impl<A: Analysis> Solution<'_, '_, A> {
    /// The state at the start of a block, in either direction.
    pub fn at_start(&self, block: BlockId) -> Option<&A::State> {
        self.states[block.index()].as_ref()
    }

    /// The state where a block ends normally, in either direction.
    pub fn at_end(&self, block: BlockId) -> Option<A::State> {
        match A::DIRECTION {
            Direction::Forward => {
                let mut state = self.at_start(block)?.clone();
                let mut insts = self.cfg.block_insts(block);
                insts
                    .all(|inst| {
                        self.analysis.transfer(self.cfg, inst, &mut state) == Flow::Continues
                    })
                    .then_some(state)
            }
            Direction::Backward => self
                .gather(block, false)
                .or_else(|| Some(self.analysis.boundary(self.cfg, self.exit_of(block)?))),
        }
    }

    /// Shows `visit` each reached instruction with the state that its transfer function receives:
    /// the one before it going forward, the one after it going backward.
    pub fn replay(&self, mut visit: impl FnMut(Value, &A::State)) {
        self.cfg
            .blocks()
            .for_each(|block| self.replay_block(block, &mut visit));
    }

    pub fn replay_block(&self, block: BlockId, mut visit: impl FnMut(Value, &A::State)) {
        match (A::DIRECTION, self.at_start(block)) {
            (_, None) => {}
            (Direction::Backward, Some(_)) => _ = self.flow_backward(block, false, visit),
            (Direction::Forward, Some(start)) => {
                let mut state = start.clone();
                self.cfg.block_insts(block).all(|inst| {
                    visit(inst, &state);
                    self.analysis.transfer(self.cfg, inst, &mut state) == Flow::Continues
                });
            }
        }
    }

    /// The state that `replay` shows at one instruction. It costs a walk through the block.
    pub fn at(&self, wanted: Value) -> Option<A::State> {
        let mut found = None;
        self.replay_block(self.cfg.block_of(wanted), |inst, state| {
            if inst == wanted {
                found = Some(state.clone());
            }
        });
        found
    }

    fn exit_of(&self, block: BlockId) -> Option<Boundary> {
        let last = &self.cfg[self.cfg.last_inst(block)?];
        match last.op {
            Op::Return(_) => Some(Boundary::Exit),
            Op::Throw if last.escapes => Some(Boundary::ExceptionalExit),
            _ => None,
        }
    }

    /// Going backward: the join of what comes up a block's normal or exception edges.
    fn gather(&self, block: BlockId, exceptional: bool) -> Option<A::State> {
        let mut all = None;
        for edge in self
            .cfg
            .successors(block)
            .iter()
            .filter(|edge| edge.is_exceptional() == exceptional)
        {
            let Some(mut state) = self.at_start(edge.to).cloned() else {
                continue;
            };
            if self.analysis.edge(self.cfg, edge, &mut state) == Flow::Continues {
                join_into(&mut all, state);
            }
        }
        all
    }

    /// The state at a block's start, from those of its successors.
    fn flow_backward(
        &self,
        block: BlockId,
        is_endless: bool,
        mut visit: impl FnMut(Value, &A::State),
    ) -> Option<A::State> {
        let mut state = self.at_end(block);
        if is_endless {
            join_into(
                &mut state,
                self.analysis.boundary(self.cfg, Boundary::ExceptionalExit),
            );
        }
        let mut thrown = self.gather(block, true);
        for inst in self.cfg.block_insts(block).rev() {
            state = state.and_then(|mut state| {
                visit(inst, &state);
                (self.analysis.transfer(self.cfg, inst, &mut state) == Flow::Continues)
                    .then_some(state)
            });
            if let Some(mut thrown) = thrown.take() {
                // A `throw` has no normal way on, yet it reads its operand.
                if self.cfg[inst].op == Op::Throw && state.is_none() {
                    visit(inst, &thrown);
                    self.analysis.transfer(self.cfg, inst, &mut thrown);
                }
                join_into(&mut state, thrown);
            }
        }
        state
    }
}

struct Solver<'a, 'p, A: Analysis> {
    solution: Solution<'a, 'p, A>,
    pending: BitSet,
    /// How often a back edge has changed each block's state.
    changes: SmallVec<[u8; 32]>,
    /// Going backward: blocks that stand in for the exit that their loop lacks.
    endless: BitSet,
    steps: usize,
}

impl<'a, 'p, A: Analysis> Solver<'a, 'p, A> {
    fn new(analysis: &'a A, cfg: &'a Cfg<'p>) -> Self {
        Self {
            solution: Solution {
                analysis,
                cfg,
                states: vec![None; cfg.block_count()],
            },
            pending: BitSet::new(cfg.block_count()),
            changes: SmallVec::from_elem(0, cfg.block_count()),
            endless: BitSet::new(cfg.block_count()),
            steps: 0,
        }
    }

    fn forward(&mut self) -> Result<(), LiftError> {
        let Solution { analysis, cfg, .. } = self.solution;
        let entry = analysis.boundary(cfg, Boundary::Entry);
        self.send(BlockId::ENTRY, entry, false);
        self.settle(cfg.blocks())
    }

    /// Going forward: sweeps the blocks until none of their states changes.
    fn settle(&mut self, blocks: impl Iterator<Item = BlockId> + Clone) -> Result<(), LiftError> {
        let Solution { analysis, cfg, .. } = self.solution;
        while blocks.clone().any(|it| self.pending.contains(it.index())) {
            for block in blocks.clone() {
                if self.take_pending(block)?
                    && let Some(state) = self.solution.at_start(block).cloned()
                {
                    let send = |edge: &Edge, state| self.send(edge.to, state, edge.goes_back());
                    flow_forward(analysis, cfg, block, state, |_, _| (), send);
                }
            }
        }
        Ok(())
    }

    fn send(&mut self, block: BlockId, state: A::State, closes_loop: bool) {
        if self.merge(block, state, closes_loop) {
            self.pending.insert(block.index());
        }
    }

    fn backward(&mut self) -> Result<(), LiftError> {
        let cfg = self.solution.cfg;
        cfg.blocks()
            .for_each(|block| _ = self.pending.insert(block.index()));
        self.drain_backward()?;
        for block in cfg.blocks().rev() {
            if self.solution.at_start(block).is_none()
                && cfg.successors(block).iter().any(Edge::goes_back)
            {
                self.endless.insert(block.index());
                self.pending.insert(block.index());
                self.drain_backward()?;
            }
        }
        Ok(())
    }

    fn drain_backward(&mut self) -> Result<(), LiftError> {
        let cfg = self.solution.cfg;
        while !self.pending.is_empty() {
            for block in cfg.blocks().rev() {
                if !self.take_pending(block)? {
                    continue;
                }
                let state = self.solution.flow_backward(
                    block,
                    self.endless.contains(block.index()),
                    |_, _| (),
                );
                if state.is_some_and(|state| {
                    self.merge(block, state, cfg.predecessors(block).any(Edge::goes_back))
                }) {
                    cfg.predecessors(block)
                        .for_each(|edge| _ = self.pending.insert(edge.from.index()));
                }
            }
        }
        Ok(())
    }

    fn take_pending(&mut self, block: BlockId) -> Result<bool, LiftError> {
        let is_pending = self.pending.contains(block.index());
        self.steps += 1;
        if is_pending {
            self.pending.remove(block.index());
            self.steps += self.solution.cfg.block_insts(block).len()
                + self.solution.cfg.successors(block).len();
        }
        if self.steps > MOST_STEPS {
            Err(LiftError::TooComplex)
        } else {
            Ok(is_pending)
        }
    }

    fn merge(&mut self, block: BlockId, state: A::State, closes_loop: bool) -> bool {
        let Some(known) = &mut self.solution.states[block.index()] else {
            self.solution.states[block.index()] = Some(state);
            return true;
        };
        let changes = &mut self.changes[block.index()];
        let changed = if closes_loop && *changes >= JOINS_BEFORE_WIDENING {
            known.widen(&state)
        } else {
            known.join(&state)
        };
        *changes = changes.saturating_add(u8::from(changed && closes_loop));
        changed
    }
}
