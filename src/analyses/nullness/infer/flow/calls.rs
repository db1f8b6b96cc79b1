//! The dataflow's side of a call: the steps of `transfer` on registers and access paths.

use super::NullFlow;
use super::paths::Step;
use super::state::{Maybe, PathState, State};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::summary::{Place, Returns, Traits};
use crate::analyses::nullness::infer::transfer::{
    self, CallState, Certainty, Feasible, Infeasible, Source, Written,
};
use crate::dataflow::Flow;
use crate::ir::{Kind, Op, Value};
use crate::link::CollectionCall;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    Register(Value),
    Path(usize),
}

struct AtCall<'s, 'v, 'a, 'p> {
    flow: &'s NullFlow<'v, 'a, 'p>,
    state: &'s mut State,
    inst: Value,
    call: &'s Call<'a, 'p>,
}

impl AtCall<'_, '_, '_, '_> {
    #[inline]
    fn get(&self, holder: Holder) -> Maybe {
        match holder {
            Holder::Register(register) => self.state.registers[register.index()],
            Holder::Path(path) => self.state.paths[path].maybe,
        }
    }

    #[inline]
    fn change(&mut self, holder: Holder, change: impl Fn(Maybe) -> Maybe) {
        let changed = change(self.get(holder));
        match holder {
            Holder::Register(result) if result == self.inst => {
                self.state.registers[result.index()] = changed
            }
            Holder::Register(register) => self.state.update(register, change),
            Holder::Path(path) => self.state.paths[path].maybe = changed,
        }
    }
}

impl CallState for AtCall<'_, '_, '_, '_> {
    type Value = Holder;
    type Location = usize;

    #[inline]
    fn argument(&self, number: usize) -> Option<Holder> {
        let cfg = self.flow.view.cfg;
        Some(Holder::Register(
            cfg.uncast(*cfg.operands(self.inst).get(number)?),
        ))
    }

    fn register(&self, register: Value) -> Holder {
        Holder::Register(self.flow.view.cfg.uncast(register))
    }

    fn locate(&self, place: Place) -> Option<usize> {
        (self.flow.paths).at_call(self.flow.view, self.inst, place, self.state)
    }

    fn read(&mut self, path: usize) -> Holder {
        Holder::Path(path)
    }

    fn write(&mut self, path: usize, written: Written<Holder>, certainty: Certainty) {
        let known = &mut self.state.paths[path];
        match written {
            Written::Object if certainty == Certainty::Likely => known.maybe -= Maybe::EVIDENCE,
            Written::Object => (known.maybe, known.is_cleared) = (Maybe::OBJECT, false),
            Written::MaybeNull => {
                *known = PathState {
                    maybe: known.maybe | Maybe::UNKNOWN | Maybe::SUSPECT,
                    is_changed: true,
                    is_cleared: true,
                    register: None,
                }
            }
            Written::Value(Holder::Register(stored)) => {
                self.flow.assign_path(path, stored, self.state);
                if certainty == Certainty::Likely {
                    let known = &mut self.state.paths[path];
                    (known.maybe, known.register) = (known.maybe | Maybe::UNKNOWN, None);
                }
            }
            Written::Value(Holder::Path(_)) => {}
        }
    }

    #[inline]
    fn complete(&mut self, result: Holder) {
        let Self {
            flow, inst, call, ..
        } = *self;
        let mut result = self.get(result) | Maybe::UNUSED;
        let read = flow.paths.current(flow.view, inst, self.state);
        let before = read.map(|path| self.state.paths[path]);
        flow.paths
            .kill_written(flow.view, inst, Some(call), self.state);
        if let (Some(path), Some(before)) = (read, before) {
            let is_field = matches!(flow.paths.list[path].step, Step::Field(_));
            result = if !is_field {
                result.in_light_of(before.maybe)
            } else if call.is_exact && result.contains(Maybe::NULL) {
                before.maybe | Maybe::UNDEREFERENCED
            } else {
                result.in_light_of(before.maybe | Maybe::RARE)
            };
            if !is_field || !call.summary.has(Traits::IMPURE) {
                self.state.paths[path] = PathState {
                    register: Some(inst),
                    ..before
                };
            }
        }
        self.state.registers[inst.index()] = result;
    }

    #[inline]
    fn known_result(&mut self) -> Feasible<Option<Holder>> {
        Ok(None)
    }

    #[inline]
    fn new_result(&mut self) -> Holder {
        self.state.registers[self.inst.index()] = Maybe::UNKNOWN;
        Holder::Register(self.inst)
    }

    #[inline]
    fn truth(&self, holder: Holder) -> Option<bool> {
        self.get(holder).truth()
    }

