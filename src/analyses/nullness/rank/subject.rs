//! The rows that need no path: how the program treats the value, and where it is read.

use super::signals::{Signal, Signals};
use crate::analyses::nullness::census::Census;
use crate::analyses::nullness::infer::{Returns, Subject};
use crate::link::{CollectionCall, Usage, Use};
use crate::program::{Field, Method};

/// Why a subject may be null where `method` uses it, although no path there shows a null.
pub fn of_suspicion(census: &Census, method: Method, subject: Subject) -> Option<Signals> {
    let knowledge = census.inference.knowledge();
    let (graph, tally) = (knowledge.graph, census.tally(subject));
    let is_tested = !tally.tests.is_empty();
    let source = match subject {
        Subject::Field(field) => {
            let info = graph.field(field);
            let can_be_null = is_tested
                || tally.is_given_null()
                || info.is_null_expected()
                || census.is_left_unset(graph.program.field(field));
            let is_open =
                knowledge.initial_object(info).is_none() && !info.is_initialized_by(method);
            (can_be_null && is_open).then_some(Signal::OptionalField)?
        }
        Subject::Entry(_) => Signal::Lookup,
        Subject::Result(callee) => {
            let linked = graph.callee(callee.class, callee);
            let summary = census.inference.summary(graph.program.method(callee));
            if linked.collection.is_some_and(CollectionCall::is_lookup) {
                Signal::Lookup
            } else if linked.is_documented_nullable() {
                Signal::RareResult
            } else if summary.returns >= Returns::RarelyNull {
                Signal::PassedOnNull
            } else if summary.null_sources.0 & summary.tests.0 != 0 {
                Signal::NullForNull
            } else if (linked.targets.iter())
                .any(|&it| census.inference.summary(it).returns == Returns::Nullable)
            {
                Signal::NullImplementation
            } else {
                is_tested.then_some(Signal::TestedResult)?
            }
        }
        Subject::MissingResult {
            is_documented: true,
            ..
        } => Signal::RareResult,
        Subject::MissingResult { .. } => is_tested.then_some(Signal::TestedResult)?,
        Subject::Parameter(..) => return None,
    };
    let mut signals = of_subject(census, method, subject);
    signals.add(source);
    Some(signals)
}

/// How the methods of the program treat a subject that `method` uses.
pub fn of_subject(census: &Census, method: Method, subject: Subject) -> Signals {
    let graph = census.inference.knowledge().graph;
    let mut signals = Signals::default();
    signals.add_if(Signal::InnerMethod, !census.is_open(method));
    // Different collections have nothing to say about each other.
    if matches!(subject, Subject::Result(it) if graph.callee(it.class, it).collection.is_some()) {
        return signals;
    }
    let tally = census.tally(subject);
    let others = tally.tests.iter().filter(|test| test.0 != method.id());
    of_counts(others.clone().count() as u32, tally.untested, &mut signals);
    signals.add_if(
        Signal::TestedInClass,
        others.clone().any(|test| test.0.class == method.class.id),
    );
    if let Subject::Field(field) = subject {
        add_field_rows(census, method, graph.program.field(field), &mut signals);
    }
    signals
}

/// Weighs the methods that test a value against those that use it untested.
pub fn of_counts(tested: u32, untested: u32, signals: &mut Signals) {
    let untested = untested.max(1);
    signals.add_if(Signal::HalfTest, tested >= untested);
    match untested / tested.max(1) {
        0..3 => {}
        3..10 => signals.add(Signal::FewTest),
        10.. => signals.add(Signal::HardlyAnyTest),
    }
}

fn add_field_rows(census: &Census, method: Method, field: Field, signals: &mut Signals) {
    let graph = census.inference.knowledge().graph;
    let (tally, usage) = (
        census.tally(Subject::Field(field.id())),
        graph.field(field.id()).usage,
    );
    let assigns = |method: Method| {
        let links = graph.links(method.class);
        let is_store = |used: &Use| matches!(*used, Use::Write(index) if links.field(index).field == Some(field));
        graph.uses(method).iter().any(is_store)
    };
    let is_careful = |caller: Method| tally.is_tested_by(caller.id()) || assigns(caller);
    let is_cleared = usage.contains(Usage::CLEARED);
    signals.add_if(Signal::Cleared, is_cleared);
    signals.add_if(Signal::LeftUnset, census.is_left_unset(field));
    signals.add_if(Signal::GivenNull, !is_cleared && tally.given_null.is_some());
    let mut parents = graph.program.overridden(method);
    signals.add_if(
        Signal::AnyStateMethod,
        field.class.id == method.class.id && parents.any(|it| it.class.is_platform()),
    );
    signals.add_if(
        Signal::CallersTest,
        census.do_all_callers(method, &is_careful),
    );
}
