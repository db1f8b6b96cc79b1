//! Whether a feasible path is worth a finding.
//!
//! The search sees branches but not invariants. A choice that the caller or the environment makes is
//! free. One that rests on an object's state may well be ruled out by how that object is used, so a
//! path may have very few of those. A declared contract needs no such support.

use super::messages;
use crate::analyses::nullness::infer::Returns;
use crate::analyses::nullness::infer::nullness::NullFlow;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::classfile::bytecode::{self, opcode};
use crate::classfile::{Code, Constant, access};
use crate::contracts::Functional;
use crate::contracts::Nullness;
use crate::ir::{Dispatch, Kind, Op, Value};
use crate::link::Callee;
use crate::program::Class;
use crate::summaries::constraints::{Constraint, Slot};
use crate::witness::{Decision, DecisionKind, Evidence, Origin, Path, Source, Violation};
use std::sync::atomic::Ordering::Relaxed;

/// How many instructions may lie between the use of a field or result and a late test of it. Over
/// a longer stretch the test is more often a habit than a sign of null.
const LATE_TEST_REACH: usize = 30;

/// How many times as many callers must test a result as trust it, for that alone to show that a
/// callee's state can make it null.
const OVERWHELMING: u32 = 5;
/// With this many callers that trust a result, and fewer that test it, they know something.
const HABIT: u32 = 10;

/// Whether callers out of sight choose the method's arguments.
fn is_open(view: &View) -> bool {
    let (graph, method) = (view.knowledge.graph, view.cfg.method);
    method.is_exported()
        || method.has(access::SYNTHETIC)
        || !view
            .knowledge
            .called
            .is_some_and(|it| it.contains(&method.id()))
        || graph
            .program
            .overridden(method)
            .any(|parent| parent.is_exported())
}

/// Whether anything suggests that the method can be given null for a parameter.
fn can_be_given_null(view: &View, parameter: Value) -> bool {
    is_open(view)
        || view
            .knowledge
            .graph
            .doubted
            .lock()
            .unwrap()
            .contains(&(view.cfg.method.id(), parameter.index()))
}

/// `is_certain` says that the value is null on every path to its use.
pub(super) fn is_credible(
    view: &View,
    path: &Path,
    evidence: &Evidence,
    violation: &Violation,
    is_certain: bool,
) -> bool {
    let is_open = is_open(view);
    let is_free = |decision: &Decision| {
        is_open
            && (decision.origin.contains(Origin::INPUT)
                || (decision.kind, decision.origin)
                    == (DecisionKind::Presence, Origin::INPUT_STATE))
    };
    let doubts = |decisions: &[Decision]| {
        decisions
            .iter()
            .filter(|decision| !is_free(decision))
            .count()
    };
    let (arising, arriving) = (doubts(&evidence.to_arise), doubts(&evidence.to_arrive));
    // A callee that uses an argument only at times is usually given null only at the other times.
    let mut inside_callee = evidence
        .to_arrive
        .iter()
        .filter(|decision| decision.depth > 0);
    let is_callee_sure = inside_callee.next().is_none_or(|only| {
        is_free(only)
            && only.origin == Origin::INPUT
            && violation.demand != Demand::Guard
            && inside_callee.next().is_none()
    });
    match (evidence.source, evidence.depth) {
        _ if !is_callee_sure => false,
        _ if !is_certain && is_shown_to_missing_code(view, path, violation) => false,

        (Source::Declared, 0) if is_tested_by_host(view, evidence.root_inst) => false,
        (
            Source::Declared | Source::DeclaredParameter | Source::Parametric | Source::Unproven,
            0,
        ) => true,
        (Source::NeverAssigned, _) => !is_named_in_a_string(view, evidence),
        (Source::Documented, 0) => arriving + arising <= 2,
        (_, 0) if evidence.follows_test && is_left_to_callee(view, violation) => false,
        // Either it fails or it is dead code, whatever decides the way there.
        (_, 0) if is_certain => true,
        _ if arriving > 0 => false,
        (source, _) if source != Source::Test && is_validated(view, path, violation) => false,

        (Source::Test, 0)
            if view
                .cfg
                .parameters()
                .any(|it| path.root_term(it) == violation.term && !can_be_given_null(view, it)) =>
        {
            false
        }
        (Source::Test, 0) if !is_open => arising == 0,
        // A loop over state that finds nothing is believed only if the caller says what to find.
        (_, 0)
            if evidence
                .to_arise
                .iter()
                .any(|it| it.kind == DecisionKind::LoopExit && !is_free(it)) =>
        {
            arising == 1 && evidence.to_arise.iter().any(is_free)
        }
        (_, 0) => {
            arising <= 1
                && evidence
                    .to_arise
                    .iter()
                    .all(|it| it.origin != Origin::FIXED)
        }
        _ if evidence.is_left_in_field => {
            is_open
                && evidence
                    .to_arrive
                    .iter()
                    .all(|it| !it.origin.contains(Origin::STATE))
                && arising <= usize::from(view.cfg[evidence.root_inst].kind == Kind::Void)
        }
        _ => {
            // Deserialization reads what the class's own writer wrote.
            !matches!(view.cfg.method.name(), "readObject" | "readExternal")
                && !is_asked_first(view, path, evidence.root_inst)
                && is_null_result_credible(view, evidence, is_open)
        }
    }
}

