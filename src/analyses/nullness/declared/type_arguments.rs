//! A `List<@Nullable String>` where a `List<String>` is declared, and its like for arrays, bounds and locals.

use crate::analyses::{Context, Defect, Step};
use crate::classfile::access;
use crate::contracts::{Conflict, Heir, Mismatch, Sites};
use crate::ir::{Cfg, Op, Value};
use crate::program::{Class, Method};
use crate::rules::{Rule, Score, Severity};

pub(super) fn check(cx: &Context, cfg: &Cfg, sites: &Sites) {
    for Mismatch {
        inst,
        value,
        conflict,
    } in sites.mismatches()
    {
        if cfg.is_generated || cfg.is_generated_at(*inst) {
            continue;
        }
        let defect = match conflict {
            // Both sides of a method reference are inferred, so either may have been cast.
            Conflict::Parts { .. } if !cx.strict && matches!(cfg[*inst].op, Op::Lambda(_)) => {
                continue;
            }
            Conflict::Parts { .. } if !cx.strict && passes_through_local(cfg, *value, *inst) => {
                continue;
            }
            Conflict::Parts {
                is_array,
                given,
                wanted,
            } => of_parts(cfg, (*inst, *value), *is_array, given, wanted),
            Conflict::Bound { variable } => of_bound(cfg.method, cfg[*inst].offset, variable),
            Conflict::NonNullLocal => of_local(cfg, *inst, *value),
        };
        cx.report_broken_declaration(defect);
    }
}

/// The type arguments in the class's own declarations. Without code there is no line to point at.
pub(super) fn check_bounds<'p>(cx: &Context<'p>, class: &'p Class) {
    let heir = Heir::new(cx.contracts, class);
    let mut written = class
        .methods()
        .filter(|it| it.has_code() && !it.has(access::SYNTHETIC));
    for method in written.clone().filter(|&it| heir.has_generic_types(it)) {
        for variable in heir.exceeded_bounds(method) {
            cx.report_broken_declaration(of_bound(method, 0, &variable));
        }
    }
    if let Some(first) = written.next() {
        for variable in heir.bounds_exceeded_by_supertypes() {
            cx.report_broken_declaration(of_bound(first, 0, &variable));
        }
    }
}

/// A local is where authors put the unchecked cast that settles the matter, and erasure hides both.
fn passes_through_local(cfg: &Cfg, value: Value, user: Value) -> bool {
    let is_stored = |value: Value| {
        let mut stores = cfg
            .insts()
            .filter(|&(store, inst)| matches!(inst.op, Op::Store { .. }) && store != user);
        matches!(cfg[value].op, Op::Phi { slot: Some(_) })
            || stores.any(|(store, _)| cfg.operands(store) == [value])
    };
    let is_variable =
        |&operand: &Value| matches!(cfg[operand].op, Op::Phi { .. }) && is_stored(operand);
    is_stored(value) || cfg.operands(user).iter().any(is_variable)
}

fn local_name(cfg: &Cfg, store: Value) -> String {
    let name = match cfg[store].op {
        Op::Store { slot, .. } => cfg.stored_name(slot, cfg[store].offset),
        _ => None,
    };
    name.map_or("a local variable".to_owned(), |name| {
        format!("the variable `{name}`")
    })
}

fn of_parts(
    cfg: &Cfg,
    (inst, value): (Value, Value),
    is_array: bool,
    given: &str,
    wanted: &str,
) -> Defect {
    let member = cfg.member(inst).map_or("", |member| member.name);
    let (rule, place) = match cfg[inst].op {
        Op::Invoke(..) if member == "<init>" => {
            (Rule::NullArgument, "the constructor's parameter".to_owned())
        }
        Op::Invoke(..) if value == inst => (Rule::NullArgument, format!("a bound of `{member}()`")),
        Op::New(_) => (Rule::NullArgument, "a bound of the class".to_owned()),
        Op::Invoke(..) => (Rule::NullArgument, format!("the parameter of `{member}()`")),
        Op::Lambda(_) => (Rule::NullOverride, "the place that it goes to".to_owned()),
        Op::Return(_) => (Rule::NullReturn, "the return type".to_owned()),
        Op::ArrayStore(_) => (Rule::NullStore, "the array's element type".to_owned()),
        Op::Store { .. } | Op::Phi { .. } => (Rule::NullStore, "the variable".to_owned()),
        _ => (Rule::NullStore, format!("the field `{member}`")),
    };
    let name = match cfg[inst].op {
        _ if value != inst && matches!(cfg[value].op, Op::Lambda(_)) => "the lambda".to_owned(),
        _ if matches!(cfg[value].op, Op::NewArray(_)) => "the new array".to_owned(),
        _ if value != inst => cfg.describe(value, cfg[inst].offset),
        Op::Lambda(_) => "what the method reference passes on".to_owned(),
        _ => "a type argument".to_owned(),
    };
    let part = if is_array {
        "nullable elements"
    } else {
        "a nullable type argument"
    };
    let (has, needs) = (
        format!("{name} has the type `{given}`"),
        format!("{place} needs `{wanted}`"),
    );
    let defect = Defect::at(
        cfg,
        inst,
        rule,
        &format!("{part} for {place}"),
        format!("{has}, but {needs}"),
    );
    // There may have been an unchecked cast.
    Defect {
        severity: Severity::Warning,
        score: Score::MEDIUM,
        ..defect
    }
    .after([Step::at(cfg, value, has), Step::at(cfg, inst, needs)])
}

fn of_bound(method: Method, offset: u16, variable: &str) -> Defect {
    let message = format!(
        "a type that admits null is the argument for `{variable}`, whose bound excludes null"
    );
    let step = Step {
        method: method.id(),
        offset,
        message: format!("`{variable}` is given a type that admits null here"),
    };
    Defect::new(
        method.id(),
        offset,
        Rule::NullArgument,
        &format!("argument for {variable}"),
        message,
    )
    .after([step])
}

fn of_local(cfg: &Cfg, store: Value, value: Value) -> Defect {
    let (name, local) = (
        cfg.describe(value, cfg[value].offset),
        local_name(cfg, store),
    );
    let message =
        format!("{name} can be null when it is stored in {local}, which is declared non-null");
    let steps = [
        Step::at(cfg, value, format!("{name} can be null")),
        Step::at(cfg, store, format!("{local} is annotated as non-null")),
    ];
    Defect::at(cfg, store, Rule::NullStore, "non-null local", message).after(steps)
}
