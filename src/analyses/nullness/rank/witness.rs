//! The rows that come from a path: where its null arises, and who controls each of its assumptions.
//!
//! A choice that the caller or the environment makes is free. One that rests on the state of an object
//! may be ruled out by how that object is used.

use super::signals::{Signal, Signals};
use super::subject::of_subject;
use crate::analyses::nullness::census::Census;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::analyses::nullness::infer::{Returns, Source, Subject};
use crate::ir::{Cfg, Dispatch, Kind, Op, Value};
use crate::link::Usage;
use crate::program::Field;
use crate::witness::{Decision, DecisionKind, Evidence, Origin, Path, Violation};

/// The rows for a null that the path itself shows.
pub fn of_source(
    census: &Census,
    view: &View,
    path: &Path,
    evidence: &Evidence,
    violation: &Violation,
) -> Signals {
    let (cfg, entry) = (view.cfg, evidence.root_inst);
    let source = match evidence.source {
        Source::Unproven => Signal::Unproven,
        Source::NeverAssigned
            if !evidence
                .field
                .is_some_and(|it| view.knowledge.graph.may_be_reflected(it)) =>
        {
            Signal::NeverAssigned
        }
        Source::NeverAssigned | Source::Elsewhere => Signal::OptionalField,
        Source::Default => Signal::DefaultValue,
        _ if evidence.depth > 0 && evidence.is_left_in_field => Signal::LeftInField,
        _ if evidence.depth > 0 => Signal::CalleeNull,
        Source::Inferred => Signal::CalleeNull,
        Source::Constant => Signal::NullConstant,
        Source::Test => Signal::FoundNull,
        Source::DeclaredParameter | Source::Declared | Source::Parametric => {
            Signal::DeclaredNullable
        }
        Source::Documented => Signal::DocumentedNull,
        Source::Absent => Signal::AbsentEntry,
    };
    let mut signals = Signals::default();
    signals.add_if(Signal::InnerMethod, !census.is_open(cfg.method));
    if matches!(
        source,
        Signal::CalleeNull | Signal::DocumentedNull | Signal::DeclaredNullable
    ) && let Some(subject) = Subject::of(view, entry, view.call(entry).as_ref())
    {
        signals = of_subject(census, cfg.method, subject);
    }
    signals.add(source);
    signals.add_if(
        Signal::NothingVaries,
        source == Signal::CalleeNull && has_only_fixed_arguments(cfg, entry),
    );
    if let (Signal::NeverAssigned, Some(field)) = (source, evidence.field) {
        let graph = view.knowledge.graph;
        let fields = graph
            .program
            .class(field.class)
            .fields()
            .filter(|it| !it.is_static());
        let is_unassigned = |it: &Field| !graph.field(it.id()).usage.contains(Usage::WRITTEN);
        let unassigned = fields.clone().filter(is_unassigned).count();
        signals.add_if(
            Signal::SeveralUnassigned,
            unassigned > 2 && 2 * unassigned > fields.count(),
        );
    }
    signals.add_if(
        Signal::UnseenSource,
        evidence.source == Source::Inferred
            || (evidence.source == Source::Declared && evidence.depth > 0),
    );
    let mut parameters = cfg
        .parameters()
        .filter(|&it| path.root_term(it) == violation.term);
    signals.add_if(
        Signal::NoCallerPassesNull,
        source == Signal::FoundNull && parameters.any(|it| !can_be_given_null(census, view, it)),
    );
    signals
}

/// Whether it is a call such as `getParent()` or `get("name")`.
fn has_only_fixed_arguments(cfg: &Cfg, call: Value) -> bool {
    let Op::Invoke(dispatch, _) = cfg[call].op else {
        return false;
    };
    let mut arguments = cfg
        .operands(call)
        .iter()
        .skip(dispatch.has_receiver().into());
    arguments.all(|&it| {
        matches!(
            cfg[it].op,
            Op::Constant(_) | Op::Number(_) | Op::GetStatic(_)
        )
    })
}

fn can_be_given_null(census: &Census, view: &View, parameter: Value) -> bool {
    let tally = Subject::of(view, parameter, None).map(|it| census.tally(it));
    census.is_open(view.cfg.method)
        || tally.is_some_and(|it| it.is_given_null() || it.given_from_outside.is_some())
}

