//! What taking a branch says about nullness.

use super::{Maybe, NullFlow, State};
use crate::analyses::nullness::infer::FieldFact;
use crate::dataflow::Flow;
use crate::ir::{Arithmetic, Comparison, Edge, EdgeKind, Kind, Op, Tags, Value};
use crate::options::Assertions;

/// How far a fact is followed back through flags and predicates.
const DEEPEST_IMPLICATION: u8 = 4;

/// Something learned on an edge, and how far it may still be followed.
#[derive(Clone, Copy)]
struct Deduction {
    /// Whether learning of null is evidence that the author expects it.
    is_evidence: bool,
    depth: u8,
}

impl NullFlow<'_, '_, '_> {
    #[inline]
    pub(super) fn take_edge(&self, edge: &Edge, state: &mut State) -> Flow {
        let cfg = self.view.cfg;
        let Some(last) = cfg
            .last_inst(edge.from)
            .filter(|_| edge.kind != EdgeKind::Next)
        else {
            return Flow::Continues;
        };
        match edge.kind {
            EdgeKind::Branch(skips) if cfg[last].tags.contains(Tags::ASSERTION_SWITCH) => {
                match self.view.knowledge.settings.assertions {
                    Assertions::Enabled if skips => Flow::Stops,
                    Assertions::Disabled if !skips => Flow::Stops,
                    _ => Flow::Continues,
                }
            }
            EdgeKind::Branch(outcome) => {
                let deduction = Deduction {
                    is_evidence: self.view.is_deliberate_test(last),
                    depth: DEEPEST_IMPLICATION,
                };
                self.learn_outcome(last, outcome, deduction, state)
            }
            EdgeKind::Case(case) => {
                let selector = cfg.operands(last)[0];
                match cfg[selector].op {
                    Op::TypeSwitch(_) => self.assume(cfg.operands(selector)[0], case != -1, state),
                    _ => Flow::Continues,
                }
            }
            EdgeKind::Exception(_) => {
                if let Op::Invoke(..) | Op::Concat(_) | Op::Dynamic(_) = cfg[last].op {
                    self.paths.kill_written(self.view, last, None, state);
                }
                Flow::Continues
            }
            _ => Flow::Continues,
        }
    }

    /// Takes a register to be an object or non-zero, or else null or zero.
    pub(super) fn assume(&self, value: Value, truth: bool, state: &mut State) -> Flow {
        self.learn(
            value,
            truth,
            Deduction {
                is_evidence: false,
                depth: DEEPEST_IMPLICATION,
            },
            state,
        )
    }

    fn learn_outcome(
        &self,
        branch: Value,
        outcome: bool,
        deduction: Deduction,
        state: &mut State,
    ) -> Flow {
        let cfg = self.view.cfg;
        let Op::Branch(comparison, kind) = cfg[branch].op else {
            return Flow::Continues;
        };
        let is_null = |value: Value| cfg[value].op == Op::Null;
        match (
            if outcome {
                comparison
            } else {
                comparison.negated()
            },
            cfg.operands(branch),
        ) {
            (Comparison::Equal, &[value]) => self.learn(value, false, deduction, state),
            (Comparison::NotEqual | Comparison::Less | Comparison::Greater, &[value]) => {
                self.learn(value, true, deduction, state)
            }
            (comparison, &[null, value] | &[value, null]) if is_null(null) => {
                self.learn(value, comparison == Comparison::NotEqual, deduction, state)
            }
            (Comparison::Equal, &[left, right]) if kind == Kind::Reference => {
                let deduction = Deduction {
                    is_evidence: false,
                    ..deduction
                };
                match (
                    self.get(state, left).truth(),
                    self.get(state, right).truth(),
                ) {
                    (Some(truth), _) => self.learn(right, truth, deduction, state),
                    (_, Some(truth)) => self.learn(left, truth, deduction, state),
                    _ => Flow::Continues,
                }
            }
            _ => Flow::Continues,
        }
    }

    fn learn(&self, value: Value, truth: bool, deduction: Deduction, state: &mut State) -> Flow {
        let cfg = self.view.cfg;
        let value = cfg.uncast(value);
        if state.registers[value.index()].truth() == Some(!truth) {
            return Flow::Stops;
        }
        let is_suspect = !truth && deduction.is_evidence && cfg[value].kind == Kind::Reference;
        let evidence = if is_suspect {
            Maybe::SUSPECT
        } else {
            Maybe::empty()
        };
        state.update(value, |maybe| maybe.narrowed(truth) | evidence);
        let Some(depth) = deduction.depth.checked_sub(1) else {
            return Flow::Continues;
        };
        let deduction = Deduction { depth, ..deduction };
        match (cfg[value].op, cfg.operands(value)) {
            (Op::InstanceOf(_), &[object]) if truth => self.learn(object, true, deduction, state),
            (Op::Binary(operator), &[left, right])
                if (operator, truth) == (Arithmetic::And, true)
                    || (operator, truth) == (Arithmetic::Or, false) =>
            {
                all([left, right], |part| {
                    self.learn(part, truth, deduction, state)
                })
            }
            (Op::Phi { .. }, _) if cfg[value].kind == Kind::Int => {
                self.learn_from_flag(value, truth, deduction, state)
            }
            (Op::Invoke(..), _) => self.learn_from_result(value, truth, deduction, state),
            _ => Flow::Continues,
        }
    }

    /// `flag = x != null`: if only one edge gives the flag this value, that edge's branches were taken.
    fn learn_from_flag(
        &self,
        flag: Value,
        truth: bool,
        deduction: Deduction,
        state: &mut State,
    ) -> Flow {
        let cfg = self.view.cfg;
        let edges = cfg.predecessors(cfg.block_of(flag));
        let is_excluded =
            |value: Value| matches!(cfg[value].op, Op::Number(number) if (number != 0) != truth);
        let mut fitting = edges
            .clone()
            .zip(cfg.operands(flag))
            .filter(|&(_, &value)| !is_excluded(value));
        let (Some((mut edge, _)), None) = (fitting.next(), fitting.next()) else {
            return Flow::Continues;
        };
        if edges.clone().any(Edge::goes_back) {
            return Flow::Continues;
        }
        // The test itself was the evidence, and gave it where it was made.
        let deduction = Deduction {
            is_evidence: false,
            ..deduction
        };
        for _ in 0..2 * DEEPEST_IMPLICATION {
            if let (EdgeKind::Branch(outcome), Some(branch)) = (edge.kind, cfg.last_inst(edge.from))
                && self.learn_outcome(branch, outcome, deduction, state) == Flow::Stops
            {
                return Flow::Stops;
            }
            let mut earlier = cfg.predecessors(edge.from);
            let (Some(only), None) = (earlier.next(), earlier.next()) else {
                break;
            };
            edge = only;
        }
        Flow::Continues
    }

    /// A clause whose effect did not come about has a condition that does not hold.
    fn learn_from_result(
        &self,
        inst: Value,
        truth: bool,
        deduction: Deduction,
        state: &mut State,
    ) -> Flow {
        let (cfg, Some(call)) = (self.view.cfg, self.call(inst)) else {
            return Flow::Continues;
        };
        // A null result is no reason to expect null of an argument.
        let deduction = Deduction {
            is_evidence: deduction.is_evidence && cfg[inst].kind == Kind::Int,
            ..deduction
        };
        for &(place, fact) in call.summary.fields() {
            let FieldFact::Decides { is_null, result } = fact else {
                continue;
            };
            // Nothing that could assign the field may lie between the call and the branch.
            let is_immediate = cfg
                .last_inst(cfg.block_of(inst))
                .is_some_and(|last| last.index() == inst.index() + 1);
            let Some(path) = self
                .paths
                .at_call(self.view, inst, place, state)
                .filter(|_| result != truth && is_immediate)
            else {
                continue;
            };
            let known = &mut state.paths[path].maybe;
            *known = match (is_null, call.is_exact) {
                (true, true) => known.narrowed(true) | Maybe::NON_NULL,
                (true, false) => *known - Maybe::EVIDENCE,
                (false, _) if deduction.is_evidence && known.contains(Maybe::NULL) => {
                    *known | Maybe::SUSPECT
                }
                (false, _) => *known,
            };
        }
        let operands = cfg.operands(inst);
        let contradicted = call
            .clauses()
            .filter(|clause| clause.effect.truth() == Some(!truth));
        all(contradicted, |clause| {
            match clause
                .open_conditions(
                    |it| operands.get(it).copied(),
                    |value| self.get(state, value).truth(),
                )
                .as_deref()
            {
                Some(&[(value, asked)]) => self.learn(value, !asked, deduction, state),
                _ => Flow::Continues,
            }
        })
    }
}

fn all<T>(items: impl IntoIterator<Item = T>, mut step: impl FnMut(T) -> Flow) -> Flow {
    if items.into_iter().all(|item| step(item) == Flow::Continues) {
        Flow::Continues
    } else {
        Flow::Stops
    }
}
