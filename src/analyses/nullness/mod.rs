//! The null rules. The dataflow nominates, the path search confirms, and `confidence` decides.

mod clauses;
mod conditions;
mod confidence;
pub mod declared;
mod failures;
pub mod infer;
mod messages;
mod null_tests;

use super::{Context, Defect, Step};
use crate::analyses::nullness::infer::nullness::{Maybe, NullFlow};
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::analyses::nullness::infer::{Inference, Knowledge, Traits};
use crate::dataflow;
use crate::ir::{self, LiftError, Op, Value};
use crate::program::Method;
use crate::rules::Rule;
use crate::summaries::constraints::Constraint;
use crate::support::bits::BitSet;
use crate::witness::TraceStep;
use rayon::prelude::*;

const FAILURE_RULES: [Rule; 6] = [
    Rule::NullDereference,
    Rule::NullArgument,
    Rule::NullReturn,
    Rule::NullStore,
    Rule::NullContract,
    Rule::NullOverride,
];

/// An instruction at which the dataflow could not rule out a failure.
struct Candidate {
    inst: Value,
    /// `None` for a field or a condition that the instruction needs.
    constraint: Option<(Constraint, Demand)>,
    /// The value is null whenever the instruction is reached.
    is_certain: bool,
}

pub fn check<'p>(cx: &Context<'p>, inference: &Inference<'p>) {
    if !FAILURE_RULES
        .iter()
        .chain(&[Rule::NullLateCheck, Rule::NullRedundantCheck])
        .any(|&rule| cx.rules.contains(rule))
    {
        return;
    }
    let needs_every_method = cx.strict || cx.rules.contains(Rule::NullRedundantCheck);
    let is_nominated = |method: &Method| {
        method.has_code()
            && (needs_every_method || inference.summary(*method).has(Traits::DOUBTFUL))
    };
    let methods: Vec<Method> = cx
        .program
        .checked_classes()
        .flat_map(|class| class.methods())
        .filter(is_nominated)
        .collect();
    methods.par_chunks(8).with_max_len(1).for_each(|methods| {
        for &method in methods {
            if let Err(cause) =
                ir::contain_panic(|| check_method(cx, inference.knowledge(), method))
            {
                cx.findings.skip(method.id(), cause);
            }
        }
    });
}

fn check_method<'p>(
    cx: &Context<'p>,
    knowledge: Knowledge<'_, 'p>,
    method: Method<'p>,
) -> Result<(), LiftError> {
    let body = knowledge.graph.body(method)?;
    let cfg = &body.cfg;
    if cfg.is_generated {
        return Ok(());
    }
    let view = View::new(knowledge, cfg, &body.sites);
    let flow = NullFlow::new(&view);
    let mut candidates = Vec::new();
    let mut null_tests = null_tests::NullTests::default();
    dataflow::run(&flow, cfg, |inst, state| {
        if cfg.is_generated_at(inst) {
            return;
        }
        null_tests.observe(cx, &flow, inst, state);
        flow.open_constraints(inst, state, |constraint, demand, maybe| {
            if (flow.is_doubtful(constraint, demand, maybe)
                && !confidence::is_hopeless(&flow, constraint.value))
                || (cx.strict && needs_proof(&flow, inst, demand, maybe))
            {
                candidates.push(Candidate {
                    inst,
                    constraint: Some((*constraint, demand)),
                    is_certain: !maybe.contains(Maybe::NON_NULL),
                });
            }
        });
        let mut needs_more = conditions::apply_at(&view, inst, flow.call(inst));
        flow.open_field_needs(inst, state, |_, _, maybe| {
            needs_more |= maybe.contains(Maybe::SUSPECT)
        });
        candidates.extend(needs_more.then_some(Candidate {
            inst,
            constraint: None,
            is_certain: false,
        }));
    })?;
    null_tests.report(cx, &flow);
    if FAILURE_RULES.iter().any(|&rule| cx.rules.contains(rule)) {
        if !candidates.is_empty() {
            failures::search(cx, &flow, &body, candidates);
        }
        clauses::verify(cx, &view, &body);
    }
    Ok(())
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

/// The blocks from which one of the instructions can be reached.
fn blocks_leading_to(cfg: &ir::Cfg, targets: impl Iterator<Item = Value>) -> BitSet {
    let mut leading = BitSet::new(cfg.block_count());
    let mut pending: Vec<_> = targets.map(|inst| cfg.block_of(inst)).collect();
    while let Some(block) = pending.pop() {
        if leading.insert(block.index()) {
            pending.extend(cfg.predecessors(block).map(|edge| edge.from));
        }
    }
    leading
}

/// What a defect says, before it has a place and a path.
struct Complaint {
    rule: Rule,
    message: String,
    subject: String,
}

impl Complaint {
    fn at(self, cfg: &ir::Cfg, inst: Value, is_error: bool, trace: Vec<TraceStep>) -> Defect {
        let Self {
            rule,
            message,
            subject,
        } = self;
        let severity = if is_error {
            crate::rules::Severity::Error
        } else {
            rule.default_severity()
        };
        let mut defect = Defect::at(cfg, inst, rule, &subject, message);
        defect.severity = severity;
        defect.after(trace.into_iter().map(Step::from))
    }
}
