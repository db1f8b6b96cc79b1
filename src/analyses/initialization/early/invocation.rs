//! The dataflow analysis of one invocation, given its arguments and the heap.

use super::callbacks;
use super::calls::Arguments;
use super::execution::{Execution, Fault, Outcome};
use super::feasibility::{Paths, Way};
use super::state::{Closure, EarlyRead, Heap, Known, State};
use super::uses::{self, Use};
use crate::classfile::{MethodHandle, access};
use crate::dataflow::classic::{Refinements, TypeTest};
use crate::dataflow::{Agreed, Analysis, Boundary, Flow, Lattice, run, solve};
use crate::ir::{Cfg, Dispatch, Edge, Kind, LiftError, Op, Value};
use crate::program::Class;
use foldhash::HashMap;
use std::cell::RefCell;
use std::rc::Rc;

/// More faults than this in one invocation are the same mistake over again.
const MOST_FAULTS: usize = 64;

pub struct Invocation<'a, 'p> {
    pub execution: &'a Execution<'p>,
    pub cfg: &'a Cfg<'p>,
    arguments: &'a [Option<Known>],
    /// The heap on entry.
    pub heap: &'a Heap,
    /// The latest run of each instruction that runs other code, so that replay need not repeat it.
    runs: RefCell<HashMap<Value, Rc<Run>>>,
}

struct Run {
    before: Heap,
    arguments: Arguments,
    is_followed: bool,
    outcome: Outcome,
}

impl<'a, 'p> Invocation<'a, 'p> {
    pub fn new(
        execution: &'a Execution<'p>,
        cfg: &'a Cfg<'p>,
        arguments: &'a [Option<Known>],
        heap: &'a Heap,
    ) -> Self {
        Self {
            execution,
            cfg,
            arguments,
            heap,
            runs: RefCell::default(),
        }
    }

    pub fn outcome(&self) -> Result<Outcome, LiftError> {
        let cfg = self.cfg;
        let mut exit: Option<Outcome> = None;
        let mut faults: Vec<(Value, Fault)> = Vec::new();
        run(self, cfg, |inst, state| {
            if faults.len() < MOST_FAULTS {
                self.collect_faults(inst, state, &mut faults);
            }
            if let Op::Return(_) = cfg[inst].op {
                self.leave(inst, state, &mut exit);
            }
        })?;
        if let Some(heap) = exit.as_mut().and_then(|exit| exit.heap.as_mut()) {
            // Which paths of this method assign a field means nothing to its caller.
            let mut gaps = self.heap.unset.clone();
            gaps.subtract(&heap.unset);
            heap.unexpected.subtract(&gaps);
        }
        if !faults.is_empty() && cfg.block_count() > 1 {
            let paths = self.paths()?;
            // The test that leaves a field unassigned may be the one that guards its use.
            faults.retain(|(inst, fault)| {
                paths.surely_reach(cfg.block_of(*inst), fault.read.is_certain)
            });
        }
        let never_returns = Outcome {
            heap: None,
            result: None,
            receiver: None,
            faults: Vec::new(),
        };
        Ok(Outcome {
            faults: faults.into_iter().map(|(_, fault)| fault).collect(),
            ..exit.unwrap_or(never_returns)
        })
    }

    fn leave(&self, inst: Value, state: &State, exit: &mut Option<Outcome>) {
        let known = |value: Option<Value>| self.known(value?, state);
        let result = known(self.cfg.operands(inst).first().copied());
        let receiver = known(self.cfg.this());
        let exit = exit.get_or_insert_with(|| Outcome {
            result,
            receiver,
            ..Outcome::of(state.0.clone())
        });
        exit.result.take_if(|other| Some(*other) != result);
        exit.receiver.take_if(|other| Some(*other) != receiver);
        exit.heap
            .iter_mut()
            .for_each(|heap| _ = heap.join(&state.0));
    }

    fn collect_faults(&self, inst: Value, state: &State, faults: &mut Vec<(Value, Fault)>) {
        let own = self.early_operands(inst, state);
        let fails = own
            .clone()
            .any(|(read, usage)| read.is_certain && usage == Use::Dereferenced);
        let run = (!fails).then(|| self.run_of(inst, state)).flatten();
        let is_followed = run.as_ref().is_some_and(|run| run.is_followed);
        for (read, usage) in own.filter(|&(_, usage)| !is_followed || usage == Use::Dereferenced) {
            let used_at = (self.cfg.method.id(), self.cfg[inst].offset);
            faults.push((
                inst,
                Fault {
                    read,
                    usage,
                    used_at,
                    calls: Vec::new(),
                },
            ));
        }
        let inner = run.iter().flat_map(|run| &run.outcome.faults);
        faults.extend(inner.map(|fault| (inst, fault.clone())));
    }