/// Adds the rows for the assumptions of the path, and for what fails at its end.
pub fn of_witness(
    view: &View,
    path: &Path,
    evidence: &Evidence,
    violation: &Violation,
    needs_state: bool,
    signals: &mut Signals,
) {
    let is_open = !signals.has(Signal::InnerMethod);
    let is_free = |it: &&Decision| {
        let is_outside =
            it.origin.contains(Origin::INPUT) && (is_open || it.kind == DecisionKind::Exception);
        is_outside
            || (is_open && (it.kind, it.origin) == (DecisionKind::Presence, Origin::INPUT_STATE))
    };
    let arising = evidence.to_arise.iter().filter(|it| !is_free(it)).count();
    let (in_callee, here): (Vec<&Decision>, Vec<_>) =
        evidence.to_arrive.iter().partition(|it| it.depth > 0);
    let arriving = here.iter().filter(|it| !is_free(it)).count();
    let all = || (evidence.to_arise.iter().chain(&evidence.to_arrive)).chain(&evidence.in_common);
    let is_steered = |it: &Decision| is_open && it.origin == Origin::INPUT;

    signals.add_if(Signal::NullNeedsMoreState, arising > 1);
    signals.add_if(
        Signal::NeedsUnlikelyException,
        all().any(|it| it.kind == DecisionKind::UndeclaredException),
    );
    signals.add_if(Signal::UseNeedsState, arriving > 0);
    // A callee that uses an argument only at times is usually given null only at the other times.
    signals.add_if(
        Signal::CalleeUsesAtTimes,
        in_callee.len() > 1 || in_callee.iter().any(|it| !is_steered(it)),
    );

    let is_literal = evidence.depth == 0
        && view
            .cfg
            .operands(violation.root_inst)
            .contains(&evidence.inst)
        && evidence.source == Source::Constant;
    signals.add_if(Signal::LiteralArgument, is_literal && !in_callee.is_empty());
    if !in_callee.is_empty() {
        signals.remove(Signal::AlwaysNull);
    }

    let is_shown_here = !matches!(evidence.source, Source::Elsewhere | Source::Unproven)
        && !signals.has(Signal::UnseenSource);
    let is_steered_throughout = evidence
        .to_arise
        .iter()
        .chain(&evidence.to_arrive)
        .all(is_steered);
    if is_shown_here && is_steered_throughout && !needs_state {
        signals.add(Signal::NoDoubt);
        // No number of careless callers makes such a null any safer, so they have no say.
        signals.remove_census();
    }
    add_earlier_calls(view, path, evidence, violation, signals);

    let mut arguments = view.cfg.operands(violation.root_inst).iter().enumerate();
    let is_rejected = view.call(violation.root_inst).is_some_and(|call| {
        arguments.any(|(position, &it)| {
            path.root_term(it) == violation.term && call.summary.rejects.contains(position)
        })
    });
    let is_guard = violation.demand == Demand::Guard;
    signals.add_if(
        Signal::CalleeRejects,
        (is_rejected || is_guard) && evidence.source != Source::Test,
    );
}

/// What the calls that the search did not look into may have done.
fn add_earlier_calls(
    view: &View,
    path: &Path,
    evidence: &Evidence,
    violation: &Violation,
    signals: &mut Signals,
) {
    let cfg = view.cfg;
    let objects = |inst: Value| {
        let is_object = |it: &&Value| {
            cfg[**it].kind == Kind::Reference && !matches!(cfg[**it].op, Op::Null | Op::Constant(_))
        };
        cfg.operands(inst)
            .iter()
            .filter(is_object)
            .map(|&it| path.root_term(it))
    };
    let is_read = matches!(cfg[evidence.root_inst].op, Op::Invoke(..) | Op::GetField(_));
    let is_from_library = evidence.source == Source::Documented;
    for (inst, position) in path.calls_passed() {
        let Some(call) = view.call(inst) else {
            continue;
        };
        let is_after_source = position > evidence.position;
        let is_on_the_way =
            is_after_source || cfg.block_of(inst) == cfg.block_of(evidence.root_inst);
        if call.summary.returns == Returns::Never
            && is_on_the_way
            && !signals.has(Signal::AlwaysNull)
        {
            signals.add(Signal::PassesThrowingCall);
        }
        let is_predicate = cfg[inst].kind == Kind::Int;
        if is_predicate
            && call.callee.method.is_none()
            && matches!(cfg[inst].op, Op::Invoke(Dispatch::Static, _))
            && objects(inst).any(|it| it == violation.term)
        {
            signals.add(Signal::ShownToMissingCode);
        }
        // What a library's result depends on is outside the program, which can only ask for the like.
        let has_doubt = if is_from_library {
            cfg[inst].kind == Kind::Reference && call.callee.is_documented_nullable()
        } else {
            !signals.has(Signal::NoDoubt)
        };
        let is_about_it = inst != evidence.root_inst
            && objects(inst).any(|it| objects(evidence.root_inst).any(|other| other == it));
        if !(is_read && has_doubt && is_about_it) || call.callee.collection.is_some() {
            continue;
        }
        let is_understood = call.has_clauses() || !call.summary.fields().is_empty();
        let is_tested = || {
            (cfg.insts()).any(|(test, it)| {
                matches!(it.op, Op::Branch(..) | Op::Switch) && cfg.operands(test).contains(&inst)
            })
        };
        signals.add_if(Signal::AskedFirst, !is_understood && is_tested());
    }
}

/// The rows for a value that is dereferenced, and later tested.
pub fn of_late_test(census: &Census, view: &View, tested: Value) -> Signals {
    let cfg = view.cfg;
    let mut signals = Signals::default();
    signals.add(Signal::TestedTooLate);
    signals.add_if(Signal::InnerMethod, !census.is_open(cfg.method));
    if let Op::Parameter(_) = cfg[tested].op {
        signals.add_if(
            Signal::NoCallerPassesNull,
            !can_be_given_null(census, view, tested),
        );
    }
    signals
}
