//! Tags what compilers and tools generate, so that checks need not know their idioms.

mod assertions;
pub mod boxing;
mod finally;
mod languages;
mod null_checks;
mod patterns;
mod probes;
mod resources;

pub(super) use probes::without_probes;

use super::{Cfg, Tags, Value};
use crate::classfile::bytecode::opcode::{ARETURN, INVOKEDYNAMIC};
use crate::classfile::{Code, Language, access};
use crate::program::Method;
use std::ops::Range;

pub(super) fn tag(cfg: &mut Cfg, code: &Code) {
    let origin = cfg.class().origin();
    cfg.is_generated = origin.is_generated || is_generated(cfg.method, code, origin.language);
    if origin.language != Language::Java {
        languages::tag(cfg, origin.language);
    }
    null_checks::tag(cfg, code);
    if cfg.block_count() > 1 {
        assertions::tag(cfg, code);
        patterns::tag(cfg);
    }
    if code.handlers().next().is_some() {
        resources::tag(cfg);
        finally::tag(cfg, code);
    }
}

/// Synthetic methods with one of these in their name hold the user's code: lambda bodies, and
/// Kotlin's overridable suspending functions.
const USER_CODE: [&str; 4] = ["lambda$", "$lambda", "$anonfun$", "$suspendImpl"];

fn is_generated(method: Method, code: &Code, language: Language) -> bool {
    let holds_user_code = || {
        let name = method.name();
        // An obfuscator renames lambda bodies; javac's other private additions start with `$`.
        let is_renamed = language == Language::Java
            && method.has(access::PRIVATE)
            && !name.starts_with(['$', '<']);
        is_renamed || USER_CODE.iter().any(|mark| name.contains(mark))
    };
    // Kotlin gives no lines to the members of data and value classes.
    let has_no_source = || {
        method
            .class
            .source_file()
            .is_some_and(|file| file.ends_with(".kt"))
            && code.attributes().get("LineNumberTable").is_none()
    };
    // The `toString` that javac writes for a record is one `invokedynamic` on `this`.
    let describes_record = || {
        matches!(code.bytes, [_, INVOKEDYNAMIC, _, _, _, _, ARETURN])
            && method.name() == "toString"
            && method.class.super_name() == Some("java/lang/Record")
    };
    method.has(access::BRIDGE)
        || describes_record()
        || (method.has(access::SYNTHETIC) && !holds_user_code())
        || (language == Language::Kotlin && has_no_source())
        || method.class.marks_generated(method.attributes())
}

impl Cfg<'_> {
    fn add_tags(&mut self, value: Value, tags: Tags) {
        self.insts[value.index()].tags |= tags;
    }

    fn tag_offsets(&mut self, mut ranges: Vec<Range<u16>>, tags: Tags) {
        if ranges.is_empty() {
            return;
        }
        // With each end raised to the furthest so far, the last range to start decides.
        ranges.sort_unstable_by_key(|range| range.start);
        for index in 1..ranges.len() {
            ranges[index].end = ranges[index].end.max(ranges[index - 1].end);
        }
        for inst in &mut self.insts {
            let started = &ranges[..ranges.partition_point(|range| range.start <= inst.offset)];
            if started.last().is_some_and(|range| inst.offset < range.end) {
                inst.tags |= tags;
            }
        }
    }

    /// Whether no source text stands behind an instruction.
    #[inline]
    pub fn is_generated_at(&self, value: Value) -> bool {
        self.is_generated || self[value].tags.contains(Tags::GENERATED)
    }
}
