//! Reaching definitions: the assignments whose value a variable may still hold.

use super::{Describe, variables};
use crate::dataflow::{Analysis, Boundary, Flow, May};
use crate::ir::{Cfg, Op, Value};
use crate::support::bits::BitSet;

/// The state holds indexes into `definitions`.
pub struct ReachingDefinitions {
    /// Each assignment with its slot, sorted by slot.
    definitions: Vec<(u16, Value)>,
}

impl ReachingDefinitions {
    pub fn new(cfg: &Cfg) -> Self {
        let definition = |(inst, _)| Some((variables::assignment(cfg, inst)?.0, inst));
        let mut definitions: Vec<_> = cfg.insts().filter_map(definition).collect();
        definitions.sort_unstable();
        Self { definitions }
    }
}

impl Analysis for ReachingDefinitions {
    type State = May;

    fn boundary(&self, _: &Cfg, _: Boundary) -> May {
        May(BitSet::new(self.definitions.len()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, May(reaching): &mut May) -> Flow {
        if let Some((slot, _)) = variables::assignment(cfg, inst) {
            let first = self.definitions.partition_point(|other| other.0 < slot);
            let rest = self.definitions[first..].iter().zip(first..);
            for (&(_, other), index) in rest.take_while(|(other, _)| other.0 == slot) {
                if other == inst {
                    reaching.insert(index);
                } else {
                    reaching.remove(index);
                }
            }
        }
        Flow::Continues
    }
}

impl Describe for ReachingDefinitions {
    fn describe(&self, cfg: &Cfg, offset: u16, May(reaching): &May) -> Vec<String> {
        let describe = |index: usize| {
            let (slot, inst) = self.definitions[index];
            let name = variables::name_in_scope(cfg, slot, offset)?;
            let at = cfg[inst].offset;
            Some(match (cfg[inst].op, cfg.method.code()?.line_at(at)) {
                (Op::Parameter(_), _) => format!("{name} from entry"),
                (_, Some(line)) => format!("{name} from line {line}"),
                (_, None) => format!("{name} from offset {at}"),
            })
        };
        let mut facts: Vec<String> = reaching.iter().filter_map(describe).collect();
        facts.dedup();
        facts
    }
}