    #[inline]
    fn assume(&mut self, holder: Holder, truth: bool, certainty: Certainty) -> Feasible {
        match holder {
            _ if certainty == Certainty::Likely => {
                if truth {
                    self.drop_evidence(holder);
                }
            }
            _ if self.truth(holder) == Some(!truth) => return Err(Infeasible),
            Holder::Register(argument) if argument != self.inst => {
                if self.flow.assume(argument, truth, self.state) == Flow::Stops {
                    return Err(Infeasible);
                }
            }
            _ => self.change(holder, |maybe| maybe.narrowed(truth)),
        }
        Ok(())
    }

    /// `branches` reads the implication again where the result is tested.
    fn imply(&mut self, _: (Holder, bool), _: (Holder, bool), _: Certainty) -> Feasible {
        Ok(())
    }

    fn is_suspect(&self, holder: Holder) -> bool {
        self.get(holder).contains(Maybe::SUSPECT)
    }

    #[inline]
    fn suspect(&mut self, holder: Holder, source: Source) {
        let evidence = if source == Source::Parametric {
            Maybe::PARAMETRIC
        } else {
            Maybe::SUSPECT
        };
        self.change(holder, |maybe| maybe.with_evidence(evidence));
    }

    fn mark_rarely_null(&mut self, result: Holder) {
        self.change(result, |maybe| maybe.with_evidence(Maybe::RARE));
    }

    fn pass_evidence(&mut self, argument: Holder, result: Holder) {
        let evidence = self.get(argument) & Maybe::EVIDENCE;
        self.change(result, |maybe| maybe.with_evidence(evidence));
    }

    fn drop_evidence(&mut self, holder: Holder) {
        self.change(holder, |maybe| maybe - Maybe::EVIDENCE);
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
        let mut at_call = AtCall {
            flow: self,
            state,
            inst,
            call,
        };
        if transfer::apply_call(&mut at_call, self.view, inst, call).is_err() {
            return Flow::Stops;
        }
        if let Some(kind) = call.callee.collection {
            self.follow_contents(inst, kind, state);
        } else if self.view.cfg[inst].kind == Kind::Reference
            && state.registers[inst.index()].contains(Maybe::NULL)
            && self.may_give_null_here(inst, call)
        {
            state.registers[inst.index()] |= Maybe::SUSPECT;
        }
        Flow::Continues
    }

    /// A null that goes into a collection made here may come out of it.
    fn follow_contents(&self, inst: Value, kind: CollectionCall, state: &mut State) {
        let operands = self.view.cfg.operands(inst);
        let (Some(&collection), Some(&last)) = (operands.first(), operands.last()) else {
            return;
        };
        if kind.stores_last_argument() {
            self.store_in(collection, last, state);
        } else if self.get(state, collection).contains(Maybe::HOLDS_NULL) {
            let result = &mut state.registers[inst.index()];
            if kind.gives_element() {
                *result = result.with_evidence(Maybe::SUSPECT);
            } else {
                *result |= Maybe::HOLDS_NULL;
            }
        }
    }

    /// Whether the search may find a null that the summary does not show, from what this caller passes.
    #[inline]
    fn may_give_null_here(&self, inst: Value, call: &Call) -> bool {
        let cfg = self.view.cfg;
        let operands = cfg.operands(inst);
        let is_nullable_lambda = |value: Value| {
            let lambda = matches!(cfg[value].op, Op::Lambda(_)).then(|| self.call(value));
            lambda
                .flatten()
                .is_some_and(|body| body.summary.returns == Returns::Nullable)
        };
        // A search down a linked structure ends at a null link.
        if call.callee.method == Some(cfg.method) {
            let mut sources = call
                .summary
                .null_sources
                .iter()
                .filter_map(|it| operands.get(it));
            return sources.any(|&value| self.is_field_read(value));
        }
        if call.summary.has(Traits::ASKS_ARGUMENT) {
            return (operands.iter().map(|&it| cfg.uncast(it))).any(|argument| {
                is_nullable_lambda(argument)
                    || (matches!(cfg[argument].op, Op::New(_))
                        && (self.view.exact_class(argument)).is_some_and(|it| it.is_checked()))
            });
        }
        let Some(receiver) = operands.first().map(|&it| cfg.uncast(it)) else {
            return false;
        };
        match cfg[receiver].op {
            Op::Lambda(_) => !call.is_exact && is_nullable_lambda(receiver),
            _ if !call.summary.has(Traits::PARTLY_NULLABLE) => false,
            Op::Phi { .. } => {
                (cfg.operands(receiver).iter()).any(|&part| matches!(cfg[part].op, Op::New(_)))
            }
            _ => self.view.exact_class(receiver).is_some(),
        }
    }

    fn is_field_read(&self, value: Value) -> bool {
        let cfg = self.view.cfg;
        let is_read = |value: Value| matches!(cfg[value].op, Op::GetField(_));
        is_read(value)
            || (matches!(cfg[value].op, Op::Phi { .. })
                && cfg.operands(value).iter().all(|&part| is_read(part)))
    }
}
