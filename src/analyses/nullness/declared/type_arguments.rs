//! A `List<@Nullable String>` where a `List<String>` is declared, and the same for arrays.

use crate::analyses::{Context, Defect};
use crate::contracts::{Mismatch, Sites};
use crate::ir::{Cfg, Inst, Op, Tags, Value};
use crate::rules::{Rule, Severity};

/// A local is where authors put the unchecked cast that settles the matter, and erasure hides both.
fn passes_through_local(cfg: &Cfg, value: Value) -> bool {
    let stores_it = |(store, inst): (Value, &Inst)| {
        matches!(inst.op, Op::Store { .. }) && cfg.operands(store) == [value]
    };
    matches!(cfg[value].op, Op::Phi { .. }) || cfg.insts().any(stores_it)
}

pub(super) fn check(cx: &Context, cfg: &Cfg, sites: &Sites) {
    for &Mismatch {
        inst,
        operand,
        is_array,
    } in sites.mismatches()
    {
        if cfg.is_generated || cfg[inst].tags.contains(Tags::GENERATED) {
            continue;
        }
        let value = cfg.operands(inst)[operand];
        if !cx.strict && passes_through_local(cfg, value) {
            continue;
        }
        let member = cfg.member(inst).map_or("", |member| member.name);
        let (rule, place) = match cfg[inst].op {
            Op::Invoke(..) if member == "<init>" => {
                (Rule::NullArgument, "the constructor's parameter".to_owned())
            }
            Op::Invoke(..) => (Rule::NullArgument, format!("the parameter of `{member}()`")),
            Op::Return(_) => (Rule::NullReturn, "the return type".to_owned()),
            Op::ArrayStore(_) => (Rule::NullStore, "the array's element type".to_owned()),
            _ => (Rule::NullStore, format!("the field `{member}`")),
        };
        let offset = cfg[inst].offset;
        let value = cfg.describe(value, offset);
        let part = if is_array {
            "nullable elements"
        } else {
            "a nullable type argument"
        };
        cx.findings.report(Defect {
            // There may still have been such a cast.
            severity: Severity::Warning,
            score: crate::rules::Score::MEDIUM,
            ..Defect::new(
                cfg.method.id(),
                offset,
                rule,
                &format!("{part} for {place}"),
                format!("{value} has {part}, which {place} does not allow"),
            )
        });
    }
}
