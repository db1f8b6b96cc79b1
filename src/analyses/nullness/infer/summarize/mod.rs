//! Reads a method's summary off its nullness solution: the constraints that a parameter or a field
//! has to meet become what callers must supply, and the states at its returns what they may expect.

mod exit;
mod observe;

use super::flow::{Maybe, NullFlow, State};
use super::places::place_of;
use super::subject::{Observation, Subject};
use super::summary::Solved;
use super::view::{Demand, View};
use super::{FieldFact, Place, Returns, Summary, Traits, guards, initializers};
use crate::contracts::{Effect, Nullness, Provenance, Purity};
use crate::dataflow::{self, Flat, Lattice};
use crate::ir::{Kind, LiftError, Op, Tags, Value};
use crate::summaries::constraints::{Constraint, Slot};
use smallvec::SmallVec;

/// The most facts about fields that a summary passes on to callers.
const MOST_FIELD_FACTS: usize = 12;

struct Observer<'f, 'v, 'a, 'p> {
    flow: &'f NullFlow<'v, 'a, 'p>,
    observations: Vec<(Subject, Observation)>,
    summary: Summary,
    /// The join of the states at the returns, for the parameters and the paths.
    exit: Option<State>,
    result: Maybe,
    returned: Flat<Value>,
    /// Reads of a path that nothing had assigned yet.
    entry_reads: SmallVec<[Value; 4]>,
    fields: Vec<(Place, FieldFact)>,
    /// Only in an initializer: each store to one of its fields, and whether it stores an object.
    stores: Vec<(Value, bool)>,
    /// The first instruction that does not run on every call, and the last that only leads to a `throw`.
    first_branch: usize,
    cold_until: usize,
    block_end: usize,
}

pub(super) fn summarize(view: &View) -> Result<Solved, LiftError> {
    let cfg = view.cfg;
    let mut flow = NullFlow::new(view);
    let mut observer = Observer {
        flow: &flow,
        observations: Vec::new(),
        summary: Summary::OPTIMISTIC,
        exit: None,
        result: Maybe::empty(),
        returned: Flat::Bottom,
        entry_reads: SmallVec::new(),
        fields: Vec::new(),
        stores: Vec::new(),
        first_branch: usize::MAX,
        cold_until: 0,
        block_end: 0,
    };
    dataflow::run(&flow, cfg, |inst, state| observer.observe(inst, state))?;
    let mut clauses = Vec::new();
    if let Some(exit) = observer.exit.take() {
        observer.read_result();
        observer.read_parameters(&exit, &mut clauses);
        observer.read_paths(&exit);
    }
    let Observer {
        mut summary,
        mut fields,
        stores,
        observations,
        ..
    } = observer;
    if view.contract.provenance != Provenance::BuiltIn
        && (view.contract.conditions.is_some() || view.contract.result == Nullness::Poly)
    {
        summary.traits |= Traits::AT_RISK;
    }
    fields.sort_unstable_by_key(|&(place, fact)| {
        (
            !matches!(fact, FieldFact::Cleared | FieldFact::Returned),
            place,
            fact,
        )
    });
    fields.dedup();
    fields.truncate(MOST_FIELD_FACTS);
    guards::add_conditional_facts(&mut flow, &mut summary, &mut clauses, &mut fields)?;
    if cfg.method.is_initializer() {
        initializers::add_facts(&flow, &stores, &mut summary, &mut fields);
    }
    summary.set_details(clauses, fields);
    Ok(Solved {
        summary,
        observations: observations.into(),
    })
}

