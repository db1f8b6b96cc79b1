//! The places that the search is asked about.

use super::census::Census;
use super::conditions;
use super::infer::flow::{Maybe, NullFlow, State};
use super::infer::view::{Demand, View};
use super::infer::{Observation, Returns, Subject, Traits, UntestedUse};
use super::rank::{self, IS_FITTING, LEAST_EVIDENCE, Signal, Signals};
use crate::analyses::Context;
use crate::classfile::access;
use crate::contracts::{Nullness, Provenance};
use crate::ir::{Op, Value};
use crate::program::{Method, MethodId};
use crate::rules::Score;
use crate::summaries::constraints::{Constraint, constraints};

/// An instruction at which the dataflow could not rule out a failure.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub inst: Value,
    /// `None` for a field or a condition that the instruction needs.
    pub constraint: Option<(Constraint, Demand)>,
    /// The value is null whenever the instruction is reached.
    pub is_certain: bool,
}

impl Candidate {
    /// Whether its null comes from a getter that most callers trust. A getter takes no arguments,
    /// so its null depends on its object's state, and the census has its say.
    pub fn is_bound_to_rank_low(&self, census: &Census, flow: &NullFlow) -> bool {
        let (view, cfg) = (flow.view, flow.view.cfg);
        let Some(value) = self.constraint.map(|it| cfg.uncast(it.0.value)) else {
            return false;
        };
        let (Some(call), &[receiver]) = (flow.call(value), cfg.operands(value)) else {
            return false;
        };
        let is_getter = call.callee.method.is_some_and(|it| !it.is_static())
            && call.summary.returns == Returns::Nullable
            && !call.summary.has(Traits::ALWAYS_NULL)
            && view.declared_result(value, call) == Nullness::Unspecified
            && !flow.is_new_object(receiver);
        let Some(subject) =
            Subject::of(view, value, Some(call)).filter(|_| is_getter && !self.is_certain)
        else {
            return false;
        };
        let mut signals = rank::of_subject(census, cfg.method, subject);
        signals.add(Signal::CalleeNull);
        signals.add(Signal::NothingVaries);
        let is_trusted = signals.has(Signal::FewTest) || signals.has(Signal::HardlyAnyTest);
        is_trusted && !census.tally(subject).is_tested_by(cfg.method.id()) && !signals.is_likely()
    }
}

/// Adds the candidates at an instruction whose evidence of null lies on the way there.
pub fn add_evident(
    cx: &Context,
    flow: &NullFlow,
    inst: Value,
    state: &State,
    candidates: &mut Vec<Candidate>,
) {
    flow.open_constraints(inst, state, |constraint, demand, maybe| {
        if flow.is_at_risk(constraint, demand, maybe)
            || (cx.strict && needs_proof(flow, inst, demand, maybe))
        {
            candidates.push(Candidate {
                inst,
                constraint: Some((*constraint, demand)),
                is_certain: !maybe.contains(Maybe::NON_NULL),
            });
        }
    });
    if conditions::apply_at(flow.view, inst, flow.call(inst)) || flow.hands_over_null(inst, state) {
        candidates.push(Candidate {
            inst,
            constraint: None,
            is_certain: false,
        });
    }
}

/// In strict mode each checked method answers for its own dereferences, so a call of one need not.
fn needs_proof(flow: &NullFlow, inst: Value, demand: Demand, maybe: Maybe) -> bool {
    let is_checked = || {
        flow.call(inst)
            .and_then(|call| call.callee.method)
            .is_some_and(|method| method.class.is_checked())
    };
    match demand {
        Demand::Dereference | Demand::Declared => true,
        Demand::Always | Demand::Sometimes => {
            !is_checked() && !matches!(flow.view.cfg[inst].op, Op::Lambda(_))
        }
        Demand::Parametric => !maybe.contains(Maybe::PARAMETRIC),
        Demand::Nothing | Demand::Guard => false,
    }
}

/// A method's untested uses of one subject that the rest of the program takes to be nullable.
pub struct Suspicion {
    pub subject: Subject,
    pub uses: Vec<UntestedUse>,
    pub signals: Signals,
    /// It is read from an object that the method has just made, so the search can tell what it holds.
    pub is_of_new_object: bool,
    /// The method that gives a parameter its reason to be suspected.
    pub relative: Option<MethodId>,
}

