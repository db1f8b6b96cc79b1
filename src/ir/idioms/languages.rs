//! What the compilers of Kotlin, Scala, Groovy and Clojure add.

use crate::classfile::Language;
use crate::ir::{Cfg, Kind, Op, Tags, Value};

const INTRINSICS: &str = "kotlin/jvm/internal/Intrinsics";

pub(super) fn tag(cfg: &mut Cfg, language: Language) {
    for value in (0..cfg.value_count()).map(Value::from_index) {
        let callee = cfg.member(value).unwrap_or_default();
        let mut operands = cfg.operands(value).iter();
        let tags = match cfg[value].op {
            // They test for null in `==`, patterns, loops, casts and truth values, in the same
            // instructions as a written test. So no test shows that null was expected.
            Op::Branch(_, Kind::Reference) => Tags::GENERATED,
            // `throw null` is how Scala rejects an absent outer instance.
            Op::Throw if cfg[cfg.operands(value)[0]].op == Op::Null => Tags::GENERATED,
            Op::Invoke(..) if callee.class == INTRINSICS => match callee.name {
                // The source uses a Java value as non-null without saying so, as `!!` would.
                "checkNotNullExpressionValue" | "checkExpressionValueIsNotNull" => {
                    Tags::IMPLICIT_DEREFERENCE
                }
                _ => Tags::GENERATED,
            },
            _ if operands.any(|&it| is_plumbing(cfg, language, cfg.uncast(it))) => Tags::GENERATED,
            _ => continue,
        };
        cfg.add_tags(value, tags);
    }
}

/// Whether a value is the compiler's way to express something, so that its being null at times
/// says nothing about the source.
fn is_plumbing(cfg: &Cfg, language: Language, value: Value) -> bool {
    if cfg[value].kind != Kind::Reference {
        return false;
    }
    let callee = || cfg.member(value).unwrap_or_default();
    match (language, cfg[value].op) {
        // Kotlin has proved these safe by types that the bytecode has lost: those of variables,
        // type arguments, suspending functions and the insides of value classes.
        (Language::Kotlin, Op::Phi { .. }) => true,
        (Language::Kotlin, Op::Invoke(..) | Op::GetField(_)) => {
            let member = callee();
            let is_erased = member.descriptor.ends_with("Ljava/lang/Object;");
            (is_erased && !member.class.starts_with("java")) || member.name == "unbox-impl"
        }
        // `?.` and `?:` merge on the stack, and are then tested by a call that cannot be followed.
        (Language::Groovy, Op::Phi { slot }) => slot.is_none(),
        // Macros are built of `nil`, and most of the runtime returns it for "nothing here". What
        // remains is the use of Java objects.
        (Language::Clojure, Op::Null | Op::Phi { .. } | Op::GetField(_)) => true,
        (Language::Clojure, Op::Invoke(..)) => {
            callee().class.starts_with("clojure/") || callee().name.starts_with("invoke")
        }
        _ => false,
    }
}