impl Observer<'_, '_, '_, '_> {
    #[inline]
    fn observe(&mut self, inst: Value, state: &State) {
        let (flow, cfg) = (self.flow, self.flow.view.cfg);
        match cfg[inst].op {
            Op::Branch(..) | Op::Switch => {
                self.first_branch = self.first_branch.min(inst.index());
                return self.observe_test(inst, state);
            }
            Op::InstanceOf(_) => return self.note_test(cfg.uncast(cfg.operands(inst)[0])),
            Op::Dynamic(_) => return self.summary.traits |= Traits::EFFECTS,
            Op::Invoke(..) => self.observe_call(inst, state),
            Op::GetField(_) | Op::GetStatic(_) => self.note_read(inst, state),
            Op::PutField(index) | Op::PutStatic(index) => self.observe_store(inst, index, state),
            Op::ArrayStore(_) if !matches!(cfg[cfg.operands(inst)[0]].op, Op::NewArray(_)) => {
                self.summary.traits |= Traits::IMPURE
            }
            Op::Throw => self.summary.traits |= Traits::MAY_THROW,
            Op::Return(_) => self.observe_return(inst, state),
            Op::ArrayStore(_) | Op::ArrayLoad(_) | Op::ArrayLength | Op::Lock | Op::Lambda(_) => {}
            _ => return,
        }
        // Kotlin's `!!` asserts an invariant; it does not pass a need on to callers.
        if cfg[inst].tags.contains(Tags::GENERATED) {
            return;
        }
        flow.open_constraints(inst, state, |constraint, demand, maybe| {
            let is_at_risk = flow.is_at_risk(constraint, demand, maybe);
            let is_failure = !matches!(demand, Demand::Parametric | Demand::Guard)
                && !matches!(constraint.slot, Slot::Result | Slot::Capture);
            if is_failure && maybe.contains(Maybe::UNREQUIRED) {
                self.note_use(constraint, is_at_risk);
            }
            if is_at_risk {
                self.summary.traits |= Traits::AT_RISK;
            } else if is_failure || demand == Demand::Guard {
                self.note_need(constraint, demand != Demand::Sometimes);
            }
        });
    }

    fn note_need(&mut self, constraint: &Constraint, is_certain: bool) {
        let (value, user) = (self.flow.view.cfg.uncast(constraint.value), constraint.inst);
        if let Op::Parameter(number) = self.flow.view.cfg[value].op {
            if number < 32 && !self.summary.may_require.contains(number.into()) {
                self.summary
                    .needs
                    .push((number as u8, user, constraint.operand as u8));
            }
            self.summary.may_require.insert(number.into());
        } else if let Some(path) = self
            .flow
            .paths
            .of(value)
            .filter(|_| self.entry_reads.contains(&value))
        {
            self.require_path(path, user, is_certain);
        }
    }

    fn require_path(&mut self, path: usize, user: Value, is_certain: bool) {
        let Some((place, true)) = place_of(self.flow, path) else {
            return;
        };
        if !self.fields.iter().any(|(known, _)| *known == place) {
            self.fields.push((
                place,
                FieldFact::Required {
                    always: is_certain && user.index() < self.first_branch,
                },
            ));
        }
    }

    #[inline]
    fn note_read(&mut self, inst: Value, state: &State) {
        const MOST_READS: usize = 64;
        if self.entry_reads.len() < MOST_READS
            && self
                .flow
                .paths
                .of(inst)
                .is_some_and(|path| !state.paths[path].is_changed)
        {
            self.entry_reads.push(inst);
        }
    }

    fn note_test(&mut self, value: Value) {
        if let Op::Parameter(number) = self.flow.view.cfg[value].op {
            self.summary.tests.insert(number.into());
        }
    }

    fn observe_test(&mut self, inst: Value, state: &State) {
        let Some(tested) = self.flow.tested_for_null(inst) else {
            return;
        };
        self.note_test(tested);
        if self.flow.is_late_test(inst, state) {
            self.summary.traits |= Traits::AT_RISK;
        }
        self.note_test_for_census(tested, inst);
    }

    /// Building an exception to throw does not make a method impure.
    fn is_cold(&mut self, inst: Value) -> bool {
        let cfg = self.flow.view.cfg;
        if inst.index() >= self.block_end
            && let Some(last) = cfg.last_inst(cfg.block_of(inst))
        {
            self.block_end = last.index() + 1;
            self.cold_until = if cfg[last].op == Op::Throw && cfg[last].escapes {
                self.block_end
            } else {
                0
            };
        }
        inst.index() < self.cold_until
    }

