//! The words of the null rules.

use super::Complaint;
use crate::analyses::nullness::infer::Knowledge;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::classfile::descriptor::simple_name;
use crate::contracts::{Provenance, Sites};
use crate::ir::{self, Cfg, Op, Tags, Value};
use crate::rules::Rule;
use crate::summaries::constraints::{Constraint, Slot, constraints};
use crate::witness::{TraceStep, display_name};

/// How many calls down a trace follows an argument to where it fails.
const DEEPEST_EXPLANATION: usize = 6;

/// The name of what an instruction calls, as in source.
pub(super) fn callee_text(cfg: &Cfg, inst: Value) -> String {
    match cfg.member(inst) {
        Some(member) if member.name == "<init>" => format!("new {}()", simple_name(member.class)),
        Some(member) => format!("{}()", member.name),
        None => "the lambda".into(),
    }
}

/// What happens to a value that is used as an object: "`length()` is called on it".
pub(super) fn use_text(cfg: &Cfg, inst: Value) -> String {
    let member = cfg.member(inst).unwrap_or_default();
    let is_unboxing = member.class.starts_with("java/lang/")
        && member.name.ends_with("Value")
        && member.descriptor.len() == 3;
    match cfg[inst].op {
        _ if cfg[inst].tags.contains(Tags::IMPLICIT_DEREFERENCE) => "it is used".into(),
        Op::Invoke(..) if is_unboxing => "it is unboxed".into(),
        Op::Invoke(..) if feeds_switch(cfg, inst) => "it is switched on".into(),
        Op::Invoke(..) => format!("`{}()` is called on it", member.name),
        Op::GetField(_) => format!("its field `{}` is read", member.name),
        Op::PutField(_) => format!("its field `{}` is assigned", member.name),
        Op::ArrayLength => "its length is read".into(),
        Op::ArrayLoad(_) => "an element is read from it".into(),
        Op::ArrayStore(_) => "an element is stored in it".into(),
        Op::Lock => "it is locked".into(),
        _ => "it is thrown".into(),
    }
}

/// `hashCode()` for a string switch, `ordinal()` for an enum switch.
fn feeds_switch(cfg: &Cfg, inst: Value) -> bool {
    let mut next = cfg.insts().skip(inst.index() + 1).take(2);
    cfg.member(inst)
        .is_some_and(|member| matches!(member.name, "hashCode" | "ordinal"))
        && next.any(|(_, inst)| inst.op == Op::Switch)
}

/// What a use is about, in words that recompiling does not change.
pub(super) fn subject_of(cfg: &Cfg, constraint: &Constraint) -> String {
    let name = |value: Value| match (cfg.member(value), cfg[value].op) {
        (Some(member), _) => member.name.to_owned(),
        (_, Op::Parameter(number)) => format!("parameter {number}"),
        (_, Op::ArrayLength | Op::ArrayLoad(_) | Op::ArrayStore(_)) => "array".into(),
        _ => String::new(),
    };
    format!(
        "{} -> {} {}",
        name(cfg.uncast(constraint.value)),
        name(constraint.inst),
        constraint.operand
    )
}

/// `state` is "is null", "can be null" or the like.
pub(super) fn of_constraint(
    view: &View,
    constraint: &Constraint,
    demand: Demand,
    state: &str,
) -> Complaint {
    let (cfg, inst) = (view.cfg, constraint.inst);
    let value = match cfg.describe(constraint.value, cfg[inst].offset) {
        literal if literal == "`null`" => None,
        value => Some(value),
    };
    let event = |verb: &str| {
        value.as_ref().map_or_else(
            || format!("null is {verb}"),
            |value| format!("{value} {state} when it is {verb}"),
        )
    };
    let promise = if demand == Demand::Parametric {
        "whose type variable may stand for a non-null type"
    } else {
        "which is declared non-null"
    };
    let (rule, message) = match (constraint.slot, view.sites.varargs_call(inst)) {
        (Slot::Object, _) => (
            Rule::NullDereference,
            format!(
                "{} {state} when {}",
                value.as_deref().unwrap_or("the value"),
                use_text(cfg, inst)
            ),
        ),
        (Slot::Capture, _) => (
            Rule::NullDereference,
            format!("{}, which uses it untested", event("captured by a lambda")),
        ),
        (Slot::Element, Some(call)) => (
            Rule::NullArgument,
            format!(
                "{} to `{}`, whose variable arguments are declared non-null",
                event("passed"),
                callee_text(cfg, call)
            ),
        ),
        (Slot::Argument, _) => {
            let receivers = usize::from(
                matches!(cfg[inst].op, Op::Invoke(dispatch, _) if dispatch.has_receiver()),
            );
            let reason = match demand {
                Demand::Declared if is_library_contract(view, inst) => "which must not be null",
                Demand::Declared | Demand::Parametric => promise,
                _ => "which fails if it is null",
            };
            (
                Rule::NullArgument,
                format!(
                    "{} as argument {} of `{}`, {reason}",
                    event("passed"),
                    constraint.operand + 1 - receivers,
                    callee_text(cfg, inst)
                ),
            )
        }
        (Slot::Result, _) if view.contract.provenance == Provenance::Lambda => (
            Rule::NullOverride,
            format!(
                "{} from a lambda whose interface promises a non-null result",
                event("returned")
            ),
        ),
        (Slot::Result, _) => (
            Rule::NullReturn,
            format!(
                "{} as the result of `{}()`, {promise}",
                event("returned"),
                cfg.method.name()
            ),
        ),
        (Slot::Field, _) => (
            Rule::NullStore,
            format!(
                "{} in `{}`, {promise}",
                event("stored"),
                cfg.member(inst).unwrap_or_default().name
            ),
        ),
        (Slot::Element, None) => (
            Rule::NullStore,
            format!(
                "{} in an element of {}, {promise}",
                event("stored"),
                cfg.describe(cfg.operands(inst)[0], cfg[inst].offset)
            ),
        ),
    };
    Complaint {
        rule,
        message,
        subject: subject_of(cfg, constraint),
    }
}

