//! A `finally` block is copied to each exit of its `try`, and into a handler that catches anything.

use crate::classfile::Code;
use crate::classfile::bytecode::{self, Instruction, LocalAccess, opcode::*};
use crate::ir::{Cfg, Tags};
use std::ops::Range;

/// Matching is quadratic in the number of handlers, and no source method has this many.
const MOST_HANDLERS: usize = 256;

/// How many `finally` blocks within `finally` blocks are followed.
const DEEPEST: usize = 16;

impl Cfg<'_> {
    /// Where the instruction at `offset` lies in the handler's copy; `offset` if it is in no copy.
    pub(crate) fn original_offset(&self, offset: u16) -> u16 {
        let in_handler = |&offset: &u16| {
            let code = self.method.code()?.bytes;
            let mut copies = self.finally_copies.iter();
            let (copy, original) = copies.find(|(copy, _)| copy.contains(&offset))?;
            // Copies have the same instructions, but not always of the same widths.
            let position = bytecode::instructions_from(code, copy.start.into())
                .position(|instruction| instruction.offset >= offset)?;
            Some(
                bytecode::instructions_from(code, (*original).into())
                    .nth(position)?
                    .offset,
            )
        };
        let chain = std::iter::successors(Some(offset), in_handler);
        chain.take(DEEPEST).last().unwrap_or(offset)
    }
}

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    let mut targets: Vec<u16> = code
        .handlers()
        .filter(|handler| handler.catch_type == 0)
        .map(|handler| handler.target)
        .collect();
    targets.sort_unstable();
    targets.dedup();
    let mut bodies = Vec::new();
    for &target in targets.iter().take(MOST_HANDLERS) {
        let Some(body) = handler_body(code.bytes, target) else {
            continue;
        };
        bodies.push(body.clone());
        let ranges = code
            .handlers()
            .filter(|handler| handler.target == target)
            .take(MOST_HANDLERS);
        let mut starts: Vec<u16> = ranges
            .flat_map(|range| exits(code.bytes, range.start..range.end))
            .collect();
        starts.sort_unstable();
        starts.dedup();
        for start in starts.into_iter().filter(|&start| start != body.start) {
            if let Some(copy) = copy_at(code.bytes, &body, start) {
                bodies.push(copy.clone());
                cfg.finally_copies.push((copy, body.start));
            }
        }
    }
    cfg.tag_offsets(bodies, Tags::FINALLY);
}

/// What lies between storing the exception and loading it to throw it again.
fn handler_body(code: &[u8], target: u16) -> Option<Range<u16>> {
    let store = Instruction::at(code, target.into())?;
    let (exception, LocalAccess::Store(_)) = store.local()? else {
        return None;
    };
    let mut rest = bytecode::instructions_from(code, store.end());
    let load = rest.find(
        |next| matches!(next.local(), Some((slot, LocalAccess::Load(_))) if slot == exception),
    )?;
    Some(store.end() as u16..load.offset).filter(|body| !body.is_empty())
}

/// Where control goes when it leaves a protected range.
fn exits(code: &[u8], range: Range<u16>) -> impl Iterator<Item = u16> {
    let end = range.end;
    let inside_and_next = bytecode::instructions_from(code, range.start.into())
        .take_while(move |next| next.offset <= end);
    let jumps =
        inside_and_next.filter_map(|instruction| u16::try_from(instruction.jump_target()?).ok());
    jumps
        .filter(move |target| !range.contains(target))
        .chain([end])
}

/// Copies differ only in their own locals and in where they jump.
fn copy_at(code: &[u8], body: &Range<u16>, start: u16) -> Option<Range<u16>> {
    let from = |start: u16| {
        bytecode::instructions_from(code, start.into()).filter(|next| next.opcode() != NOP)
    };
    let mut copy = from(start);
    let mut end = start;
    for original in from(body.start).take_while(|next| next.offset < body.end) {
        let candidate = copy.next()?;
        let is_alike = match (original.local(), candidate.local()) {
            (Some((_, access)), Some((_, other))) => access == other,
            _ if original.jump_target().is_some()
                || matches!(
                    original.opcode(),
                    TABLESWITCH | LOOKUPSWITCH | INVOKEDYNAMIC
                ) =>
            {
                original.opcode() == candidate.opcode()
            }
            _ => original.bytes == candidate.bytes,
        };
        end = is_alike.then_some(candidate.end() as u16)?;
    }
    Some(start..end)
}
