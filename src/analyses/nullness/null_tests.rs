//! Null tests that come too late, or that cannot vary.

use super::census::Census;
use super::messages::{Complaint, subject_of, use_text};
use super::rank;
use crate::analyses::nullness::infer::flow::{Maybe, NullFlow, State};
use crate::analyses::{Context, Defect};
use crate::ir::{Cfg, Tags, Value};
use crate::rules::Rule;
use crate::summaries::constraints::{Constraint, Slot};
use crate::support::bits::BitSet;
use crate::witness::TraceStep;

#[derive(Default)]
pub(super) struct NullTests {
    /// The uses of values that may be null, in the order of the code.
    dereferences: Vec<Constraint>,
    late: Vec<Value>,
    /// Each with whether the value is an object.
    redundant: Vec<(Value, bool)>,
}

impl NullTests {
    pub(super) fn observe(&mut self, cx: &Context, flow: &NullFlow, inst: Value, state: &State) {
        let Some(tested) = flow.tested_for_null(inst) else {
            return flow.open_constraints(inst, state, |constraint, _, maybe| {
                // A use with evidence against it is a finding in its own right.
                if constraint.slot == Slot::Object && !maybe.contains(Maybe::SUSPECT) {
                    self.dereferences.push(*constraint);
                }
            });
        };
        if flow.is_late_test(inst, state) {
            self.late.push(inst);
        } else if cx.rules.contains(Rule::NullRedundantCheck)
            && flow.view.is_deliberate_test(inst)
            && !flow.view.cfg[inst].tags.contains(Tags::FINALLY)
        {
            self.redundant
                .extend(flow.get(state, tested).truth().map(|truth| (inst, truth)));
        }
    }

    /// Reports the redundant tests, and gives the late ones with their dereferences.
    pub(super) fn report(
        mut self,
        cx: &Context,
        census: &Census,
        flow: &NullFlow,
    ) -> Vec<(Value, Defect)> {
        let mut late = Vec::new();
        let cfg = flow.view.cfg;
        for test in self.late {
            let Some(tested) = flow.tested_for_null(test) else {
                continue;
            };
            let is_same = |value: Value| {
                value == tested
                    || (flow.paths.of(value).is_some()
                        && flow.paths.of(value) == flow.paths.of(tested))
            };
            let is_earlier_use = |constraint: &Constraint| {
                constraint.inst < test && is_same(cfg.uncast(constraint.value))
            };
            let earlier = Vec::from_iter(self.dereferences.extract_if(.., |it| is_earlier_use(it)));
            let on_the_way = earlier.iter().rfind(|it| leads_to(cfg, it.inst, test));
            // Fingerprints go by the last use, even if that is in another branch.
            let (Some(constraint), Some(last)) = (on_the_way, earlier.last()) else {
                continue;
            };
            let signals = rank::of_late_test(census, flow.view, tested);
            let value = cfg.describe(constraint.value, cfg[constraint.inst].offset);
            let message = format!(
                "{value} is tested for null only after {}",
                use_text(cfg, constraint.inst)
            );
            let step = TraceStep {
                method: cfg.method.id(),
                offset: cfg[test].offset,
                message: format!("{value} is tested for null here, too late"),
            };
            let complaint = Complaint {
                rule: Rule::NullLateCheck,
                message,
                subject: subject_of(cfg, last),
            };
            let defect = complaint.at(cfg, constraint.inst, vec![step]);
            late.push((constraint.inst, defect.ranked(signals.reasons())));
        }
        for (test, is_object) in self.redundant {
            let Some(tested) = flow.tested_for_null(test) else {
                continue;
            };
            let (value, answer) = (
                cfg.describe(tested, cfg[test].offset),
                if is_object { "never" } else { "always" },
            );
            let origin = TraceStep {
                method: cfg.method.id(),
                offset: cfg[tested].offset,
                message: format!("{value} gets its value here"),
            };
            let trace = vec![origin];
            let subject = format!("{} {answer}", cfg.member(tested).unwrap_or_default().name);
            let complaint = Complaint {
                rule: Rule::NullRedundantCheck,
                message: format!("{value} is tested for null, but is {answer} null here"),
                subject,
            };
            cx.findings.report(complaint.at(cfg, test, trace));
        }
        late
    }
}

/// Whether control can get from one instruction to a later one without going round a loop.
fn leads_to(cfg: &Cfg, from: Value, to: Value) -> bool {
    let (first, last) = (cfg.block_of(from), cfg.block_of(to));
    let mut reached = BitSet::new(cfg.block_count());
    reached.insert(first.index());
    for block in cfg.blocks().take(last.index() + 1).skip(first.index() + 1) {
        if cfg
            .predecessors(block)
            .any(|it| reached.contains(it.from.index()))
        {
            reached.insert(block.index());
        }
    }
    reached.contains(last.index())
}
