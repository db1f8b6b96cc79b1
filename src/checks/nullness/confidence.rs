//! Whether a feasible path is worth a finding.

use crate::infer::nullness::NullFlow;
use crate::infer::view::View;
use crate::ir::{Op, Value};
use crate::search::{Evidence, Origin, Source, Violation};

/// Each choice that rests on an object's state is a chance that an invariant rules the path out.
pub(super) fn is_credible(_view: &View, evidence: &Evidence, _violation: &Violation) -> bool {
    let choices = evidence.to_arise.iter().chain(&evidence.to_arrive);
    let is_declared = matches!(
        evidence.source,
        Source::Declared | Source::DeclaredParameter | Source::Parametric
    );
    is_declared
        || choices
            .filter(|decision| decision.origin == Origin::State)
            .count()
            <= 2
}

pub(super) fn can_be_null_at_late_test(flow: &NullFlow, tested: Value) -> bool {
    flow.view.cfg[tested].op != Op::Undefined
}
