//! `flow-cast`: a cast that no object that reaches it can pass.

use crate::analyses::{Context, Defect, Step};
use crate::dataflow::classic::{FlowType, Refinements, Type, TypeTest};
use crate::dataflow::{Agreed, run};
use crate::ir::{Cfg, EdgeKind, LiftError, Op, Value};
use crate::program::Program;
use crate::rules::Rule;
use smallvec::SmallVec;

/// These have no instances, so compilers cast them freely.
const UNINHABITED: [&str; 3] = [
    "java/lang/Void",
    "scala/runtime/Nothing$",
    "scala/runtime/Null$",
];

/// Why a cast fails: the type that the value has, and the instruction that shows it.
type Evidence<'p> = (Type<'p>, Value);

pub fn check(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    let mut casts = (cfg.insts()).filter_map(|(inst, _)| Some((inst, target(cfg, inst)?)));
    let tests = cfg.edges().iter();
    let tests = tests.filter_map(|edge| Refinements::test_on(cfg, edge));
    let tests: SmallVec<[_; 8]> = tests.filter(|it| it.1 != TypeTest::Null).collect();
    let is_candidate = |(cast, target): (Value, Type)| {
        let is_other_test = |&(tested, test): &(Value, TypeTest)| {
            tested == cfg.uncast(cast) && test.proven_type(cfg) != Some(target)
        };
        tests.iter().any(is_other_test) || by_definitions(cx.program, cfg, cast, target).is_some()
    };
    if !casts.any(is_candidate) {
        return Ok(());
    }
    run(&Refinements, cfg, |inst, passed| {
        let Some(target) = target(cfg, inst) else {
            return;
        };
        let evidence = why_it_fails(cx.program, cfg, inst, target, passed);
        if let Some(evidence) = evidence.filter(|_| !is_meant_to_fail(cfg, inst)) {
            report(cx, cfg, inst, target, evidence);
        }
    })
}

#[inline]
fn target<'p>(cfg: &Cfg<'p>, inst: Value) -> Option<Type<'p>> {
    match cfg[inst].op {
        Op::Cast(class) => Type::named(cfg.class().class_name(class)?),
        _ => None,
    }
}

fn why_it_fails<'p>(
    program: &Program,
    cfg: &Cfg<'p>,
    cast: Value,
    target: Type,
    passed: &Agreed<(Value, TypeTest), ()>,
) -> Option<Evidence<'p>> {
    let object = cfg.uncast(cast);
    let mut evidence = None;
    for ((_, test), ()) in passed.iter().filter(|&((tested, _), ())| tested == object) {
        // Null passes every cast. A test that promises success means that the code is dead.
        let proven = test.proven_type(cfg)?;
        if proven.is_subtype(program, target) != Some(false) {
            return None;
        }
        if proven.is_disjoint(program, target) {
            let shows = |edge| Refinements::test_on(cfg, edge) == Some((object, test));
            let edge = cfg.edges().iter().find(|&edge| shows(edge))?;
            evidence = Some((proven, cfg.last_inst(edge.from)?));
        }
    }
    evidence.or_else(|| by_definitions(program, cfg, cast, target))
}

fn by_definitions<'p>(
    program: &Program,
    cfg: &Cfg<'p>,
    cast: Value,
    target: Type,
) -> Option<Evidence<'p>> {
    let fails = |&(actual, definition): &Evidence| match cfg[definition].op {
        Op::New(_) | Op::NewArray(_) => actual.is_subtype(program, target) == Some(false),
        _ if actual == Type::OBJECT => false,
        _ => actual.is_disjoint(program, target) && !is_uninhabited(actual),
    };
    // An earlier cast in the same expression may have hidden a more exact type.
    let operand = cfg.operands(cast)[0];
    let original = Some(cfg.uncast(operand)).filter(|&original| original != operand);
    original.into_iter().chain([operand]).find_map(|value| {
        let actual = FlowType::of(cfg, value);
        let first = actual.members().first().copied();
        first.filter(|_| actual.is_complete() && actual.members().iter().all(fails))
    })
}

fn is_uninhabited(class: Type) -> bool {
    (class.class_name()).is_some_and(|name| UNINHABITED.contains(&name))
}

/// Tests provoke the failure and catch it.
fn is_meant_to_fail(cfg: &Cfg, cast: Value) -> bool {
    let block = cfg.block_of(cast);
    let catches_failure = |kind: EdgeKind| {
        matches!(kind, EdgeKind::Exception(class)
            if cfg.class().class_name(class) == Some("java/lang/ClassCastException"))
    };
    cfg.last_inst(block) == Some(cast)
        && (cfg.successors(block).iter()).any(|edge| catches_failure(edge.kind))
}

fn report(cx: &Context, cfg: &Cfg, cast: Value, target: Type, (actual, cause): Evidence) {
    let subject = target.qualified_name();
    let [actual, target] = actual.contrast(target);
    let object = cfg.describe(cfg.operands(cast)[0], cfg[cast].offset);
    let is_one_of_several = FlowType::of(cfg, cfg.operands(cast)[0]).members().len() > 1
        && !matches!(cfg[cause].op, Op::Branch(..) | Op::Switch);
    let message = if is_one_of_several {
        format!("no value of {object} has type `{target}`, so the cast can only fail")
    } else {
        format!("{object} has type `{actual}`, so the cast to `{target}` can only fail")
    };
    let step = match cfg[cause].op {
        Op::Branch(..) | Op::Switch => format!("this test shows that its type is `{actual}`"),
        _ => format!("it gets the type `{actual}` here"),
    };
    let defect = Defect::at(cfg, cast, Rule::FlowCast, &subject, message);
    let cause = Step::at(cfg, cause, step);
    cx.findings.report(defect.after([cause]));
}
