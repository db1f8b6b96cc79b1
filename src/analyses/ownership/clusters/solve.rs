//! Runs a method's plan on the dataflow framework, with ever more precise solvers while in doubt.

use super::actions::Fault;
use super::machine::{Events, Machine};
use super::plan::Plan;
use crate::dataflow::aliasing::{
    AliasMatrix, Case, MinimizedSets, PartitionSets, Solver, Truth, Variable,
};
use crate::dataflow::{Analysis, Boundary, Flow, solve};
use crate::ir::{Cfg, Edge, LiftError, Op, Value};
use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;

/// In units of `Solver::weight`. Past the first the method is skipped; past the second, the answer
/// of the solver before stands.
const MATRIX_BUDGET: usize = 500_000_000;
const SETS_BUDGET: usize = 20_000_000;
/// The most rows that the matrices of all blocks may hold together.
const MOST_ROWS: usize = 16_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    pub inst: Value,
    pub step: usize,
    pub fault: Fault,
}

#[derive(Default)]
pub struct Verdict {
    /// None is `Truth::Never`.
    pub violations: BTreeMap<Violation, Truth>,
    /// The instruction and step at which each variable may become unusable.
    pub losses: BTreeSet<(Value, Variable, usize)>,
    /// The exact solver ran out of budget, so a `Sometimes` may really be a `Never`.
    pub is_approximate: bool,
}

impl Verdict {
    pub fn always_rejects(&self, inst: Value) -> bool {
        let first = Violation {
            inst,
            step: 0,
            fault: Fault::Unusable(0),
        };
        let own = self
            .violations
            .range(first..)
            .take_while(|(it, _)| it.inst == inst);
        Truth::any(own.map(|(_, &truth)| truth)) == Truth::Always
    }

    fn is_in_doubt(&self) -> bool {
        self.violations
            .values()
            .any(|&truth| truth == Truth::Sometimes)
    }
}

pub fn judge(plan: &Plan) -> Result<Verdict, LiftError> {
    if plan.variables.count() * plan.typing.cfg.block_count() > MOST_ROWS {
        return Err(LiftError::TooComplex);
    }
    let mut verdict = Clusters::matrix(plan)
        .verdict()
        .ok_or(LiftError::TooComplex)?;
    if verdict.is_in_doubt()
        && let Some(coarsest) = Clusters::<MinimizedSets>::new(plan, SETS_BUDGET).verdict()
    {
        verdict
            .violations
            .retain(|violation, _| coarsest.violations.contains_key(violation));
    }
    if !verdict.is_in_doubt() {
        return Ok(verdict);
    }
    let exact = Clusters::<PartitionSets>::new(plan, SETS_BUDGET).verdict();
    Ok(exact.unwrap_or(Verdict {
        is_approximate: true,
        ..verdict
    }))
}

/// The analysis, with solver `S` as its state.
pub struct Clusters<'a, S> {
    pub plan: &'a Plan<'a, 'a>,
    /// `None` once it has run out.
    budget: Cell<Option<usize>>,
    solver: PhantomData<S>,
}

impl<'a> Clusters<'a, AliasMatrix> {
    pub fn matrix(plan: &'a Plan<'a, 'a>) -> Self {
        Self::new(plan, MATRIX_BUDGET)
    }
}

impl<'a, S: Solver> Clusters<'a, S> {
    fn new(plan: &'a Plan<'a, 'a>, budget: usize) -> Self {
        Self {
            plan,
            budget: Cell::new(Some(budget)),
            solver: PhantomData,
        }
    }

    /// `None` if the budget runs out.
    fn verdict(self) -> Option<Verdict> {
        let solution = solve(&self, self.plan.typing.cfg).ok()?;
        self.budget.get()?;
        // A replay does no more work than the solution did.
        self.budget.set(Some(usize::MAX));
        let mut verdict = Verdict::default();
        solution.replay(|inst, state| self.record(inst, state, &mut verdict));
        Some(verdict)
    }

    fn record(&self, inst: Value, state: &S, verdict: &mut Verdict) {
        if self.plan.steps(inst).is_empty() {
            return;
        }
        let mut certain: BTreeMap<Violation, usize> = BTreeMap::new();
        for case in state.cases() {
            let mut events = Events {
                losses: Some(Vec::new()),
                ..Events::default()
            };
            Machine::new(self.plan, &mut case.clone(), &mut events).execute(inst);
            for (step, fault, truth) in events.faults {
                *certain.entry(Violation { inst, step, fault }).or_default() +=
                    usize::from(truth == Truth::Always);
            }
            let losses = events.losses.into_iter().flatten();
            verdict
                .losses
                .extend(losses.map(|(variable, step)| (inst, variable, step)));
        }
        let truth = |count| Truth::Sometimes | (count == state.cases().len()).into();
        verdict.violations.extend(
            certain
                .into_iter()
                .map(|(violation, count)| (violation, truth(count))),
        );
    }

    fn spend(&self, operations: usize, state: &S) -> Flow {
        let cost = operations.saturating_mul(state.weight());
        self.budget
            .set(self.budget.get().and_then(|left| left.checked_sub(cost)));
        if self.budget.get().is_some() {
            Flow::Continues
        } else {
            Flow::Stops
        }
    }
}

impl<S: Solver> Analysis for Clusters<'_, S> {
    type State = S;

    fn boundary(&self, _: &Cfg, _: Boundary) -> S {
        let mut state = S::separate(self.plan.variables.count());
        for field in &self.plan.layout.fields {
            state.update(|case| case.merge(field.variable, field.marker));
        }
        state
    }

    fn transfer(&self, _: &Cfg, inst: Value, state: &mut S) -> Flow {
        let dead = self.plan.variables.dead_after(inst);
        let operations = self.plan.steps(inst).len() + dead.len();
        if operations == 0 {
            return Flow::Continues;
        }
        state.update(|case| {
            Machine::new(self.plan, case, &mut Events::default()).execute(inst);
            dead.iter().for_each(|&variable| case.isolate(variable));
        });
        self.spend(operations, state)
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut S) -> Flow {
        if !self.plan.typing.links.can_take(cfg, edge) {
            return Flow::Stops;
        }
        // The callee may have kept its arguments before it threw.
        if let Some(thrower) = cfg.last_inst(edge.from).filter(|_| edge.is_exceptional())
            && matches!(cfg[thrower].op, Op::Invoke(..) | Op::Throw)
        {
            state.update(|case| {
                Machine::new(self.plan, case, &mut Events::default()).execute(thrower)
            });
        }
        let crossing = self.plan.variables.crossing(edge);
        if crossing.is_some() {
            state.update(|case| Machine::new(self.plan, case, &mut Events::default()).cross(edge));
        }
        self.spend(
            1 + crossing.map_or(0, |it| it.moves.len() + it.dead.len()),
            state,
        )
    }
}
