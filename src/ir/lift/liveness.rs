//! Which locals each bytecode block needs on entry, so that only those get phis.

use super::skeleton::Skeleton;
use crate::classfile::bytecode::{self, LocalAccess};
use crate::ir::LiftError;

/// The most words for one table of bits, and the most word operations to solve it.
const MOST_WORDS: usize = 4_000_000;
const MOST_WORK: usize = 400_000_000;

#[derive(Default)]
pub(super) struct Liveness {
    words: usize,
    live: Vec<u64>,
    assigned: Vec<u64>,
    ever_assigned: Vec<u64>,
}

impl Liveness {
    pub(super) fn solve(&mut self, code: &[u8], skeleton: &Skeleton) -> Result<(), LiftError> {
        let words = skeleton.local_count.div_ceil(64);
        let size = words * skeleton.nodes.len();
        if size > MOST_WORDS {
            return Err(LiftError::TooComplex);
        }
        self.words = words;
        for (table, size) in [
            (&mut self.live, size),
            (&mut self.assigned, size),
            (&mut self.ever_assigned, words),
        ] {
            table.clear();
            table.resize(size, 0);
        }
        self.read_accesses(code, skeleton);
        let has_loops = skeleton.nodes.iter().any(|node| node.heads_loop);
        let mut work = 0;
        while self.propagate(skeleton, &mut work) && has_loops {
            if work > MOST_WORK {
                return Err(LiftError::TooComplex);
            }
        }
        Ok(())
    }

    fn read_accesses(&mut self, code: &[u8], skeleton: &Skeleton) {
        for (number, node) in skeleton.nodes.iter().enumerate() {
            let instructions = bytecode::instructions_from(code, node.start.into())
                .take_while(|next| next.offset <= node.last);
            for (slot, access) in instructions.filter_map(|instruction| instruction.local()) {
                let (word, bit) = (usize::from(slot / 64), 1 << (slot % 64));
                let cell = number * self.words + word;
                if let LocalAccess::Load(_) | LocalAccess::Increment(_) = access {
                    self.live[cell] |= bit & !self.assigned[cell];
                }
                if let LocalAccess::Store(_) | LocalAccess::Increment(_) = access {
                    self.assigned[cell] |= bit;
                    self.ever_assigned[word] |= bit;
                }
            }
        }
    }

    fn propagate(&mut self, skeleton: &Skeleton, work: &mut usize) -> bool {
        let words = self.words;
        let mut changed = false;
        for &number in skeleton.order.iter().rev() {
            let (node, start) = (&skeleton.nodes[number as usize], number as usize * words);
            let (successors, handlers) = (skeleton.successors_of(node), skeleton.handlers_of(node));
            *work += words * (1 + successors.len() + handlers.len());
            for word in 0..words {
                let union = |links: &[super::skeleton::Link]| {
                    links.iter().fold(0, |all, link| {
                        all | self.live[link.node as usize * words + word]
                    })
                };
                // A handler may be entered before any of the block's stores.
                let needed = union(successors) & !self.assigned[start + word] | union(handlers);
                changed |= needed & !self.live[start + word] != 0;
                self.live[start + word] |= needed;
            }
        }
        changed
    }

    /// In ascending order.
    #[inline]
    pub(super) fn live_slots(&self, node: u32) -> impl Iterator<Item = usize> {
        crate::support::bits::ones(&self.live[node as usize * self.words..][..self.words])
    }

    pub(super) fn is_ever_assigned(&self, slot: usize) -> bool {
        self.ever_assigned[slot / 64] >> (slot % 64) & 1 != 0
    }
}
