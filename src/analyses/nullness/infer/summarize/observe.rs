//! Notes the tests, uses and stores of a checked method for the census.

use super::Observer;
use crate::analyses::nullness::infer::flow::{Maybe, State};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::subject::{Observation, Subject, UntestedUse};
use crate::analyses::nullness::infer::summary::FieldFact;
use crate::ir::{Kind, Op, Value};
use crate::summaries::constraints::Constraint;

impl Observer<'_, '_, '_, '_> {
    /// Notes something of each subject that a register can hold, looking through one merge.
    fn note(
        &mut self,
        value: Value,
        observation: impl Fn(Value, Subject) -> Option<(Subject, Observation)>,
    ) {
        let (flow, cfg) = (self.flow, self.flow.view.cfg);
        let value = cfg.uncast(value);
        let merged = match cfg[value].op {
            Op::Phi { .. } => cfg.operands(value),
            _ => std::slice::from_ref(&value),
        };
        for source in merged.iter().map(|&part| cfg.uncast(part)) {
            if let Some(subject) = Subject::of(flow.view, source, flow.call(source)) {
                self.observations.extend(observation(source, subject));
            }
        }
    }

    fn is_checked(&self) -> bool {
        self.flow.view.cfg.class().is_checked()
    }

    pub(super) fn note_test_for_census(&mut self, value: Value, test: Value) {
        let (view, cfg) = (self.flow.view, self.flow.view.cfg);
        if !self.is_checked() || !view.is_deliberate_test(test) {
            return;
        }
        let observation = Observation::Tested(cfg[test].offset);
        self.note(value, |_, subject| Some((subject, observation)));
    }

    pub(super) fn note_use(&mut self, constraint: &Constraint, is_at_risk: bool) {
        if !self.is_checked() {
            return;
        }
        let flow = self.flow;
        self.note(constraint.value, |source, subject| {
            let holder = flow.view.cfg.operands(source).first();
            let used = UntestedUse {
                source,
                inst: constraint.inst,
                operand: constraint.operand.try_into().ok()?,
                is_of_new_object: matches!(subject, Subject::Field(_))
                    && holder.is_some_and(|&it| flow.is_new_object(it)),
            };
            match subject {
                // The summary has these.
                Subject::Parameter(..) => None,
                _ if is_at_risk => Some((subject, Observation::UsedAtRisk)),
                _ => Some((subject, Observation::Used(used))),
            }
        });
    }

    pub(super) fn note_store(
        &mut self,
        target: Subject,
        stored: Value,
        inst: Value,
        state: &State,
    ) {
        let (cfg, maybe) = (self.flow.view.cfg, self.flow.get(state, stored));
        if !self.is_checked() || cfg[stored].kind != Kind::Reference || !maybe.contains(Maybe::NULL)
        {
            return;
        }
        if maybe.contains(Maybe::SUSPECT) {
            self.observations
                .push((target, Observation::GivenNull(cfg[inst].offset)));
        } else {
            self.note(stored, |_, source| {
                Some((target, Observation::Given(source)))
            });
        }
    }

    /// Only the arguments that may end up in a field, or that the callee tests, are followed.
    pub(super) fn note_arguments(&mut self, inst: Value, call: &Call, state: &State) {
        let is_kept = call.callee.method.is_some_and(|it| it.is_constructor())
            || (call.summary.fields().iter())
                .any(|(_, fact)| matches!(fact, FieldFact::Assigned(_)));
        let arguments = self.flow.view.cfg.operands(inst).iter().zip(0..=u8::MAX);
        for (&argument, number) in arguments {
            let maybe = self.flow.get(state, argument);
            let is_followed = is_kept || call.summary.tests.contains(number.into());
            if maybe.contains(Maybe::SUSPECT) || (is_followed && maybe.contains(Maybe::NULL)) {
                for target in call.targets().iter().filter(|it| it.class.is_checked()) {
                    self.note_store(
                        Subject::Parameter(target.id(), number),
                        argument,
                        inst,
                        state,
                    );
                }
            }
        }
    }
}
