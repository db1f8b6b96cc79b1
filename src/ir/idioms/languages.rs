//! What the compilers of Kotlin, Scala, Groovy and Clojure add.

use crate::classfile::Language;
use crate::ir::{Cfg, Kind, Op, Tags, Value};

pub(super) fn tag(cfg: &mut Cfg, language: Language) {
    for value in (0..cfg.value_count()).map(Value::from_index) {
        let tags = match cfg[value].op {
            // They test for null in `==`, patterns, loops, casts and truth values, in the same
            // instructions as a written test. So no test shows that null was expected.
            Op::Branch(_, Kind::Reference) => Tags::GENERATED,
            // `throw null` is how Scala rejects an absent outer instance.
            Op::Throw if cfg[cfg.operands(value)[0]].op == Op::Null => Tags::GENERATED,
            Op::Invoke(..) if language == Language::Kotlin => kotlin_call(cfg, value),
            _ => continue,
        };
        cfg.add_tags(value, tags);
    }
}

fn kotlin_call(cfg: &Cfg, call: Value) -> Tags {
    let callee = cfg.member(call).unwrap_or_default();
    match (callee.class, callee.name) {
        // The source uses a Java value as non-null without saying so, as it would with `!!`.
        (INTRINSICS, "checkNotNullExpressionValue" | "checkExpressionValueIsNotNull") => {
            Tags::IMPLICIT_DEREFERENCE
        }
        (INTRINSICS, _) => Tags::GENERATED,
        _ => Tags::empty(),
    }
}

const INTRINSICS: &str = "kotlin/jvm/internal/Intrinsics";
