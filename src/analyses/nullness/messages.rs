//! The words of the null rules.

use super::infer::Node;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::analyses::{Context, Defect, Step};
use crate::classfile::descriptor::simple_name;
use crate::contracts::{Functional, Promise, Provenance};
use crate::ir::{Boxing, Cfg, Op, Tags, Value};
use crate::rules::{Rule, Score, Severity};
use crate::summaries::constraints::{Constraint, Slot, constraints};
use crate::witness::{Path, TraceStep, Violation, display_name};

/// How many calls down a trace follows an argument to where it fails.
const DEEPEST_EXPLANATION: usize = 6;

/// What a defect says, before it has a place and a path.
pub(super) struct Complaint {
    pub rule: Rule,
    pub message: String,
    pub subject: String,
}

impl Complaint {
    pub fn at(self, cfg: &Cfg, inst: Value, trace: Vec<TraceStep>) -> Defect {
        Defect::at(cfg, inst, self.rule, &self.subject, self.message)
            .after(trace.into_iter().map(Step::from))
    }

    /// For a broken declaration with no failing use, which matters to its author alone.
    pub fn promised(self, cx: &Context, cfg: &Cfg, inst: Value, trace: Vec<TraceStep>) -> Defect {
        Defect {
            severity: Severity::Error,
            only_declared: true,
            score: if cx.is_audit {
                Score::LOW
            } else {
                Score::MEDIUM
            },
            ..self.at(cfg, inst, trace)
        }
    }
}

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
    let is_unboxing = matches!(cfg.boxing(inst), Some(Boxing::Unbox(_)));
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
    let promise = &match demand {
        Demand::Declared => format!(
            "which is declared non-null{}",
            declared_where(view, constraint)
        ),
        _ => "whose type variable may stand for a non-null type".to_owned(),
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
                "{} from a lambda {}",
                event("returned"),
                promise_of_lambda(view)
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
                cfg.field_text(inst)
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

/// Completes "a lambda".
fn promise_of_lambda(view: &View) -> String {
    let graph = view.knowledge.graph;
    let Some(lambda) = Functional::of_body(graph.program, view.cfg.method) else {
        return "whose interface promises a non-null result".to_owned();
    };
    let origin = graph
        .contracts
        .declared_where(Promise::Result(lambda.implemented));
    let origin = origin.unwrap_or_else(|| "by its type argument".to_owned());
    format!(
        "for {}, whose result is declared non-null {origin}",
        lambda.name()
    )
}

/// Completes "declared non-null".
fn declared_where(view: &View, constraint: &Constraint) -> String {
    let (cfg, inst) = (view.cfg, constraint.inst);
    if view.sites.operand(inst, constraint.operand).is_some() {
        return " by its generic or array type".to_owned();
    }
    let promise = match constraint.slot {
        Slot::Result => Some(Promise::Result(cfg.method)),
        Slot::Field => (view.links.field_at(cfg, inst))
            .and_then(|info| info.field)
            .map(Promise::Field),
        _ => (view.call(inst).and_then(|call| call.callee.method))
            .map(|it| Promise::Argument(it, constraint.operand)),
    };
    let origin = promise.and_then(|it| view.knowledge.graph.contracts.declared_where(it));
    origin.map_or(String::new(), |origin| format!(" {origin}"))
}

/// Whether the contract at a call is the JDK's documented behaviour, and not an annotation.
pub(super) fn is_library_contract(view: &View, inst: Value) -> bool {
    view.call(inst)
        .is_some_and(|call| call.contract.provenance == Provenance::BuiltIn)
        && !(0..view.cfg.operands(inst).len())
            .any(|operand| view.sites.operand(inst, operand).is_some())
}

/// A field is null at `call`, and `constraint`, in the method that the path is in, uses it.
pub(super) fn of_field_use(
    cfg: &Cfg,
    call: Value,
    path: &Path,
    constraint: &Constraint,
) -> Complaint {
    let callee = path.cfg();
    let field = as_the_caller_knows_it(path, constraint)
        .unwrap_or_else(|| callee.describe(constraint.value, callee[constraint.inst].offset));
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

/// Follows a callee's chain of fields back through the calls: its `reader` is the caller's `feed.reader`.
fn as_the_caller_knows_it(path: &Path, constraint: &Constraint) -> Option<String> {
    let mut frames = path.call_stack(constraint.inst);
    let (mut cfg, mut call) = frames.next()?;
    let (mut value, mut fields) = (constraint.value, Vec::new());
    for (caller, inst) in frames {
        value = cfg.uncast(value);
        while let Op::GetField(_) = cfg[value].op {
            fields.insert(0, cfg.member(value)?.name);
            value = cfg.uncast(cfg.operands(value)[0]);
        }
        let (Op::Parameter(number), Op::Invoke(..)) = (cfg[value].op, caller[inst].op) else {
            return None;
        };
        (cfg, call) = (caller, inst);
        value = *cfg.operands(call).get(usize::from(number))?;
    }
    fields.first()?;
    let text = cfg.fields_text(value, &fields, cfg[call].offset)?;
    Some(format!("`{text}`"))
}

/// Adds the steps from a slot in a callee, or from an argument, down to where null fails. Each summary
/// on the way remembers the use that made it need its argument.
pub(super) fn explain_failure(
    view: &View,
    violation: &Violation,
    is_in_callee: bool,
    trace: &mut Vec<TraceStep>,
) {
    let knowledge = view.knowledge;
    let step = |cfg: &Cfg, inst: Value, message: String| TraceStep {
        method: cfg.method.id(),
        offset: cfg[inst].offset,
        message,
    };
    let describe = |cfg: &Cfg,
                    Constraint {
                        inst, value, slot, ..
                    }: Constraint| {
        let what = match slot {
            Slot::Object => use_text(cfg, inst),
            _ => format!("it is passed to `{}`", callee_text(cfg, inst)),
        };
        step(
            cfg,
            inst,
            format!(
                "{} is null when {what}",
                cfg.describe(value, cfg[inst].offset)
            ),
        )
    };
    let callee_of = |view: &View, constraint: Constraint| {
        let call = view
            .call(constraint.inst)
            .filter(|_| constraint.slot == Slot::Argument)?;
        let callee = view.knowledge.bodies(&call).next()?;
        Some((callee.id(), constraint.operand))
    };
    if is_in_callee {
        let mut failure = describe(view.cfg, violation.constraint);
        let is_promise = !is_library_contract(view, violation.constraint.inst);
        if violation.demand == Demand::Declared && is_promise {
            let origin = declared_where(view, &violation.constraint);
            failure.message += &format!(", where it is declared non-null{origin}");
        }
        trace.push(failure);
    }
    let mut next = callee_of(view, violation.constraint)
        .filter(|_| matches!(violation.demand, Demand::Always | Demand::Guard));
    for _ in 0..DEEPEST_EXPLANATION {
        let Some((callee, argument)) = next.take() else {
            return;
        };
        let Ok(body) = knowledge.graph.body(knowledge.graph.program.method(callee)) else {
            return;
        };
        let (cfg, parameter) = (&body.cfg, Value::from_index(argument));
        let mut needs = knowledge.summary(Node::Method(callee)).needs.iter();
        let need =
            needs
                .find(|it| usize::from(it.0) == argument)
                .and_then(|&(_, inst, operand)| {
                    constraints(cfg, inst).find(|it| it.operand == usize::from(operand))
                });
        let is_test = |&inst: &Value| {
            matches!(cfg[inst].op, Op::Branch(..)) && cfg.operands(inst) == [parameter]
        };
        if let Some(need) = need {
            trace.push(describe(cfg, need));
            next = callee_of(&View::new(knowledge, cfg, &body.sites), need)
                .filter(|it| it.0 != callee);
        } else if let Some(test) = cfg.insts().map(|(inst, _)| inst).find(is_test) {
            let (name, value) = (
                display_name(cfg.method),
                cfg.describe(parameter, cfg[test].offset),
            );
            trace.push(step(
                cfg,
                test,
                format!("`{name}()` rejects null for {value}"),
            ));
        }
    }
}
