//! The nullness dataflow. It proves what it cheaply can and carries evidence of null to where it
//! would do harm; whether a path really leads there is for the path search to say.

mod branches;
mod calls;
mod describe;
mod paths;
mod state;

pub use paths::{AccessPath, Base, Step};
pub use state::{Maybe, State};

use super::knowledge::Call;
use super::summary::{FieldFact, Traits};
use super::view::{Demand, View};
use crate::contracts::Nullness;
use crate::dataflow::{Analysis, Boundary, Flow};
use crate::ir::{Cfg, Edge, Element, Kind, Op, Tags, Value};
use crate::summaries::constraints::{Constraint, constraints};
use paths::{Paths, field_value};
use smallvec::SmallVec;
use state::PathState;

/// Something taken as given on entry, to learn what follows from it.
#[derive(Debug, Clone, Copy)]
pub enum Premise {
    Argument(usize, bool),
    Path(usize, bool),
}

pub struct NullFlow<'v, 'a, 'p> {
    pub view: &'v View<'a, 'p>,
    pub paths: Paths<'a, 'p>,
    pub premises: SmallVec<[Premise; 2]>,
    /// Sorted by instruction.
    calls: Vec<Call<'a, 'p>>,
    /// For each instruction, one more than its place in `calls`; may be cut short.
    call_numbers: SmallVec<[u16; 32]>,
}

impl<'v, 'a, 'p> NullFlow<'v, 'a, 'p> {
    pub fn new(view: &'v View<'a, 'p>) -> Self {
        let cfg = view.cfg;
        let mut flow = Self {
            view,
            paths: Paths::default(),
            premises: SmallVec::new(),
            calls: Vec::new(),
            call_numbers: SmallVec::new(),
        };
        let repeated = repeated_calls(cfg);
        let mut follows_elements = None;
        for (inst, data) in cfg.insts() {
            match data.op {
                Op::GetField(index)
                | Op::PutField(index)
                | Op::GetStatic(index)
                | Op::PutStatic(index) => flow.paths.add_field_access(view, inst, index),
                Op::ArrayLoad(Element::Reference) | Op::ArrayStore(Element::Reference)
                    if *follows_elements.get_or_insert_with(|| has_null_elements(cfg)) =>
                {
                    flow.paths.add_element_access(view, inst)
                }
                Op::Invoke(..) | Op::Lambda(_) if flow.calls.len() < usize::from(u16::MAX) => {
                    let Some(call) = view.call(inst) else {
                        continue;
                    };
                    if let Op::Invoke(_, index) = data.op {
                        let is_repeated = repeated.contains(&index);
                        if is_repeated || !call.summary.fields().is_empty() {
                            flow.paths.add_call(view, inst, &call, is_repeated);
                        }
                    }
                    if flow.calls.is_empty() {
                        flow.calls
                            .reserve((cfg.value_count() - inst.index()).div_ceil(2));
                        flow.call_numbers.resize(cfg.value_count(), 0);
                    }
                    flow.calls.push(call);
                    flow.call_numbers[inst.index()] = flow.calls.len() as u16;
                }
                _ => {}
            }
        }
        flow
    }

    #[inline]
    pub fn call(&self, inst: Value) -> Option<&Call<'a, 'p>> {
        self.calls
            .get(usize::from(*self.call_numbers.get(inst.index())?).checked_sub(1)?)
    }

    #[inline]
    pub fn get(&self, state: &State, value: Value) -> Maybe {
        state.registers[self.view.cfg.uncast(value).index()]
    }

    /// Each constraint of an instruction whose slot minds a null that may come.
    #[inline]
    pub fn open_constraints(
        &self,
        inst: Value,
        state: &State,
        mut visit: impl FnMut(&Constraint, Demand, Maybe),
    ) {
        let call = self.call(inst);
        for constraint in constraints(self.view.cfg, inst) {
            let maybe = self.get(state, constraint.value);
            if maybe.contains(Maybe::NULL) {
                match self.view.demand(&constraint, call) {
                    Demand::Nothing => {}
                    demand => visit(&constraint, demand, maybe),
                }
            }
        }
    }

