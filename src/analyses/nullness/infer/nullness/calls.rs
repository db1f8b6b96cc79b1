//! What a call does to the nullness state, by its contract and its summary.

use super::paths::Step;
use super::{Maybe, NullFlow, PathState, State};
use crate::analyses::nullness::infer::view::Call;
use crate::analyses::nullness::infer::{FieldFact, Returns, Traits};
use crate::contracts::{Clause, Condition, Effect};
use crate::dataflow::Flow;
use crate::ir::{Kind, Op, Value};
use smallvec::SmallVec;

impl Condition {
    /// Whether it asks for an object or `true`, as opposed to null or `false`.
    pub fn truth(self) -> bool {
        matches!(self, Self::NonNull | Self::True)
    }
}

impl Effect {
    pub fn truth(self) -> Option<bool> {
        match self {
            Self::NonNull | Self::True => Some(true),
            Self::Null | Self::False => Some(false),
            Self::Fails | Self::Argument(_) => None,
        }
    }
}

impl Clause {
    /// The conditions not yet known to hold, as arguments with the truth asked of them; `None` if
    /// one is known to fail.
    pub fn open_conditions<A: Copy>(
        &self,
        arguments: &[A],
        truth: impl Fn(A) -> Option<bool>,
    ) -> Option<SmallVec<[(A, bool); 2]>> {
        let mut open = SmallVec::new();
        for &(argument, condition) in &self.conditions {
            let argument = *arguments.get(usize::from(argument))?;
            match truth(argument) {
                None => open.push((argument, condition.truth())),
                Some(known) if known != condition.truth() => return None,
                Some(_) => {}
            }
        }
        Some(open)
    }
}

