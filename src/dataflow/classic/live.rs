//! Live variables: those that some path reads before it assigns them.

use super::{Describe, variables};
use crate::dataflow::{Analysis, Boundary, Direction, Flow, May};
use crate::ir::{Cfg, Op, Value};
use crate::support::bits::BitSet;

/// The state holds slots. The CFG must mark reads.
pub struct LiveVariables;

impl Analysis for LiveVariables {
    type State = May;

    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> May {
        let slots = cfg.insts().filter_map(|(_, inst)| match inst.op {
            Op::Read { slot, .. } => Some(usize::from(slot) + 1),
            _ => None,
        });
        May(BitSet::new(slots.max().unwrap_or(0)))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, May(live): &mut May) -> Flow {
        match cfg[inst].op {
            Op::Read { slot, .. } => _ = live.insert(slot.into()),
            Op::Store { slot, .. } => live.remove(slot.into()),
            _ => {}
        }
        Flow::Continues
    }
}

impl Describe for LiveVariables {
    fn describe(&self, cfg: &Cfg, offset: u16, May(live): &May) -> Vec<String> {
        let name = |slot: usize| variables::name(cfg, slot as u16, offset);
        live.iter().map(name).collect()
    }
}