    /// Whether there is evidence that a constraint is broken.
    #[inline]
    pub fn is_at_risk(&self, constraint: &Constraint, demand: Demand, maybe: Maybe) -> bool {
        let is_evident = maybe.contains(Maybe::SUSPECT) || !maybe.contains(Maybe::NON_NULL);
        let is_absent_entry = || {
            let lookup = self.call(self.view.cfg.uncast(constraint.value));
            let Some((lookup, kind)) =
                lookup.and_then(|call| Some((call, call.callee.collection?)))
            else {
                return false;
            };
            self.calls.iter().any(|other| {
                !std::ptr::eq(other, lookup)
                    && other
                        .callee
                        .collection
                        .is_some_and(|other| other.informs(kind))
            })
        };
        match demand {
            Demand::Nothing | Demand::Guard => false,
            Demand::Parametric => is_evident,
            _ => {
                is_evident
                    || maybe.contains(Maybe::PARAMETRIC)
                    || (maybe.contains(Maybe::RARE) && is_absent_entry())
            }
        }
    }

    /// The fields that a call needs and that there is evidence against, and those not yet known.
    #[inline]
    pub fn open_field_needs(
        &self,
        inst: Value,
        state: &State,
        mut visit: impl FnMut(usize, bool, Maybe),
    ) {
        let Some(call) = self.call(inst).filter(|_| !self.paths.list.is_empty()) else {
            return;
        };
        for &(place, fact) in call.summary.fields() {
            if let FieldFact::Required { always } = fact
                && let Some(path) = self.paths.at_call(self.view, inst, place, state)
                && state.paths[path].maybe.contains(Maybe::NULL)
            {
                visit(path, always, state.paths[path].maybe);
            }
        }
    }

    /// Whether the callee may use a field or an element that there is evidence against.
    #[inline]
    pub fn hands_over_null(&self, inst: Value, state: &State) -> bool {
        let (view, Some(call)) = (self.view, self.call(inst)) else {
            return false;
        };
        let mut is_needed = false;
        self.open_field_needs(inst, state, |_, _, maybe| {
            is_needed |= maybe.contains(Maybe::SUSPECT)
        });
        let callee = || view.knowledge.sole_body(call);
        let mut operands = view.cfg.operands(inst).iter();
        let mut cleared =
            (self.paths.list.iter().zip(&state.paths)).filter(|(_, known)| known.is_cleared);
        is_needed
            || (operands.any(|&it| self.get(state, it).contains(Maybe::HOLDS_NULL))
                && callee().is_some())
            || cleared.any(|(path, _)| match (path.step, callee()) {
                (Step::Field(info), Some(callee)) => (info.field).is_some_and(|it| {
                    !view.cfg.method.is_initializer() && view.knowledge.graph.reads(callee, it.id())
                }),
                _ => false,
            })
    }

    /// Whether a register holds an object that this method, or a factory that it calls, has just made.
    pub fn is_new_object(&self, mut value: Value) -> bool {
        let cfg = self.view.cfg;
        loop {
            value = cfg.uncast(value);
            let Some(call) = self
                .call(value)
                .filter(|_| matches!(cfg[value].op, Op::Invoke(..)))
            else {
                return matches!(cfg[value].op, Op::New(_));
            };
            match call
                .summary
                .same_as
                .and_then(|it| cfg.operands(value).get(usize::from(it)))
            {
                Some(&argument) => value = argument,
                None => return call.summary.has(Traits::RETURNS_NEW),
            }
        }
    }

    fn store_in(&self, container: Value, stored: Value, state: &mut State) {
        let cfg = self.view.cfg;
        let container = cfg.uncast(container);
        if matches!(cfg[container].op, Op::New(_) | Op::NewArray(_))
            && self.get(state, stored).contains(Maybe::SUSPECT)
        {
            state.registers[container.index()] |= Maybe::HOLDS_NULL;
        }
    }

