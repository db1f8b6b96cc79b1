//! Tells when a path has nothing left to show about a candidate, so that the search can give it up.
//!
//! This is a backward slice from the operand that must not be null, through merges and casts. Each
//! register in it either holds its value already, or is assigned further on.

use super::candidates::Candidate;
use crate::ir::{BlockId, Op, Value};
use crate::link::Body;
use crate::support::bits::BitSet;
use crate::witness::Path;
use smallvec::SmallVec;

/// A larger slice is taken to be alive.
const MOST_REGISTERS: usize = 32;

pub(super) struct Slice {
    /// The blocks from which the candidate can be reached.
    pub blocks: BitSet,
    operand: Option<Value>,
}

impl Slice {
    pub fn of(body: &Body, candidate: &Candidate) -> Self {
        Self {
            blocks: body.blocks_leading_to([candidate.inst]),
            operand: candidate.constraint.map(|it| it.0.value),
        }
    }

    /// Whether a path that is about to enter `block` can still bring a null to the candidate.
    pub fn is_alive(&self, body: &Body, path: &Path, block: BlockId) -> bool {
        if !self.blocks.contains(block.index()) {
            return false;
        }
        let Some(operand) = self.operand else {
            return true;
        };
        let (cfg, first_to_run) = (&body.cfg, body.earliest_inst_from(block));
        let mut registers: SmallVec<[Value; 8]> = SmallVec::from_slice(&[cfg.uncast(operand)]);
        let mut next = 0;
        while let Some(&register) = registers.get(next) {
            next += 1;
            if path.holds_possible_null(register) {
                return true;
            }
            match cfg[register].op {
                _ if register.index() < first_to_run => {}
                Op::New(_) | Op::NewArray(_) | Op::Constant(_) | Op::Concat(_) | Op::Lambda(_) => {}
                Op::Phi { .. } if registers.len() < MOST_REGISTERS => {
                    for part in cfg.operands(register).iter().map(|&it| cfg.uncast(it)) {
                        if !registers.contains(&part) {
                            registers.push(part);
                        }
                    }
                }
                _ => return true,
            }
        }
        false
    }
}