/// Whether the contract at a call is the JDK's documented behaviour, and not an annotation.
pub(super) fn is_library_contract(view: &View, inst: Value) -> bool {
    view.call(inst)
        .is_some_and(|call| call.contract.provenance == Provenance::BuiltIn)
        && !(0..view.cfg.operands(inst).len())
            .any(|operand| view.sites.operand(inst, operand).is_some())
}

/// A field is null at `call`, and `constraint`, in `callee`, uses it.
pub(super) fn of_field_use(
    cfg: &Cfg,
    call: Value,
    callee: &Cfg,
    constraint: &Constraint,
) -> Complaint {
    let field = callee.describe(constraint.value, callee[constraint.inst].offset);
    let message = format!(
        "{field} can be null when `{}` is called, which uses it untested",
        callee_text(cfg, call)
    );
    Complaint {
        rule: Rule::NullDereference,
        message,
        subject: format!(
            "{} in {}",
            subject_of(callee, constraint),
            callee_text(cfg, call)
        ),
    }
}

/// Adds the steps from a slot in a callee, or from an argument, down to where null fails.
pub(super) fn explain_failure<'p>(
    knowledge: Knowledge<'_, 'p>,
    cfg: &Cfg<'p>,
    constraint: &Constraint,
    demand: Demand,
    is_in_callee: bool,
    trace: &mut Vec<TraceStep>,
) {
    let describe = |cfg: &Cfg, constraint: &Constraint| {
        let (inst, offset) = (constraint.inst, cfg[constraint.inst].offset);
        let what = if constraint.slot == Slot::Object {
            use_text(cfg, inst)
        } else {
            format!("it is passed to `{}`", callee_text(cfg, inst))
        };
        TraceStep {
            method: cfg.method.id(),
            offset,
            message: format!(
                "{} is null when {what}",
                cfg.describe(constraint.value, offset)
            ),
        }
    };
    let callee_of = |cfg: &Cfg<'p>, inst: Value| {
        let sites = Sites::of(knowledge.graph.contracts, cfg);
        let call = View::new(knowledge, cfg, &sites).call(inst)?;
        ir::lift(knowledge.bodies(&call).next()?).ok()
    };
    trace.extend(is_in_callee.then(|| describe(cfg, constraint)));
    let mut next = matches!(demand, Demand::Always | Demand::Guard)
        .then(|| callee_of(cfg, constraint.inst))
        .flatten()
        .zip(Some(constraint.operand));
    for _ in 0..DEEPEST_EXPLANATION {
        let Some((callee, argument)) = next.take() else {
            return;
        };
        let sites = Sites::of(knowledge.graph.contracts, &callee);
        let (view, parameter) = (
            View::new(knowledge, &callee, &sites),
            Value::from_index(argument),
        );
        let uses = callee
            .insts()
            .flat_map(|(inst, _)| constraints(&callee, inst))
            .filter(|constraint| callee.uncast(constraint.value) == parameter);
        let mut demands = uses.map(|constraint| {
            (
                constraint,
                view.demand(&constraint, view.call(constraint.inst).as_ref()),
            )
        });
        let needed = demands.find(|&(constraint, demand)| {
            !matches!(
                demand,
                Demand::Nothing | Demand::Sometimes | Demand::Parametric
            ) && view.call(constraint.inst).is_none_or(|call| {
                constraint.slot == Slot::Object || call.callee.method != Some(callee.method)
            })
        });
        let test = callee.insts().find(|&(inst, data)| {
            matches!(data.op, Op::Branch(..)) && callee.operands(inst) == [parameter]
        });
        match (needed, test) {
            (needed, Some((test, data)))
                if needed.is_none_or(|(constraint, _)| test < constraint.inst) =>
            {
                let message = format!(
                    "`{}()` rejects null for {}",
                    display_name(callee.method),
                    callee.describe(parameter, data.offset)
                );
                trace.push(TraceStep {
                    method: callee.method.id(),
                    offset: data.offset,
                    message,
                });
            }
            (Some((constraint, demand)), _) => {
                trace.push(describe(&callee, &constraint));
                next = (demand == Demand::Always)
                    .then(|| callee_of(&callee, constraint.inst))
                    .flatten()
                    .zip(Some(constraint.operand));
            }
            _ => {}
        }
    }
}