    fn early_operands(
        &self,
        inst: Value,
        state: &State,
    ) -> impl Iterator<Item = (EarlyRead, Use)> + Clone {
        let operands = self.cfg.operands(inst).iter().enumerate();
        operands.filter_map(move |(position, &operand)| {
            match state.1.get(self.cfg.uncast(operand))? {
                Known::Early(read) => Some((read, uses::classify(self.cfg, inst, position)?)),
                _ => None,
            }
        })
    }

    fn paths(&self) -> Result<Paths<'a>, LiftError> {
        let (cfg, solution) = (self.cfg, solve(self, self.cfg)?);
        // Such a method is told nothing, so what it tests comes from the environment.
        let tests_environment = self.execution.subject.is_static && cfg.parameters().len() == 0;
        let mut open = Vec::new();
        for block in cfg.blocks() {
            let Some(state) = solution.at_end(block) else {
                continue;
            };
            let is_free = tests_environment
                || cfg.predecessors(block).any(Edge::goes_back)
                || cfg
                    .last_inst(block)
                    .is_some_and(|test| self.is_callers_choice(test, &state));
            for edge in cfg
                .successors(block)
                .iter()
                .filter(|it| !it.is_exceptional())
            {
                // An argument may well never be null, so the other way out of that test stays open.
                let finds_null =
                    |other| matches!(Refinements::test_on(cfg, other), Some((_, TypeTest::Null)));
                let needs_null = !finds_null(edge) && cfg.successors(block).iter().any(finds_null);
                if self.edge(cfg, edge, &mut state.clone()) == Flow::Continues {
                    open.push(Way {
                        edge,
                        can_be_ruled_out: is_free && (tests_environment || !needs_null),
                    });
                }
            }
        }
        Ok(Paths::new(cfg, open))
    }

    /// A method that others share may compare for cases that no constructor brings about, so there
    /// only a flag or a test for null counts.
    fn is_callers_choice(&self, test: Value, state: &State) -> bool {
        let cfg = self.cfg;
        let is_flag =
            matches!(cfg.operands(test), &[tested] if !matches!(cfg[tested].op, Op::Compare(_)));
        (is_flag || cfg.method.is_constructor()) && self.takes_input(test, state)
    }

    /// Whether an instruction works on the caller's input, and otherwise only on constants.
    fn takes_input(&self, inst: Value, state: &State) -> bool {
        let mut known = self
            .cfg
            .operands(inst)
            .iter()
            .map(|&it| self.known(it, state));
        known.clone().any(|it| it == Some(Known::Input))
            && known.all(|it| matches!(it, Some(Known::Input | Known::Number(_) | Known::NonNull)))
    }

    #[inline]
    pub fn known(&self, value: Value, (_, registers): &State) -> Option<Known> {
        let value = self.cfg.uncast(value);
        match (self.cfg[value].op, self.cfg[value].kind) {
            (Op::Null, _) => Some(Known::Number(0)),
            (Op::Number(number), Kind::Int | Kind::Long) => Some(Known::Number(number.into())),
            (Op::NewArray(_), _)
                if self
                    .cfg
                    .operands(value)
                    .first()
                    .is_some_and(|&length| self.cfg[length].op == Op::Number(0)) =>
            {
                Some(Known::EmptyArray)
            }
            (Op::Constant(_) | Op::NewArray(_) | Op::Concat(_), Kind::Reference) => {
                Some(Known::NonNull)
            }
            (Op::New(_), _) => registers.get(value).or(Some(Known::NonNull)),
            _ => registers.get(value),
        }
    }

    /// What comes of the other code that an instruction runs; `None` if that cannot matter.
    fn run_of(&self, inst: Value, state: &State) -> Option<Rc<Run>> {
        let (cfg, execution, heap) = (self.cfg, self.execution, &state.0);
        let is_static = execution.subject.is_static;
        let operands = cfg.operands(inst).iter().map(|&it| self.known(it, state));
        let (call, arguments): (_, Arguments) = match cfg[inst].op {
            Op::Invoke(dispatch, index) => (Some((dispatch, index)), operands.collect()),
            Op::Concat(_) if !is_static => (None, operands.collect()),
            Op::New(_) | Op::GetStatic(_) | Op::PutStatic(_) if is_static => {
                (None, Arguments::new())
            }
            _ => return None,
        };
        let has_default = (arguments.iter()).any(|it| matches!(it, Some(Known::Early(_))));
        if heap.unexpected.is_empty() && !has_default {
            return None;
        }
        let has_interest =
            has_default || (arguments.iter().flatten()).any(|it| it.leads_to_subject(is_static));
        let used = is_static.then(|| self.used_class(inst)).flatten();
        let starts = used.filter(|it| it.is_checked() && heap.started.get(it.id).is_none());
        let may_come_back = is_static
            && call.is_some_and(|(_, index)| {
                (execution.program.resolve_owner(cfg.class(), index)).is_none_or(Class::is_checked)
            });
        if !has_interest && starts.is_none() && !may_come_back {
            return None;
        }
        let previous = self.runs.borrow().get(&inst).cloned();
        if let Some(run) = previous.filter(|run| run.before == *heap && run.arguments == arguments)
        {
            return Some(run);
        }
        let (site, mut outcome) = (
            (cfg.method.id(), cfg[inst].offset),
            Outcome::of(heap.clone()),
        );
        if let Some(class) = starts {
            execution.initialize(class, site, &mut outcome);
        }
        if call.is_none() && arguments.contains(&Some(Known::Subject)) {
            execution.call_subject(&[callbacks::TO_STRING], site, &mut outcome);
        }
        let is_followed = call.is_some_and(|(dispatch, index)| {
            let resolved = execution.program.resolve_method(cfg.class(), index);
            execution.invoke(dispatch, resolved, &arguments, site, &mut outcome)
        });
        let run = Rc::new(Run {
            before: heap.clone(),
            arguments,
            is_followed,
            outcome,
        });
        self.runs.borrow_mut().insert(inst, run.clone());
        Some(run)
    }

    /// The class that an instruction needs to have initialized.
    fn used_class(&self, inst: Value) -> Option<&'p Class> {
        let (program, class) = (self.execution.program, self.cfg.class());
        match self.cfg[inst].op {
            Op::New(index) => program.resolve_class(class, index),
            Op::GetStatic(index) | Op::PutStatic(index) => {
                Some(program.resolve_field(class, index)?.class)
            }
            Op::Invoke(Dispatch::Static, index) => {
                Some(program.resolve_method(class, index)?.class)
            }
            _ => None,
        }
    }

    fn closure(&self, inst: Value, state: &mut State) -> Option<Known> {
        let (cfg, handle) = (self.cfg, self.cfg.lambda(inst)?.implementation);
        let captured = cfg.operands(inst).iter().map(|&it| self.known(it, state));
        let subject_at = captured.clone().position(|it| it == Some(Known::Subject));
        let holds_holder = captured
            .flatten()
            .any(|it| it != Known::Subject && it.leads_to_subject(false));
        state.0.has_escaped |= holds_holder;
        let body = self
            .execution
            .program
            .resolve_method(cfg.class(), handle.member);
        let Some(body) = body.filter(|body| !body.is_constructor()) else {
            state.0.has_escaped |= subject_at.is_some();
            return Some(Known::NonNull);
        };
        Some(Known::Lambda(Closure {
            body: body.id(),
            is_virtual: matches!(
                handle.kind,
                MethodHandle::INVOKE_VIRTUAL | MethodHandle::INVOKE_INTERFACE
            ),
            captured: cfg.operands(inst).len().try_into().ok()?,
            subject_at: subject_at.map(|position| position as u8),
        }))
    }

    fn returned(&self, call: Value, index: u16, run: &Run, state: &mut State) -> Option<Known> {
        let callee = self
            .execution
            .program
            .resolve_method(self.cfg.class(), index)?;
        if callee.is_constructor() && run.is_followed {
            state
                .1
                .set(self.cfg.operands(call)[0], run.outcome.receiver);
        }
        match run.outcome.result.filter(|_| run.is_followed)? {
            // The source has the read where the compiler put the call of its accessor.
            Known::Early(read) if callee.has(access::SYNTHETIC) && read.method == callee.id() => {
                let (method, offset) = (self.cfg.method.id(), self.cfg[call].offset);
                Some(Known::Early(EarlyRead {
                    method,
                    offset,
                    ..read
                }))
            }
            result => Some(result),
        }
    }

    /// Code that tests a field for its default value expects that value, here and from here on.
    fn note_test(&self, jump: Value, state: &mut State) {
        let Some(tested) = uses::tested_for_default(self.cfg, jump) else {
            return;
        };
        if let Some(Known::Early(read)) = state.1.get(tested) {
            state.0.unexpected.remove(read.field as usize);
            state
                .1
                .set(tested, read.is_certain.then_some(Known::Number(0)));
        }
    }

    /// What a jump sees. References can be told only from null.
    fn compared(&self, jump: Value, operand: Value, state: &State) -> Option<i64> {
        let cfg = self.cfg;
        let is_null = |&other: &Value| self.known(other, state).and_then(Known::number) == Some(0);
        let is_decidable = cfg[operand].kind != Kind::Reference
            || cfg.operands(jump).len() == 1
            || cfg.operands(jump).iter().any(is_null);
        match (cfg[operand].op, cfg.operands(operand)) {
            (Op::InstanceOf(_), [object]) => is_null(object).then_some(0),
            (Op::Compare(_), &[left, right]) => {
                let [left, right] = [left, right].map(|it| self.known(it, state)?.number());
                Some(left?.cmp(&right?) as i64)
            }
            _ => self
                .known(operand, state)
                .filter(|_| is_decidable)?
                .number(),
        }
    }
}

