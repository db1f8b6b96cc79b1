//! Merges the defects in the copies that a compiler makes of one `finally` block.

use crate::analyses::Defect;
use crate::classfile::bytecode;
use crate::ir::Cfg;

/// How many `finally` blocks within `finally` blocks are followed.
const DEEPEST: usize = 16;

/// One of each set of copies, from the defects of one method.
pub fn merge<'d>(defects: &'d [Defect], cfg: Option<&Cfg>) -> Vec<&'d Defect> {
    let identity = |defect: &'d Defect| {
        let offset = cfg.map_or(defect.offset, |cfg| original_offset(cfg, defect.offset));
        (offset, defect.rule, &defect.subject)
    };
    let mut keyed: Vec<_> = defects.iter().map(|it| (identity(it), it)).collect();
    // What is certain in one copy and only possible in another is only possible in the source.
    keyed.sort_by_key(|&(identity, defect)| (identity, defect.severity, defect.offset));
    // Two defects of one instruction, such as two null arguments, are not copies.
    keyed.dedup_by(|later, kept| later.0 == kept.0 && later.1.offset != kept.1.offset);
    let mut merged: Vec<_> = keyed.into_iter().map(|(_, defect)| defect).collect();
    merged.sort();
    merged
}

/// Where the instruction at `offset` lies in the handler's copy; `offset` if it is in no copy.
pub fn original_offset(cfg: &Cfg, offset: u16) -> u16 {
    let in_handler = |&offset: &u16| {
        let code = cfg.method.code()?.bytes;
        let mut copies = cfg.finally_copies.iter();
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
