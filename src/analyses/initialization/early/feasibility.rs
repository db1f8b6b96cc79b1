//! Whether the way through one method to a fault can be relied on.

use crate::ir::{BlockId, Cfg, Edge, Op};
use crate::support::bits::BitSet;

/// A normal edge that control can take.
pub struct Way<'a> {
    pub edge: &'a Edge,
    /// Whether some input or environment makes the test go another way.
    pub can_be_ruled_out: bool,
}

/// The paths through one invocation, with what its arguments rule out left out.
pub struct Paths<'a> {
    cfg: &'a Cfg<'a>,
    open: Vec<Way<'a>>,
    /// The blocks from which not every path throws.
    goes_on: BitSet,
}

impl<'a> Paths<'a> {
    pub fn new(cfg: &'a Cfg<'a>, open: Vec<Way<'a>>) -> Self {
        let mut goes_on = BitSet::new(cfg.block_count());
        let mut has_way_on = goes_on.clone();
        for Way { edge, .. } in open.iter().filter(|way| !way.edge.goes_back()) {
            has_way_on.insert(edge.from.index());
        }
        for block in cfg.blocks().filter(|it| !has_way_on.contains(it.index())) {
            if (cfg.last_inst(block)).is_none_or(|last| cfg[last].op != Op::Throw) {
                goes_on.insert(block.index());
            }
        }
        add_ancestors(&open, &mut goes_on);
        Self { cfg, open, goes_on }
    }

    /// Whether control gets to `site` with no handler on the way, and past no test that could turn
    /// it aside for a reason that is not known. Checks that throw are taken to pass, and with
    /// `may_choose` the input is taken to suit.
    pub fn surely_reach(&self, site: BlockId, may_choose: bool) -> bool {
        let mut leads_there = BitSet::new(self.cfg.block_count());
        leads_there.insert(site.index());
        add_ancestors(&self.open, &mut leads_there);
        let turns_aside = |Way { edge, .. }: &&Way| {
            edge.from != site
                && leads_there.contains(edge.from.index())
                && (edge.goes_back() || !leads_there.contains(edge.to.index()))
                && self.goes_on.contains(edge.to.index())
        };
        let mut exits = self.open.iter().filter(turns_aside);
        leads_there.contains(BlockId::ENTRY.index())
            && exits.all(|way| may_choose && way.can_be_ruled_out)
    }
}

/// Edges are in the order of their blocks, so one backward sweep covers all that go forward.
fn add_ancestors(ways: &[Way], blocks: &mut BitSet) {
    for Way { edge, .. } in ways.iter().rev() {
        if !edge.goes_back() && blocks.contains(edge.to.index()) {
            blocks.insert(edge.from.index());
        }
    }
}

/// Whether a field that some path through this method assigns can be taken to be left unassigned
/// by the others. Loops run, switches are exhaustive, and an empty `catch` is never entered.
pub fn has_independent_paths(cfg: &Cfg) -> bool {
    let is_empty_handler = |block: BlockId| {
        let mut ops = cfg.block_insts(block).map(|inst| cfg[inst].op);
        ops.all(|op| matches!(op, Op::Phi { .. } | Op::Caught | Op::Store { .. }))
    };
    let mut thrown = cfg.edges().iter().filter(|edge| edge.is_exceptional());
    !cfg.has_loops
        && !cfg.insts().any(|(_, inst)| inst.op == Op::Switch)
        && !thrown.any(|edge| is_empty_handler(edge.to))
}