    /// The register that a branch compares with null.
    #[inline]
    pub fn tested_for_null(&self, inst: Value) -> Option<Value> {
        let cfg = self.view.cfg;
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Branch(_, Kind::Reference), &[value]) => Some(cfg.uncast(value)),
            (Op::Branch(_, Kind::Reference), &[null, value] | &[value, null])
                if cfg[null].op == Op::Null && !self.is_stored(null) =>
            {
                Some(cfg.uncast(value))
            }
            _ => None,
        }
    }

    /// Whether a constant is a variable's value, as opposed to a literal in an expression.
    fn is_stored(&self, constant: Value) -> bool {
        let (cfg, next) = (self.view.cfg, Value::from_index(constant.index() + 1));
        next.index() < cfg.value_count() && matches!(cfg[next].op, Op::Store { .. })
    }

    /// Whether the author tests for null here what every path has already dereferenced.
    #[inline]
    pub fn is_late_test(&self, inst: Value, state: &State) -> bool {
        self.tested_for_null(inst)
            .is_some_and(|value| !self.get(state, value).contains(Maybe::UNDEREFERENCED))
            && self.view.is_deliberate_test(inst)
            && !self.view.cfg[inst].tags.contains(Tags::FINALLY)
    }

    /// The value that a read of a field or a repeatable call gives, and the link between the two.
    #[inline]
    fn read_path(&self, inst: Value, state: &mut State) -> Option<Maybe> {
        let path = self.paths.current(self.view, inst, state)?;
        state.paths[path].register = Some(inst);
        Some(state.paths[path].maybe)
    }

    #[inline]
    fn read_field(&self, inst: Value, index: u16, state: &mut State) -> Maybe {
        let info = self.view.field(index);
        let is_shared = || {
            self.view.knowledge.settings.concurrent
                && !info.is_stable
                && info.contract.nullness != Nullness::Monotonic
        };
        match self.read_path(inst, state) {
            // What its type, a filter or a test before the callback shows holds at each read.
            Some(known)
                if known.contains(Maybe::NON_NULL)
                    && self.view.sites.result(inst) == Some(Nullness::NonNull) =>
            {
                known.narrowed(true)
            }
            // Another thread can undo a proof, but cannot be counted on to mend a null.
            Some(known) if is_shared() => {
                field_value(self.view, inst, info).in_light_of(known | Maybe::RARE)
            }
            known => known.unwrap_or_else(|| field_value(self.view, inst, info)),
        }
    }

    fn write_field(&self, inst: Value, index: u16, state: &mut State) {
        let Some(&stored) = self
            .view
            .cfg
            .operands(inst)
            .last()
            .filter(|&&stored| self.view.cfg[stored].kind == Kind::Reference)
        else {
            return;
        };
        let path = self.paths.current(self.view, inst, state);
        self.paths.kill_field(self.view.field(index), state);
        if let Some(path) = path {
            self.assign_path(path, stored, state);
        }
    }

    fn assign_path(&self, path: usize, stored: Value, state: &mut State) {
        let maybe = self.get(state, stored) | Maybe::UNDEREFERENCED;
        let register = self.view.cfg.uncast(stored);
        let is_cleared = maybe.contains(Maybe::SUSPECT)
            && !matches!(self.view.cfg[register].op, Op::Parameter(_));
        state.paths[path] = PathState {
            maybe,
            is_changed: true,
            is_cleared,
            register: Some(register),
        };
    }

    /// After a slot has taken a value without failing.
    #[inline]
    fn satisfy_constraints(&self, inst: Value, state: &mut State) -> Flow {
        let (cfg, call) = (self.view.cfg, self.call(inst));
        for constraint in constraints(cfg, inst) {
            let register = cfg.uncast(constraint.value);
            let maybe = state.registers[register.index()];
            if !maybe.contains(Maybe::NULL) {
                continue;
            }
            let demand = self.view.demand(&constraint, call);
            let is_certain = demand == Demand::Dereference
                || (matches!(cfg[inst].op, Op::Invoke(..))
                    && call.is_some_and(|call| {
                        call.is_exact && call.summary.fails_on_null.contains(constraint.operand)
                    }));
            let lost = match demand {
                _ if is_certain && !maybe.contains(Maybe::NON_NULL) => return Flow::Stops,
                Demand::Dereference => Maybe::NULL | Maybe::UNDEREFERENCED,
                _ if is_certain => Maybe::NULL,
                Demand::Declared | Demand::Always | Demand::Guard => Maybe::empty(),
                Demand::Nothing | Demand::Parametric | Demand::Sometimes => continue,
            };
            state.update(register, |maybe| {
                maybe - lost - Maybe::EVIDENCE - Maybe::UNREQUIRED
            });
        }
        Flow::Continues
    }
}