impl Analysis for Invocation<'_, '_> {
    type State = State;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> State {
        let mut registers = Agreed::default();
        for (parameter, &argument) in cfg.parameters().zip(self.arguments) {
            // A lambda's arguments may be boxed or unboxed on the way.
            let fits =
                |it: &Known| cfg[parameter].kind == Kind::Reference || !it.leads_to_subject(true);
            registers.set(parameter, argument.filter(fits));
        }
        (self.heap.clone(), registers)
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        if (self.early_operands(inst, state))
            .any(|(read, usage)| read.is_certain && usage.always_fails())
        {
            return Flow::Stops;
        }
        let run = self.run_of(inst, state);
        match run.as_ref().map(|run| &run.outcome.heap) {
            Some(Some(heap)) => state.0.clone_from(heap),
            Some(None) => return Flow::Stops,
            None => {}
        }
        let result = match cfg[inst].op {
            Op::GetField(_) | Op::GetStatic(_) => self.read(inst, state),
            Op::PutField(_) | Op::PutStatic(_) | Op::ArrayStore(_) => {
                self.write(inst, state);
                return Flow::Continues;
            }
            Op::New(_) => {
                let subject = &self.execution.subject;
                let matters = |it: &&Class| !subject.is_static || subject.is_named_by(it);
                self.used_class(inst)
                    .filter(matters)
                    .map(|it| Known::Object(it.id, None))
            }
            Op::Lambda(_) => self.closure(inst, state),
            Op::Invoke(_, index) => run.and_then(|run| self.returned(inst, index, &run, state)),
            Op::Dynamic(_) => {
                state.0.has_escaped = true;
                None
            }
            Op::ArrayLength
                if self.known(cfg.operands(inst)[0], state) == Some(Known::EmptyArray) =>
            {
                Some(Known::Number(0))
            }
            Op::ArrayLength | Op::InstanceOf(_) | Op::Compare(_) => None,
            _ => return Flow::Continues,
        };
        let input = || self.takes_input(inst, state).then_some(Known::Input);
        state.1.set(inst, result.or_else(input));
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        match cfg.last_inst(edge.from) {
            // What threw may have done any part of its work.
            Some(thrower) if edge.is_exceptional() => {
                if let Some(run) = self.run_of(thrower, state) {
                    state.0.has_escaped = true;
                    run.outcome
                        .heap
                        .iter()
                        .for_each(|after| state.0.allow_for(after));
                }
            }
            Some(jump)
                if cfg.is_taken(edge, |it| self.compared(jump, it, state)) == Some(false) =>
            {
                return Flow::Stops;
            }
            Some(jump) => self.note_test(jump, state),
            None => {}
        }
        let moves = cfg
            .phi_moves(edge)
            .map(|(phi, value)| (phi, self.known(value, state)));
        for (phi, known) in moves.collect::<Vec<_>>() {
            state.1.set(phi, known);
        }
        Flow::Continues
    }
}