impl Suspicion {
    /// Whether it is a candidate, and a path could bring it to the confidence that is asked for.
    fn is_worth_searching(&self, cx: &Context) -> bool {
        let least = if cx.wants_low_confidence {
            LEAST_EVIDENCE
        } else {
            Score::LEAST_MEDIUM
        };
        self.is_of_new_object || *IS_FITTING || self.signals.points() >= least
    }

    pub fn candidates(&self, view: &View) -> Vec<Candidate> {
        let candidate = |used: &UntestedUse| {
            let constraint = constraints(view.cfg, used.inst)
                .find(|it| it.operand == usize::from(used.operand))?;
            let demand = view.demand(&constraint, view.call(used.inst).as_ref());
            (!view.cfg.is_generated_at(used.inst)).then_some(Candidate {
                inst: used.inst,
                constraint: Some((constraint, demand)),
                is_certain: false,
            })
        };
        self.uses.iter().filter_map(candidate).collect()
    }
}

/// The suspicions about a method, without lifting it.
pub fn suspicions(
    cx: &Context,
    census: &Census,
    method: Method,
    observations: &[(Subject, Observation)],
) -> Vec<Suspicion> {
    let mut uses: Vec<(Subject, UntestedUse)> = (observations.iter())
        .filter_map(|&(subject, observation)| match observation {
            Observation::Used(used) => Some((subject, used)),
            _ => None,
        })
        .collect();
    uses.sort_unstable();
    let of_subject = |uses: &[(Subject, UntestedUse)]| {
        Some(Suspicion {
            subject: uses[0].0,
            signals: rank::of_suspicion(census, method, uses[0].0)?,
            is_of_new_object: uses.iter().any(|it| it.1.is_of_new_object),
            uses: uses.iter().map(|it| it.1).collect(),
            relative: None,
        })
    };
    (uses.chunk_by(|a, b| a.0 == b.0).filter_map(of_subject))
        .chain(of_parameters(census, method))
        .filter(|it| it.is_worth_searching(cx))
        .collect()
}

/// The parameters that the method needs, although what it overrides or another override allows null.
fn of_parameters(census: &Census, method: Method) -> Vec<Suspicion> {
    let (inference, graph) = (census.inference, census.inference.knowledge().graph);
    let summary = inference.summary(method);
    if summary.needs.is_empty() || method.has(access::STATIC | access::PRIVATE | access::SYNTHETIC)
    {
        return Vec::new();
    }
    let parents: Vec<Method> = graph.program.overridden_in_source(method).collect();
    let suspicion = |&(argument, inst, operand): &(u8, Value, u8)| {
        let allows_null = |parent: &&Method| {
            let contract = graph.contracts.method(parent.id());
            contract.provenance == Provenance::BuiltIn
                && contract
                    .nullable_arguments
                    .checked_shr(argument.into())
                    .is_some_and(|it| it & 1 != 0)
        };
        let tolerates_null = |sibling: &Method| {
            let summary = inference.summary(*sibling);
            !census
                .tally(Subject::Parameter(sibling.id(), argument))
                .tests
                .is_empty()
                && !summary.may_require.contains(argument.into())
                && !summary.has(Traits::ONLY_CHECKS)
        };
        let siblings = || {
            let declarations = parents.iter().filter(|it| !it.class.is_platform());
            declarations.flat_map(|it| graph.callee(it.class.id, it.id()).targets.iter().copied())
        };
        let mut signals = Signals::default();
        let relative = if let Some(parent) = parents.iter().find(allows_null) {
            signals.add(Signal::NullableByContract);
            signals.add_if(Signal::NoCallerPassesNull, !method.is_exported());
            *parent
        } else {
            let tolerant = siblings().filter(tolerates_null).count();
            let needing = siblings()
                .filter(|&it| inference.summary(it).may_require.contains(argument.into()));
            signals.add(Signal::SiblingParameter);
            rank::of_counts(tolerant as u32, needing.count() as u32, &mut signals);
            siblings().find(tolerates_null)?
        };
        let subject = Subject::Parameter(method.id(), argument);
        signals.add_if(
            Signal::GivenNull,
            census.tally(subject).given_null.is_some(),
        );
        Some(Suspicion {
            subject,
            uses: vec![UntestedUse {
                source: Value::from_index(argument.into()),
                inst,
                operand,
                is_of_new_object: false,
            }],
            signals,
            is_of_new_object: false,
            relative: Some(relative.id()),
        })
    };
    summary
        .needs
        .iter()
        .filter(|_| !parents.is_empty())
        .filter_map(suspicion)
        .collect()
}