/// Whether the value has been through a static predicate of a missing class, such as `isEmpty`.
fn is_shown_to_missing_code(view: &View, path: &Path, violation: &Violation) -> bool {
    let cfg = view.cfg;
    let mut earlier = cfg.insts().take(violation.root_inst.index());
    earlier.any(|(call, inst)| {
        matches!(inst.op, Op::Invoke(Dispatch::Static, _))
            && inst.kind == Kind::Int
            && (cfg.operands(call).iter()).any(|&it| path.root_term(it) == violation.term)
            && view.call(call).is_none_or(|it| it.callee.method.is_none())
    })
}

/// Whether the callee answers this null with an exception of its own. Its callers tend to rely on
/// an invariant, and on that exception if the invariant breaks.
fn is_validated(view: &View, path: &Path, violation: &Violation) -> bool {
    let mut arguments = view.cfg.operands(violation.root_inst).iter().enumerate();
    view.call(violation.root_inst).is_some_and(|call| {
        arguments.any(|(position, &argument)| {
            path.root_term(argument) == violation.term && call.summary.rejects.contains(position)
        })
    })
}

/// Whether a lambda reads a final field that was tested for null before the lambda was made.
fn is_tested_by_host(view: &View, read: Value) -> bool {
    let (cfg, class) = (view.cfg, view.cfg.class());
    let Op::GetField(field) = cfg[read].op else {
        return false;
    };
    let makes_it = |index| {
        Functional::at(view.knowledge.graph.program, class, index)
            .is_some_and(|it| it.target == cfg.method)
    };
    let is_host_that_tests = |code: Code| {
        let all = bytecode::instructions(code.bytes);
        let mut before = all
            .clone()
            .take_while(|it| it.opcode() != opcode::INVOKEDYNAMIC || !makes_it(it.index()))
            .zip(all.clone().skip(1));
        all.clone()
            .any(|it| it.opcode() == opcode::INVOKEDYNAMIC && makes_it(it.index()))
            && before.any(|(load, test)| {
                load.opcode() == opcode::GETFIELD
                    && load.index() == field
                    && matches!(test.opcode(), opcode::IFNULL | opcode::IFNONNULL)
            })
    };
    cfg.method.has(access::SYNTHETIC)
        && view.field(field).is_stable
        && class
            .methods()
            .filter_map(|method| method.code())
            .any(is_host_that_tests)
}

fn is_trusted_by_habit(callee: &Callee) -> bool {
    let trusted = callee.trusted.load(Relaxed);
    trusted >= HABIT && trusted > callee.tested.load(Relaxed)
}

/// Whether no path could make a finding of this value credible, so that none need be sought.
pub(super) fn is_hopeless(flow: &NullFlow, value: Value) -> bool {
    let (view, value) = (flow.view, flow.view.cfg.uncast(value));
    let Some(call) = flow.call(value).filter(|call| {
        call.summary.returns == Returns::Nullable && call.summary.null_sources.is_empty()
    }) else {
        return false;
    };

    let is_tested_here = || {
        view.cfg
            .blocks()
            .filter_map(|block| flow.tested_for_null(view.cfg.last_inst(block)?))
            .any(|other| view.cfg[other].op == view.cfg[value].op)
    };
    is_trusted_by_habit(call.callee)
        && view.declared_result(value, call) == Nullness::Unspecified
        && !is_tested_here()
}

/// Whether the caller is relying on the callee's own answer to null: it passes a literal null, or the
/// callee has an exception for it.
fn is_left_to_callee(view: &View, violation: &Violation) -> bool {
    let Constraint {
        inst, value, slot, ..
    } = violation.constraint;
    if inst == violation.root_inst
        && slot == Slot::Argument
        && view.cfg.operands(inst).contains(&value)
        && view.cfg[value].op == Op::Null
        && messages::is_library_contract(view, inst)
    {
        return true;
    }
    let call = view.call(violation.root_inst).filter(|_| {
        violation.constraint.inst == violation.root_inst && violation.demand == Demand::Always
    });
    call.is_some_and(|call| call.summary.rejects.contains(violation.constraint.operand))
}

