//! Applies one method's constraints: a declared slot is checked, and any other learns what flows into it.

use super::declared::Declared;
use super::flow::Qualifiers;
use super::state::{Mark, State, Token, Variable};
use super::{Inference, Mismatch, Reason};
use crate::contracts::TypeAnnotation;
use crate::dataflow;
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::summaries::constraints::{Constraint, Slot, constraints};

/// What one method contributes.
#[derive(Default)]
pub(super) struct Evaluation {
    /// The variables whose growth calls for another evaluation.
    pub(super) reads: Vec<Variable>,
    pub(super) flows: Vec<(Variable, Reason)>,
    pub(super) mismatches: Vec<Mismatch>,
}

pub(super) fn evaluate<'a>(
    inference: &'a Inference<'a>,
    cfg: &Cfg<'a>,
) -> Result<Evaluation, LiftError> {
    let analysis = Qualifiers::new(inference, cfg);
    let locals = inference.contracts.code_annotations(cfg.method);
    let mut visitor = Visitor {
        analysis: &analysis,
        cfg,
        locals,
        evaluation: Evaluation::default(),
    };
    dataflow::run(&analysis, cfg, |inst, state| visitor.visit(inst, state))?;
    Ok(visitor.evaluation)
}

struct Visitor<'v, 'a> {
    analysis: &'v Qualifiers<'a>,
    cfg: &'v Cfg<'a>,
    locals: Vec<TypeAnnotation>,
    evaluation: Evaluation,
}

impl Visitor<'_, '_> {
    fn visit(&mut self, inst: Value, state: &State) {
        let (analysis, cfg) = (self.analysis, self.cfg);
        let reads = &mut self.evaluation.reads;
        match cfg[inst].op {
            Op::Parameter(number) => reads.push(Variable::Argument(
                cfg.method.id(),
                number.try_into().unwrap_or(u8::MAX),
            )),
            Op::GetField(_) | Op::GetStatic(_) => reads.extend(
                analysis
                    .field(cfg, inst)
                    .map(|field| Variable::Field(field.id())),
            ),
            Op::Store { slot, .. } => self.store(inst, slot, state),
            _ => reads.extend(
                analysis
                    .callee(inst)
                    .into_iter()
                    .flat_map(|it| &it.bodies)
                    .map(|(body, _)| Variable::Result(body.id())),
            ),
        }
        for constraint in constraints(cfg, inst) {
            for mark in analysis.marks(cfg, state, constraint.value) {
                self.constrain(constraint, mark);
            }
        }
    }

    fn store(&mut self, inst: Value, slot: u16, state: &State) {
        let (analysis, cfg) = (self.analysis, self.cfg);
        let constraint = Constraint {
            inst,
            operand: 0,
            value: cfg.operands(inst)[0],
            slot: Slot::Field,
        };
        for mark in analysis.marks(cfg, state, constraint.value) {
            let mut own = self.locals.iter().filter(|it| {
                it.target
                    .is_local_stored_at(cfg.method, slot, cfg[inst].offset)
            });
            let declared =
                own.find_map(|it| analysis.inference.systems[mark.system].read(&it.annotation));
            self.apply(constraint, mark, declared, None);
        }
    }

    fn constrain(&mut self, constraint: Constraint, mark: Mark) {
        let (analysis, cfg) = (self.analysis, self.cfg);
        let Constraint {
            inst,
            operand,
            slot,
            ..
        } = constraint;
        let system = &analysis.inference.systems[mark.system];
        match (slot, analysis.callee(inst)) {
            (Slot::Result, _) => {
                for declared in system.results(&analysis.own) {
                    self.check(constraint, mark, declared);
                }
                self.flow(Variable::Result(cfg.method.id()), inst, mark);
            }
            (Slot::Field, _) => self.put(constraint, mark, inst),
            (Slot::Element, _) => {
                self.put(constraint, mark, analysis.root(cfg, cfg.operands(inst)[0]))
            }
            (_, Some(callee)) => {
                self.apply(
                    constraint,
                    mark,
                    system.argument(&callee.signature, operand),
                    None,
                );
                for (body, signature) in &callee.bodies {
                    let variable =
                        Variable::Argument(body.id(), operand.try_into().unwrap_or(u8::MAX));
                    self.apply(
                        constraint,
                        mark,
                        system.argument(signature, operand),
                        Some(variable),
                    );
                }
                if callee.fills_receiver && operand > 0 {
                    self.put(constraint, mark, analysis.root(cfg, cfg.operands(inst)[0]));
                }
            }
            _ => {}
        }
    }

    /// The value goes into the field that `access` names, or into the container that the field holds.
    fn put(&mut self, constraint: Constraint, mark: Mark, access: Value) {
        let inference = self.analysis.inference;
        if let Some(field) = self.analysis.field(self.cfg, access) {
            let declared = inference.systems[mark.system]
                .field(inference.contracts, field)
                .map(Declared::Is);
            self.apply(
                constraint,
                mark,
                declared,
                Some(Variable::Field(field.id())),
            );
        }
    }

    fn apply(
        &mut self,
        constraint: Constraint,
        mark: Mark,
        declared: Option<Declared>,
        variable: Option<Variable>,
    ) {
        match (declared, variable) {
            (Some(declared @ Declared::Is(_)), _) => self.check(constraint, mark, declared),
            (_, Some(variable)) => {
                for mark in self.analysis.concrete(self.cfg, mark) {
                    self.flow(variable, constraint.inst, mark);
                }
            }
            _ => {}
        }
    }

    fn flow(&mut self, variable: Variable, inst: Value, mark: Mark) {
        self.evaluation.flows.push((
            variable,
            Reason {
                method: self.cfg.method.id(),
                inst,
                mark,
            },
        ));
    }

    fn check(&mut self, constraint: Constraint, mark: Mark, slot: Declared) {
        let system = &self.analysis.inference.systems[mark.system];
        if let (Declared::Polymorphic, Token::Argument(number)) = (slot, mark.token)
            && system.argument(&self.analysis.own, number.into()) == Some(Declared::Polymorphic)
        {
            return;
        }
        let misfit = self
            .analysis
            .concrete(self.cfg, mark)
            .into_iter()
            .find(|mark| match (mark.token, slot) {
                (Token::Qualifier(value), Declared::Is(slot)) => {
                    !system.hierarchy.fits(value, slot)
                }
                _ => true,
            });
        let mismatch = |mark| Mismatch {
            reason: Reason {
                method: self.cfg.method.id(),
                inst: constraint.inst,
                mark,
            },
            operand: constraint.operand,
            slot,
        };
        self.evaluation.mismatches.extend(misfit.map(mismatch));
    }
}
