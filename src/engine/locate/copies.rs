//! Merges the defects in the copies that a compiler makes of one `finally` block.

use crate::analyses::Defect;
use crate::ir::Cfg;

/// One of each set of copies, from the defects of one method.
pub fn merge<'d>(defects: &'d [Defect], cfg: Option<&Cfg>) -> Vec<&'d Defect> {
    let identity = |defect: &'d Defect| {
        let offset = cfg.map_or(defect.offset, |cfg| cfg.original_offset(defect.offset));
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
