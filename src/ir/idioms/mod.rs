//! Tags what compilers and tools generate, so that checks need not know their idioms.

mod assertions;
mod finally;
mod null_checks;
mod resources;

use super::{Cfg, Tags, Value};
use crate::classfile::{Code, access};
use crate::program::Method;
use std::ops::Range;

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    cfg.is_generated = is_generated(cfg.method);
    null_checks::tag(cfg, code);
    if cfg.block_count() > 1 {
        assertions::tag(cfg, code);
    }
    if code.handlers().next().is_some() {
        resources::tag(cfg);
        finally::tag(cfg, code);
    }
}

/// Lambda bodies are synthetic too, but hold the user's code.
fn is_generated(method: Method) -> bool {
    let holds_user_code =
        || method.name().contains("lambda$") || method.name().contains("$anonfun$");
    method.has(access::BRIDGE) || (method.has(access::SYNTHETIC) && !holds_user_code())
}

impl Cfg<'_> {
    fn add_tags(&mut self, value: Value, tags: Tags) {
        self.insts[value.index()].tags |= tags;
    }

    fn tag_offsets(&mut self, offsets: &Range<u16>, tags: Tags) {
        for inst in self
            .insts
            .iter_mut()
            .filter(|inst| offsets.contains(&inst.offset))
        {
            inst.tags |= tags;
        }
    }

    /// Whether no source text stands behind an instruction.
    #[inline]
    pub fn is_generated_at(&self, value: Value) -> bool {
        self.is_generated || self[value].tags.contains(Tags::GENERATED)
    }
}