/// Weighs the choices that make a callee return null against what its other callers do.
fn is_null_result_credible(view: &View, evidence: &Evidence, is_open: bool) -> bool {
    let choices = &evidence.to_arise;

    let Some(callee) = view.call(evidence.root_inst).map(|call| call.callee) else {
        return false;
    };
    let (tested, trusted) = (
        callee.tested.load(Relaxed),
        callee.trusted.load(Relaxed).max(1),
    );
    let is_unconditional = evidence
        .in_common
        .iter()
        .all(|decision| decision.origin == Origin::INPUT);
    if is_trusted_by_habit(callee) {
        return false;
    }
    if choices
        .iter()
        .all(|decision| decision.origin == Origin::INPUT)
    {
        let needs_no_choice = choices.is_empty()
            && (evidence.source != Source::Constant || evidence.in_common.is_empty());
        return needs_no_choice || (is_open && (is_unconditional || !choices.is_empty()));
    }
    let is_doubted = 2 * tested >= trusted || trusted == 1;
    let mut rigid = choices
        .iter()
        .filter(|decision| !decision.origin.contains(Origin::INPUT));

    // Whoever looks up a fixed name knows that it is there.
    let names_an_entry = view
        .cfg
        .operands(evidence.root_inst)
        .iter()
        .any(|&argument| {
            matches!(view.cfg[argument].op, Op::Constant(_))
                && view.cfg[argument].kind == Kind::Reference
        });
    match (rigid.next(), rigid.next()) {
        _ if !is_open || evidence.depth > 2 => false,
        (Some(_), _) if names_an_entry && tested < OVERWHELMING * trusted => false,
        (None, _) => is_doubted && choices.len() <= 3 && is_unconditional,
        // A search for what the caller names.
        (Some(only), None) if only.kind == DecisionKind::LoopExit && choices.len() > 1 => {
            is_doubted && is_unconditional
        }
        (Some(only), None) if only.origin == Origin::INPUT_STATE => {
            tested > 0 && is_doubted && is_unconditional
        }
        (Some(only), None) if only.origin.contains(Origin::INPUT_STATE) => {
            is_doubted && is_unconditional
        }
        (Some(only), None) => only.origin != Origin::FIXED && tested >= OVERWHELMING * trusted,
        _ => false,
    }
}

/// Whether the method has asked something about the same object before the call, as in
/// `if (has(key)) get(key)`, and the search could not see what the answer implies.
fn is_asked_first(view: &View, path: &Path, call: Value) -> bool {
    let cfg = view.cfg;
    let objects = |inst: Value| {
        cfg.operands(inst)
            .iter()
            .filter(|&&operand| {
                cfg[operand].kind == Kind::Reference && !matches!(cfg[operand].op, Op::Null)
            })
            .map(|&operand| path.root_term(operand))
    };
    let tests = cfg
        .insts()
        .take(call.index())
        .filter(|(_, inst)| matches!(inst.op, Op::Branch(..) | Op::Switch));
    let mut questions = tests
        .flat_map(|(test, _)| cfg.operands(test))
        .map(|&tested| cfg.uncast(tested))
        .filter(|&tested| matches!(cfg[tested].op, Op::Invoke(..)));
    // `if (get(key) == null) { put(key); get(key); }`
    let is_mended_since = |question: Value| {
        let mut between = cfg.insts().take(call.index()).skip(question.index() + 1);
        cfg[question].op == cfg[call].op
            && between.any(|(other, inst)| {
                matches!(inst.op, Op::Invoke(..))
                    && objects(other)
                        .next()
                        .is_some_and(|it| objects(call).next() == Some(it))
            })
    };
    questions.any(|question| {
        (path.is_opaque_answer(question) || is_mended_since(question))
            && objects(question).any(|asked| objects(call).any(|passed| passed == asked))
    })
}

/// Reflection, a `VarHandle` or an updater finds a field by its name.
fn is_named_in_a_string(view: &View, evidence: &Evidence) -> bool {
    let Some(name) = evidence.field_name else {
        return true;
    };
    let mentions = |class: &Class| {
        (1..class.pool_len()).any(
            |index| matches!(class.constant(index), Some(Constant::String(text)) if text == name),
        )
    };
    let is_reflective = |class: &Class| {
        (1..class.pool_len()).any(|index| class.utf8(index) == Some("getDeclaredFields"))
    };
    let program = view.knowledge.graph.program;
    (program.checked_classes_in(evidence.method.class.package()))
        .any(|class| mentions(class) || is_reflective(class))
        || program.checked_classes().any(mentions)
}

pub(super) fn is_late_test_credible(
    flow: &NullFlow,
    tested: Value,
    dereference: Value,
    test: Value,
) -> bool {
    match flow.view.cfg[tested].op {
        Op::Parameter(_) => can_be_given_null(flow.view, tested),
        // Another thread may have changed it since.
        Op::GetField(index) | Op::GetStatic(index)
            if flow.view.field(index).is_volatile
                && flow.view.cfg.operands(dereference).first() != Some(&tested) =>
        {
            false
        }
        _ => test.index() - dereference.index() <= LATE_TEST_REACH,
    }
}
