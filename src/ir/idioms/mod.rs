//! Tags what compilers and tools generate, so that checks need not know their idioms.

mod assertions;
mod finally;
mod languages;
mod null_checks;
mod probes;
mod resources;

pub(super) use probes::without_probes;

use super::{Cfg, Tags, Value};
use crate::classfile::{Code, Language, access};
use crate::program::Method;
use std::ops::Range;

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    let origin = cfg.class().origin();
    cfg.is_generated = origin.is_generated || is_generated(cfg.method);
    if origin.language != Language::Java {
        languages::tag(cfg, origin.language);
    }
    null_checks::tag(cfg, code);
    if cfg.block_count() > 1 {
        assertions::tag(cfg, code);
    }
    if code.handlers().next().is_some() {
        resources::tag(cfg);
        finally::tag(cfg, code);
    }
}

/// Synthetic methods with one of these in their name hold the user's code: lambda bodies, and
/// Kotlin's overridable suspending functions.
const USER_CODE: [&str; 4] = ["lambda$", "$lambda", "$anonfun$", "$suspendImpl"];

fn is_generated(method: Method) -> bool {
    let holds_user_code = || USER_CODE.iter().any(|mark| method.name().contains(mark));
    method.has(access::BRIDGE)
        || (method.has(access::SYNTHETIC) && !holds_user_code())
        || method.class.marks_generated(method.attributes())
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