impl Analysis for NullFlow<'_, '_, '_> {
    type State = State;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> State {
        let mut state = State {
            registers: SmallVec::from_elem(Maybe::empty(), cfg.value_count()),
            paths: self.paths.initial_states(),
        };
        for parameter in cfg.parameters() {
            let declared = Maybe::declared(self.view.declared_parameter(parameter.index()));
            state.registers[parameter.index()] = if cfg.this() == Some(parameter) {
                Maybe::OBJECT
            } else {
                declared.unwrap_or(Maybe::UNKNOWN)
            };
        }
        let given = |truth| if truth { Maybe::OBJECT } else { Maybe::ZERO };
        for &premise in &self.premises {
            match premise {
                Premise::Argument(argument, truth) => state.registers[argument] = given(truth),
                Premise::Path(path, truth) => state.paths[path].maybe = given(truth),
            }
        }
        state
    }

    #[inline]
    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        let op = cfg[inst].op;
        let maybe = match op {
            Op::Parameter(_)
            | Op::Phi { .. }
            | Op::Store { .. }
            | Op::Read { .. }
            | Op::Cast(_)
            | Op::Branch(..)
            | Op::Switch => return Flow::Continues,
            Op::Null => Maybe::ZERO | Maybe::SUSPECT,
            Op::Number(0) => Maybe::ZERO,
            Op::Number(_) | Op::New(_) | Op::NewArray(_) | Op::Caught => Maybe::OBJECT,
            Op::Constant(_) if cfg[inst].kind == Kind::Reference => Maybe::OBJECT,
            Op::InstanceOf(_) if self.get(state, cfg.operands(inst)[0]).truth() == Some(false) => {
                Maybe::ZERO
            }
            Op::Concat(_) | Op::Dynamic(_) => {
                self.paths.kill_written(self.view, inst, None, state);
                if matches!(op, Op::Concat(_)) {
                    Maybe::OBJECT
                } else {
                    Maybe::UNKNOWN
                }
            }
            Op::Constant(_)
            | Op::InstanceOf(_)
            | Op::Binary(_)
            | Op::Negate
            | Op::Convert { .. }
            | Op::Compare(_) => Maybe::UNKNOWN,
            _ if self.satisfy_constraints(inst, state) == Flow::Stops => return Flow::Stops,
            Op::Invoke(..) => return self.apply_call(inst, state),
            Op::Lambda(_) => Maybe::OBJECT,
            Op::GetField(index) | Op::GetStatic(index) => self.read_field(inst, index, state),
            Op::PutField(index) | Op::PutStatic(index) => {
                self.write_field(inst, index, state);
                return Flow::Continues;
            }
            Op::ArrayLoad(Element::Reference) => {
                let declared = self
                    .view
                    .sites
                    .result(inst)
                    .and_then(Maybe::declared)
                    .unwrap_or(Maybe::UNKNOWN);
                let element = (self.read_path(inst, state))
                    .map_or(declared, |earlier| declared.in_light_of(earlier));
                if self
                    .get(state, cfg.operands(inst)[0])
                    .contains(Maybe::HOLDS_NULL)
                {
                    element.with_evidence(Maybe::SUSPECT)
                } else {
                    element
                }
            }
            Op::ArrayStore(Element::Reference) => {
                let (array, stored) = (cfg.operands(inst)[0], cfg.operands(inst)[2]);
                let path = self.paths.current(self.view, inst, state);
                self.paths.kill_elements(state);
                if let Some(path) = path {
                    self.assign_path(path, stored, state);
                }
                self.store_in(array, stored, state);
                return Flow::Continues;
            }
            _ => Maybe::UNKNOWN,
        };
        state.registers[inst.index()] = maybe;
        Flow::Continues
    }

    #[inline]
    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        if self.take_edge(edge, state) == Flow::Stops {
            return Flow::Stops;
        }
        // A merged value is a new one: a test of it is not late for what happened to its parts.
        let moves: SmallVec<[_; 8]> = cfg
            .phi_moves(edge)
            .map(|(phi, value)| (phi, self.get(state, value) | Maybe::UNDEREFERENCED))
            .collect();
        for (phi, maybe) in moves {
            state.registers[phi.index()] = maybe;
        }
        Flow::Continues
    }
}

/// The pool indexes of the calls whose object results are tested, and that occur again.
fn repeated_calls(cfg: &Cfg) -> SmallVec<[u16; 4]> {
    const MOST: usize = 16;
    let mut repeated = SmallVec::new();
    for test in cfg.blocks().filter_map(|block| cfg.last_inst(block)) {
        let (Op::Branch(_, Kind::Reference), &[tested]) = (cfg[test].op, cfg.operands(test)) else {
            continue;
        };
        let tested = cfg.uncast(tested);
        if let op @ Op::Invoke(_, index) = cfg[tested].op
            && repeated.len() < MOST
            && !repeated.contains(&index)
            && cfg
                .insts()
                .any(|(other, inst)| inst.op == op && other != tested)
        {
            repeated.push(index);
        }
    }
    repeated
}

/// Whether the method tests an array element for null, or clears one.
fn has_null_elements(cfg: &Cfg) -> bool {
    cfg.insts()
        .any(|(inst, data)| match (data.op, cfg.operands(inst)) {
            (Op::Branch(_, Kind::Reference), &[tested]) => {
                matches!(cfg[tested].op, Op::ArrayLoad(_))
            }
            (Op::ArrayStore(_), &[array, _, stored]) => {
                cfg[stored].op == Op::Null && !matches!(cfg[array].op, Op::NewArray(_))
            }
            _ => false,
        })
}
