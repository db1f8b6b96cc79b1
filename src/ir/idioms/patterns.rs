//! javac tests the constant `true` for a component of a record pattern that always matches.

use crate::ir::{Cfg, Comparison, Kind, Op, Tags};

/// Java 19 previewed record patterns.
const FIRST_VERSION: u16 = 63;

/// A written test of a constant is folded away, so one that remains is the compiler's.
pub(super) fn tag(cfg: &mut Cfg) {
    if cfg.class().major_version < FIRST_VERSION {
        return;
    }
    for block in cfg.blocks() {
        if let Some(branch) = cfg.last_inst(block)
            && cfg[branch].op == Op::Branch(Comparison::Equal, Kind::Int)
            && let &[tested] = cfg.operands(branch)
            && cfg[tested].op == Op::Number(1)
            && cfg[tested].offset + 1 == cfg[branch].offset
        {
            cfg.add_tags(branch, Tags::GENERATED);
        }
    }
}
