//! Placing phis, filling in their operands, and removing those that merge nothing.

use super::{Arrival, EMPTY, Entry, Frames, Lifter, Stop};
use crate::ir::{Cfg, Kind, Op, Value, span};

impl Frames {
    fn arrivals_of(&self, entry: &Entry) -> impl Iterator<Item = &Arrival> {
        let at = |number: u32| self.arrivals.get(number as usize);
        std::iter::successors(at(entry.first_arrival), move |arrival| at(arrival.next))
    }

    /// What each edge into a node brings at one place of the frame.
    fn incoming(&self, entry: &Entry, place: u32) -> impl Iterator<Item = Value> {
        self.arrivals_of(entry)
            .map(move |arrival| self.recorded[(arrival.frame + place) as usize])
    }
}

impl<'p> Lifter<'p, '_> {
    /// Starts the node's block, and sets up the frame from its edges so far.
    pub(super) fn enter_node(&mut self, number: u32) {
        self.node = &self.skeleton.nodes[number as usize];
        self.offset = self.node.start;
        self.begin_block();
        let (block, is_open) = (
            self.current_block(),
            self.node.heads_loop || self.mode.phis_everywhere,
        );
        let entry = &mut self.frames.entries[number as usize];
        (entry.started, entry.is_open) = (Some(block), is_open);
        let stack_height = entry.stack_height;
        let mut place = 0;
        for slot in self.liveness.live_slots(number) {
            let may_change = is_open && self.liveness.is_ever_assigned(slot);
            self.frames.locals[slot] = self.merge(number, place, Some(slot as u16), may_change);
            place += 1;
        }
        self.frames.stack.clear();
        for place in place..place + stack_height {
            let value = self.merge(number, place, None, is_open);
            self.frames.stack.push(value);
        }
        if self.node.catches {
            let exception = self.emit(Op::Caught, Kind::Reference, &[]);
            self.frames.stack.push(exception);
        }
    }

    #[inline]
    fn merge(&mut self, node: u32, place: u32, slot: Option<u16>, may_change: bool) -> Value {
        let entry = &self.frames.entries[node as usize];
        let mut incoming = self.frames.incoming(entry, place);
        let first = incoming.next().unwrap_or(EMPTY);
        let is_upper_half = slot.is_none() && first == EMPTY;
        let other = incoming.find(|&value| value != first);
        drop(incoming);
        if is_upper_half || (other.is_none() && !may_change) {
            return first;
        }
        let kind = std::iter::once(first)
            .chain(other)
            .find_map(|value| self.cfg.insts.get(value.index()))
            .map_or(Kind::Void, |inst| inst.kind);
        let phi = self.emit(Op::Phi { slot }, kind, &[]);
        self.frames.phis.push((phi, node, place));
        self.has_open_phis |= may_change;
        phi
    }

    pub(super) fn finish(mut self) -> Result<Cfg<'p>, Stop> {
        if self.cfg.edges.is_empty() {
            return Ok(self.cfg);
        }
        for entry in &self.frames.entries {
            let Some(block) = entry.started else { continue };
            for arrival in self.frames.arrivals_of(entry) {
                self.cfg.edges[arrival.edge as usize].to = block;
            }
        }
        for &(phi, node, place) in &self.frames.phis {
            let start = self.cfg.operands.len() as u32;
            for value in self
                .frames
                .incoming(&self.frames.entries[node as usize], place)
            {
                let value = self.checked(value, self.cfg[phi].kind)?;
                self.cfg.operands.push(value);
            }
            self.cfg.insts[phi.index()].operands = start..self.cfg.operands.len() as u32;
        }
        if self.has_open_phis {
            let phis: Vec<Value> = self.frames.phis.iter().map(|&(phi, ..)| phi).collect();
            remove_needless_phis(&mut self.cfg, phis);
        }
        index_predecessors(&mut self.cfg);
        Ok(self.cfg)
    }
}

fn index_predecessors(cfg: &mut Cfg) {
    for edge in &cfg.edges {
        cfg.blocks[edge.to.index()].predecessors.end += 1;
        cfg.has_loops |= edge.goes_back();
    }
    let mut start = 0;
    for block in &mut cfg.blocks {
        block.predecessors = start..start + block.predecessors.end;
        start = block.predecessors.end;
    }
    cfg.predecessors = vec![0; cfg.edges.len()];
    for (edge, number) in cfg.edges.iter().zip(0..) {
        cfg.predecessors
            [(cfg.blocks[edge.to.index()].predecessors.start + edge.position) as usize] = number;
    }
}

/// Replaces each phi whose operands are itself and one other register, and renumbers the rest.
fn remove_needless_phis(cfg: &mut Cfg, mut phis: Vec<Value>) {
    /// Each round frees the phis of one more level of loops. Any that remain are harmless.
    const MOST_ROUNDS: usize = 16;
    let mut replacement: Vec<Value> = (0..cfg.insts.len()).map(Value::from_index).collect();
    let resolve = |replacement: &[Value], mut value: Value| {
        while replacement[value.index()] != value {
            value = replacement[value.index()];
        }
        value
    };
    let phi_count = phis.len();
    for _ in 0..MOST_ROUNDS {
        let before = phis.len();
        phis.retain(|&phi| {
            let mut others = cfg
                .operands(phi)
                .iter()
                .map(|&value| resolve(&replacement, value))
                .filter(|&value| value != phi);
            let sole = others
                .next()
                .filter(|&first| others.all(|value| value == first));
            replacement[phi.index()] = sole.unwrap_or(phi);
            sole.is_none()
        });
        if phis.len() == before {
            break;
        }
    }
    if phis.len() == phi_count {
        return;
    }
    let mut renumbered = vec![EMPTY; cfg.insts.len()];
    let mut kept = 0;
    for block in &mut cfg.blocks {
        let start = kept;
        for old in span(&block.insts).filter(|&old| replacement[old].index() == old) {
            cfg.insts.swap(kept as usize, old);
            renumbered[old] = Value(kept);
            kept += 1;
        }
        block.insts = start..kept;
    }
    cfg.insts.truncate(kept as usize);
    for operand in &mut cfg.operands {
        *operand = renumbered[resolve(&replacement, *operand).index()];
    }
}
