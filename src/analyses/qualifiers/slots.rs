//! Applies one method's constraints: a declared slot is checked, and any other is raised.

use super::declared::{Declared, System};
use super::flow::Qualifiers;
use super::state::{Mark, Reason, State, Token, Variable};
use super::summary::{Mismatch, Node, Summary};
use crate::contracts::TypeAnnotation;
use crate::dataflow;
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::link::Graph;
use crate::summaries::Lookup;
use crate::summaries::constraints::{Constraint, Slot, constraints};

pub(super) fn summarize(
    graph: &Graph,
    system: &System,
    variables: Lookup<Node, Summary>,
    cfg: &Cfg,
) -> Result<Summary, LiftError> {
    let analysis = &Qualifiers::new(graph, system, variables, cfg);
    let mut slots = Slots {
        analysis,
        locals: graph.contracts.code_annotations(cfg.method),
        summary: Summary::default(),
    };
    dataflow::run(analysis, cfg, |inst, state| slots.visit(inst, state))?;
    Ok(slots.summary.sorted())
}

/// An instruction and one of its operands.
type Place = (Value, usize);

struct Slots<'s, 'a> {
    analysis: &'s Qualifiers<'a>,
    locals: Vec<TypeAnnotation>,
    summary: Summary,
}

impl Slots<'_, '_> {
    fn visit(&mut self, inst: Value, state: &State) {
        let (analysis, cfg) = (self.analysis, self.analysis.cfg);
        if let Op::Store { slot, .. } = cfg[inst].op {
            let is_it = |it: &&TypeAnnotation| {
                it.target
                    .is_local_stored_at(cfg.method, slot, cfg[inst].offset)
            };
            let mut own = self.locals.iter().filter(is_it);
            let declared = own.find_map(|it| analysis.system.read(&it.annotation));
            for mark in analysis.marks(state, cfg.operands(inst)) {
                self.apply((inst, 0), mark, declared, None);
            }
        }
        for constraint in constraints(cfg, inst) {
            for mark in analysis.marks(state, &[constraint.value]) {
                self.constrain(constraint, mark);
            }
        }
    }

    fn constrain(&mut self, constraint: Constraint, mark: Mark) {
        let (analysis, system, cfg) = (self.analysis, self.analysis.system, self.analysis.cfg);
        let place @ (inst, operand) = (constraint.inst, constraint.operand);
        let container = || analysis.root(cfg.operands(inst)[0]);
        match (constraint.slot, analysis.callee(inst)) {
            (Slot::Result, _) => {
                for declared in system.results(&analysis.own) {
                    self.check(place, mark, declared);
                }
                self.raise(Variable::Result(cfg.method.id()), inst, mark);
            }
            (Slot::Field, _) => self.put(place, mark, inst),
            (Slot::Element, _) => self.put(place, mark, container()),
            (_, Some(callee)) => {
                self.apply(
                    place,
                    mark,
                    system.argument(&callee.signature, operand),
                    None,
                );
                let number = operand.try_into().unwrap_or(u8::MAX);
                for (body, signature) in &callee.bodies {
                    let variable = Some(Variable::Argument(body.id(), number));
                    self.apply(place, mark, system.argument(signature, operand), variable);
                }
                if callee.fills_receiver && operand > 0 {
                    self.put(place, mark, container());
                }
            }
            _ => {}
        }
    }

    /// The value goes into the field that `access` names, or into the container that the field holds.
    fn put(&mut self, place: Place, mark: Mark, access: Value) {
        let Qualifiers { system, links, .. } = self.analysis;
        if let Some(field) = self.analysis.field(access) {
            let declared = system.field(links.graph.contracts, field).map(Declared::Is);
            self.apply(place, mark, declared, Some(Variable::Field(field.id())));
        }
    }

    fn apply(
        &mut self,
        place: Place,
        mark: Mark,
        slot: Option<Declared>,
        variable: Option<Variable>,
    ) {
        if let Some(declared @ Declared::Is(_)) = slot {
            self.check(place, mark, declared);
        } else if let Some(variable) = variable {
            for mark in self.analysis.concrete(mark) {
                self.raise(variable, place.0, mark);
            }
        }
    }

    fn raise(&mut self, variable: Variable, inst: Value, mark: Mark) {
        let method = self.analysis.cfg.method.id();
        let reason = Reason { mark, method, inst };
        self.summary.raised.push((variable, reason));
    }

    fn check(&mut self, (inst, operand): Place, mark: Mark, slot: Declared) {
        let Qualifiers {
            system, cfg, own, ..
        } = self.analysis;
        let is_polymorphic = matches!((slot, mark.token), (Declared::Polymorphic, Token::Argument(number))
            if system.argument(own, number.into()) == Some(slot));
        let is_here = |it: &Mismatch| (it.reason.inst, it.operand) == (inst, operand);
        // A bridge only repeats what its target is checked for.
        if is_polymorphic || cfg.is_generated || self.summary.mismatches.last().is_some_and(is_here)
        {
            return;
        }
        let misfits = |mark: &Mark| match (mark.token, slot) {
            (Token::Qualifier(value), Declared::Is(slot)) => !system.hierarchy.fits(value, slot),
            _ => true,
        };
        if let Some(mark) = self.analysis.concrete(mark).into_iter().find(misfits) {
            let method = cfg.method.id();
            let reason = Reason { mark, method, inst };
            self.summary.mismatches.push(Mismatch {
                reason,
                operand,
                slot,
            });
        }
    }
}