impl<'a, 'p> NullFlow<'_, 'a, 'p> {
    #[inline]
    pub(super) fn apply_call(&self, inst: Value, state: &mut State) -> Flow {
        let Some(call) = self.call(inst) else {
            self.paths.kill_written(self.view, inst, None, state);
            state.registers[inst.index()] = Maybe::UNKNOWN;
            return Flow::Continues;
        };
        if call.is_exact && call.summary.returns == Returns::Never {
            return Flow::Stops;
        }
        let mut result = if self.view.cfg[inst].kind == Kind::Reference {
            self.object_result(inst, call, state)
        } else {
            Maybe::UNKNOWN
        };
        if call.has_clauses() && self.apply_clauses(inst, call, &mut result, state) == Flow::Stops {
            return Flow::Stops;
        }
        if self.paths.list.is_empty()
            || (call.summary.fields().is_empty() && self.paths.of(inst).is_none())
        {
            self.paths.kill_written(self.view, inst, Some(call), state);
        } else {
            self.apply_field_facts(inst, call, &mut result, state);
        }
        state.registers[inst.index()] = result;
        Flow::Continues
    }

    #[inline]
    fn object_result(&self, inst: Value, call: &Call<'a, 'p>, state: &State) -> Maybe {
        let (cfg, operands) = (self.view.cfg, self.view.cfg.operands(inst));
        let argument = |number: usize| {
            operands
                .get(number)
                .map_or(Maybe::UNKNOWN, |&value| self.get(state, value))
        };
        if let Some(declared) = Maybe::declared(self.view.declared_result(inst, call)) {
            // `--strict` holds code to what is declared, so there a stub's word is enough.
            let is_unproven = declared == Maybe::OBJECT
                && call.has_unenforced_contract()
                && !self.view.knowledge.settings.strict;
            return if is_unproven {
                Maybe::UNKNOWN
            } else {
                declared
            };
        }
        let (sources, are_all) = call.null_sources();
        let from_arguments = sources
            .iter()
            .fold(Maybe::OBJECT, |all, number| all | argument(number));
        let own = match call.inferred_result() {
            _ if are_all => return from_arguments,
            Returns::Never | Returns::NonNull => return Maybe::OBJECT,
            Returns::RarelyNull => Maybe::RARE,
            Returns::Nullable => Maybe::SUSPECT,
            Returns::Unknown if self.may_run_nullable_code(inst, call) => Maybe::SUSPECT,
            Returns::Unknown => Maybe::empty(),
        };
        // A search down a linked structure ends at a null link.
        let descends = || {
            sources
                .iter()
                .filter_map(|number| operands.get(number))
                .any(|&value| self.is_field_read(value))
        };
        let is_recursive = !sources.is_empty() && call.callee.method == Some(cfg.method);
        Maybe::UNKNOWN
            | own
            | from_arguments
            | if is_recursive && descends() {
                Maybe::SUSPECT
            } else {
                Maybe::empty()
            }
    }

    fn is_field_read(&self, value: Value) -> bool {
        let cfg = self.view.cfg;
        let is_read = |value: Value| matches!(cfg[value].op, Op::GetField(_));
        is_read(value)
            || (matches!(cfg[value].op, Op::Phi { .. })
                && cfg.operands(value).iter().all(|&part| is_read(part)))
    }

    /// Whether the receiver may be known better than its type says, and then give null.
    #[inline]
    fn may_run_nullable_code(&self, inst: Value, call: &Call) -> bool {
        let cfg = self.view.cfg;
        let Some(receiver) = cfg
            .operands(inst)
            .first()
            .filter(|_| !call.is_exact || call.summary.has(Traits::PARTLY_NULLABLE))
        else {
            return false;
        };
        let receiver = cfg.uncast(*receiver);
        match cfg[receiver].op {
            Op::Lambda(_) => self
                .call(receiver)
                .is_some_and(|body| body.summary.returns == Returns::Nullable),
            _ if !call.summary.has(Traits::PARTLY_NULLABLE) => false,
            Op::Phi { .. } => cfg
                .operands(receiver)
                .iter()
                .any(|&part| matches!(cfg[part].op, Op::New(_))),
            _ => self.view.exact_class(receiver).is_some(),
        }
    }

    fn apply_clauses(
        &self,
        inst: Value,
        call: &Call<'a, 'p>,
        result: &mut Maybe,
        state: &mut State,
    ) -> Flow {
        let operands = self.view.cfg.operands(inst);
        for clause in call.clauses(false) {
            let Some(open) =
                clause.open_conditions(operands, |value| self.get(state, value).truth())
            else {
                continue;
            };
            let is_suspect =
                |state: &State, value: Value| self.get(state, value).contains(Maybe::SUSPECT);
            match (clause.effect, &open[..]) {
                (Effect::Fails, []) => return Flow::Stops,
                (Effect::Fails, &[(value, truth)])
                    if self.assume(value, !truth, false, state) == Flow::Stops =>
                {
                    return Flow::Stops;
                }
                (Effect::Argument(number), []) => {
                    *result = operands
                        .get(usize::from(number))
                        .map_or(*result, |&value| self.get(state, value) | Maybe::UNUSED)
                }
                (Effect::NonNull | Effect::True, []) => *result = Maybe::OBJECT,
                (Effect::False, []) => *result = Maybe::ZERO,
                (Effect::Null, []) => *result = Maybe::ZERO | Maybe::SUSPECT,
                (Effect::NonNull, open)
                    if open.iter().all(|&(value, truth)| {
                        truth
                            && self.view.cfg[value].kind == Kind::Reference
                            && !is_suspect(state, value)
                    }) =>
                {
                    *result -= Maybe::SUSPECT;
                }
                (Effect::Null, open)
                    if result.contains(Maybe::NULL)
                        && open
                            .iter()
                            .all(|&(value, truth)| !truth && is_suspect(state, value)) =>
                {
                    *result |= Maybe::SUSPECT
                }
                _ => {}
            }
        }
        Flow::Continues
    }

    fn apply_field_facts(
        &self,
        inst: Value,
        call: &Call<'a, 'p>,
        result: &mut Maybe,
        state: &mut State,
    ) {
        let view = self.view;
        let facts: SmallVec<[_; 8]> = call
            .summary
            .fields()
            .iter()
            .filter(|(_, fact)| fact.concerns_callers())
            .filter_map(|&(place, fact)| {
                Some((self.paths.at_call(view, inst, place, state)?, fact))
            })
            .collect();
        let read = self.paths.current(view, inst, state);
        let before = read.map(|path| state.paths[path]);
        self.paths.kill_written(view, inst, Some(call), state);
        if let (Some(path), Some(before)) = (read, before) {
            let is_field = matches!(self.paths.list[path].step, Step::Field(_));
            *result = match is_field {
                true if call.is_exact && result.contains(Maybe::NULL) => {
                    before.maybe | Maybe::UNDEREFERENCED
                }
                true => result.in_light_of(before.maybe | Maybe::RARE),
                false => result.in_light_of(before.maybe),
            };
            if !is_field || !call.summary.has(Traits::IMPURE) {
                state.paths[path] = PathState {
                    register: Some(inst),
                    ..before
                };
            }
        }
        for (path, fact) in facts {
            let known = &mut state.paths[path];
            match fact {
                FieldFact::Required { always: true } | FieldFact::Ensured if !call.is_exact => {
                    known.maybe -= Maybe::EVIDENCE
                }
                FieldFact::Required { always: true } if !known.is_changed => {
                    known.maybe -= Maybe::EVIDENCE
                }
                FieldFact::Ensured => (known.maybe, known.is_cleared) = (Maybe::OBJECT, false),
                FieldFact::Cleared => {
                    *known = PathState {
                        maybe: known.maybe | Maybe::UNKNOWN | Maybe::SUSPECT,
                        is_changed: true,
                        is_cleared: true,
                        register: None,
                    }
                }
                FieldFact::Assigned(argument) => {
                    let Some(&stored) = view.cfg.operands(inst).get(usize::from(argument)) else {
                        continue;
                    };
                    self.assign_path(path, stored, state);
                    if !call.is_exact {
                        (state.paths[path].maybe, state.paths[path].register) =
                            (state.paths[path].maybe | Maybe::UNKNOWN, None);
                    }
                }
                _ => {}
            }
        }
    }
}