    fn observe_call(&mut self, inst: Value, state: &State) {
        let (flow, cfg) = (self.flow, self.flow.view.cfg);
        let Some(call) = flow.call(inst) else {
            return self.summary.traits |= Traits::EFFECTS;
        };
        let effects = call.effects();
        if !self.summary.traits.contains(effects) {
            let is_cold = call.summary.returns == Returns::Never || self.is_cold(inst);
            self.summary.traits |= if is_cold {
                effects & Traits::MAY_THROW
            } else {
                effects
            };
        }
        if call.contract.purity == Purity::Unknown {
            self.summary.writes.add(&call.summary.writes);
        }
        if call.conditions().is_some_and(|conditions| {
            !conditions.requires.is_empty() || !conditions.keys.is_empty()
        }) {
            self.summary.traits |= Traits::AT_RISK;
        }
        if call.has_clauses() || !call.summary.tests.is_empty() {
            let conditions = call
                .clauses()
                .filter(|clause| clause.effect != Effect::Fails)
                .flat_map(|clause| &clause.conditions);
            let inspected = conditions
                .map(|&(argument, _)| usize::from(argument))
                .chain(call.summary.tests.iter());
            for &value in inspected
                .filter_map(|argument| cfg.operands(inst).get(argument))
                .filter(|&&value| cfg[value].kind == Kind::Reference)
            {
                self.note_test(cfg.uncast(value));
                if cfg[inst].kind == Kind::Int {
                    self.note_test_for_census(value, inst);
                }
            }
        }
        self.note_arguments(inst, call, state);
        self.note_read(inst, state);
        if flow.hands_over_null(inst, state) {
            self.summary.traits |= Traits::AT_RISK;
        }
        flow.open_field_needs(inst, state, |path, always, maybe| {
            if !maybe.contains(Maybe::SUSPECT) && !state.paths[path].is_changed {
                self.require_path(path, inst, always);
            }
        });
    }

    fn observe_store(&mut self, inst: Value, index: u16, state: &State) {
        let (view, operands) = (self.flow.view, self.flow.view.cfg.operands(inst));
        let info = view.field(index);
        let object =
            matches!(view.cfg[inst].op, Op::PutField(_)).then(|| view.cfg.uncast(operands[0]));
        if let (Some(field), Some(&stored)) = (info.field, operands.last()) {
            self.note_store(Subject::Field(field.id()), stored, inst, state);
        }
        let is_initializer = info.is_initialized_by(view.cfg.method);
        if is_initializer && info.is_reference && info.is_stable {
            let is_object = operands
                .last()
                .is_some_and(|&stored| self.flow.get(state, stored).truth() == Some(true));
            self.stores.push((inst, is_object));
        }
        let is_unborn = |object: Value| {
            matches!(view.cfg[object].op, Op::New(_))
                || (view.cfg.this() == Some(object) && view.cfg.method.is_constructor())
        };
        if !object.is_some_and(is_unborn) {
            self.summary.traits |= Traits::IMPURE;
            if let Some(field) = info.field {
                self.summary.writes.insert(field.id());
            }
        }
    }

    fn observe_return(&mut self, inst: Value, state: &State) {
        let cfg = self.flow.view.cfg;
        if let Some(&value) = cfg.operands(inst).first() {
            self.result |= self.flow.get(state, value);
            self.returned.join(&Flat::Exactly(self.origin(value)));
        }
        match &mut self.exit {
            Some(exit) => _ = exit.join(state),
            None => {
                let registers = SmallVec::from_slice(&state.registers[..cfg.parameters().len()]);
                self.exit = Some(State {
                    registers,
                    paths: SmallVec::from_slice(&state.paths),
                });
            }
        }
    }

    /// Looks through casts, and through calls that return an argument.
    fn origin(&self, mut value: Value) -> Value {
        let cfg = self.flow.view.cfg;
        loop {
            value = cfg.uncast(value);
            let passed = self
                .flow
                .call(value)
                .filter(|call| call.is_exact && matches!(cfg[value].op, Op::Invoke(..)));
            match passed
                .and_then(|call| cfg.operands(value).get(usize::from(call.summary.same_as?)))
            {
                Some(&argument) => value = argument,
                None => return value,
            }
        }
    }
}
