//! Confirms candidates: looks for a path on which a null reaches a slot that minds it.

use super::{Candidate, Complaint, Context, blocks_leading_to, conditions, confidence, messages};
use crate::analyses::nullness::infer::nullness::NullFlow;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::ir::{BlockId, Cfg, EdgeKind, Op, Value};
use crate::link::Body;
use crate::program::MethodId;
use crate::summaries::constraints::Slot;
use crate::support::bits::BitSet;
use crate::witness::{self, Ending, Evidence, Goal, Path, Source, Term, Verdict, Violation};
use std::sync::Arc;

struct Failures<'s, 'a, 'p> {
    cx: &'s Context<'p>,
    view: &'s View<'a, 'p>,
    open: Vec<Candidate>,
    wanted_blocks: BitSet,
    wanted_results: BitSet,
    /// The sources of null that have had their finding, each with where it entered the method.
    reported: Vec<(MethodId, Value, Value)>,
}

pub(super) fn search<'p>(
    cx: &Context<'p>,
    flow: &NullFlow<'_, '_, 'p>,
    body: &Arc<Body<'p>>,
    open: Vec<Candidate>,
) {
    let view = flow.view;
    let wanted_blocks = blocks_leading_to(view.cfg, open.iter().map(|candidate| candidate.inst));
    let mut goal = Failures {
        cx,
        view,
        wanted_results: feeding_registers(flow, &open),
        open,
        wanted_blocks,
        reported: Vec::new(),
    };
    let ending = witness::follow(view.knowledge, body, &mut goal, ());
    if cx.strict && ending != Ending::Complete {
        for candidate in &goal.open {
            let Some((constraint, demand)) = candidate.constraint else {
                continue;
            };
            let complaint =
                messages::of_constraint(view, &constraint, demand, "is not proven to be non-null");
            cx.findings
                .report(complaint.at(view.cfg, candidate.inst, false, Vec::new()));
        }
    } else if ending == Ending::OutOfBudget {
        cx.findings.count_exhausted_search();
    }
}

/// The registers whose being null can matter at a candidate.
fn feeding_registers(flow: &NullFlow, candidates: &[Candidate]) -> BitSet {
    let cfg = flow.view.cfg;
    let mut feeding = BitSet::new(cfg.value_count());
    let mut pending: Vec<Value> = candidates
        .iter()
        .filter_map(|candidate| Some(candidate.constraint?.0.value))
        .collect();
    let mut reads_memory = pending.len() < candidates.len();
    let mut has_added_stores = false;
    loop {
        if reads_memory && !std::mem::replace(&mut has_added_stores, true) {
            let stores = cfg.insts().filter(|(_, inst)| {
                matches!(
                    inst.op,
                    Op::PutField(_) | Op::PutStatic(_) | Op::ArrayStore(_)
                )
            });
            pending.extend(stores.filter_map(|(store, _)| cfg.operands(store).last()));
        }
        let Some(value) = pending.pop() else {
            return feeding;
        };
        if !feeding.insert(value.index()) {
            continue;
        }
        let operands = cfg.operands(value);
        match (cfg[value].op, flow.call(value)) {
            (Op::Phi { .. } | Op::Cast(_), _) => pending.extend(operands),
            (Op::GetField(_) | Op::GetStatic(_) | Op::ArrayLoad(_), _) => reads_memory = true,
            (Op::Invoke(..), Some(call)) if call.has_clauses() => pending.extend(operands),
            (Op::Invoke(..), Some(call)) => pending.extend(
                call.null_sources()
                    .0
                    .iter()
                    .filter_map(|argument| operands.get(argument)),
            ),
            _ => {}
        }
    }
}

impl<'p> Goal<'p> for Failures<'_, '_, 'p> {
    type Mark = ();

    const ENTERS_CALLS: bool = true;

    fn wants(&self, block: BlockId) -> bool {
        self.wanted_blocks.contains(block.index())
    }

    fn wants_result(&self, call: Value) -> bool {
        self.wanted_results.contains(call.index())
    }

    fn at_inst(&mut self, path: &mut Path<'_, 'p>, (): &mut (), inst: Value) -> Verdict {
        if !matches!(self.view.cfg[inst].op, Op::Invoke(..) | Op::Return(_))
            || !self
                .open
                .iter()
                .any(|candidate| candidate.inst == inst && candidate.constraint.is_none())
        {
            return Verdict::Continue;
        }
        let Some((complaint, trace)) = conditions::breach(self.view, path, inst) else {
            return Verdict::Continue;
        };
        self.cx
            .findings
            .report(complaint.at(self.view.cfg, inst, true, trace));
        self.close(|candidate| candidate.inst == inst && candidate.constraint.is_none())
    }

    fn at_violation(&mut self, path: &mut Path<'_, 'p>, violation: &Violation) -> Verdict {
        let &Violation {
            constraint,
            demand,
            term,
            root_inst,
        } = violation;
        let is_inside_call = path.depth() > 0;
        let candidate = self.open.iter().position(|candidate| {
            let is_same = |value: Value| path.root_term(value) == term;
            candidate.inst == root_inst
                && candidate.constraint.map_or(is_inside_call, |(own, _)| {
                    if is_inside_call {
                        is_same(own.value)
                    } else {
                        own == constraint
                    }
                })
        });
        let (Some(candidate), Some(evidence)) = (candidate, path.evidence(term)) else {
            return Verdict::Continue;
        };
        let is_harmless = match demand {
            Demand::Guard => !is_inside_call || self.open[candidate].constraint.is_none(),
            Demand::Parametric => is_inside_call || evidence.source == Source::Parametric,
            Demand::Declared => is_inside_call && constraint.slot != Slot::Argument,
            _ => false,
        };
        let is_library_contract = || match is_inside_call {
            true => {
                (path.cfg().member(constraint.inst)).is_some_and(|it| it.class.starts_with("java/"))
            }
            false => messages::is_library_contract(self.view, root_inst),
        };
        let is_promise =
            matches!(demand, Demand::Declared | Demand::Parametric) && !is_library_contract();
        let is_handled = !is_promise
            && path
                .call_stack(constraint.inst)
                .any(|(cfg, inst)| swallows_null_pointer(self.view, cfg, inst));
        if is_harmless
            || is_handled
            || !(self.cx.strict
                || confidence::is_credible(
                    self.view,
                    path,
                    &evidence,
                    violation,
                    self.open[candidate].is_certain,
                ))
        {
            return Verdict::Continue;
        }
        let own = self.open[candidate].constraint;
        if self.is_new_cause(&evidence) {
            self.report(path, violation, &self.open[candidate], &evidence, term);
        }
        self.close(|candidate| candidate.inst == root_inst && candidate.constraint == own)
    }
}

impl<'p> Failures<'_, '_, 'p> {
    /// One null gets one finding. A declaration is no fault, so each use of it that fails is its own.
    fn is_new_cause(&mut self, evidence: &Evidence) -> bool {
        let cause = (evidence.method.id(), evidence.inst, evidence.root_inst);
        let is_declared = matches!(
            evidence.source,
            Source::DeclaredParameter | Source::Declared | Source::Parametric | Source::Unproven
        );
        let is_new = is_declared || !self.reported.contains(&cause);
        self.reported.push(cause);
        is_new
    }

    fn close(&mut self, is_settled: impl Fn(&Candidate) -> bool) -> Verdict {
        self.open.retain(|candidate| !is_settled(candidate));
        self.wanted_blocks = blocks_leading_to(
            self.view.cfg,
            self.open.iter().map(|candidate| candidate.inst),
        );
        if self.open.is_empty() {
            Verdict::Finish
        } else {
            Verdict::Continue
        }
    }

    fn report(
        &self,
        path: &Path<'_, 'p>,
        violation: &Violation,
        candidate: &Candidate,
        evidence: &Evidence,
        term: Term,
    ) {
        let (view, cfg) = (self.view, self.view.cfg);
        let mut trace = path.trace_of(term);
        messages::explain_failure(
            view.knowledge,
            path.cfg(),
            &violation.constraint,
            violation.demand,
            path.depth() > 0,
            &mut trace,
        );
        let state = match evidence.source {
            _ if candidate.is_certain => "is null",
            Source::Unproven => "is not proven to be non-null",
            _ => "can be null",
        };
        let (complaint, breaks_contract): (Complaint, _) = match candidate.constraint {
            Some((constraint, demand)) => (
                messages::of_constraint(view, &constraint, demand, state),
                matches!(demand, Demand::Declared | Demand::Parametric),
            ),
            None => (
                messages::of_field_use(cfg, candidate.inst, path.cfg(), &violation.constraint),
                false,
            ),
        };
        let fails_for_certain = candidate.is_certain
            && violation.demand != Demand::Sometimes
            && evidence
                .to_arrive
                .iter()
                .all(|decision| decision.depth == 0);
        let place = view
            .sites
            .varargs_call(candidate.inst)
            .unwrap_or(candidate.inst);
        let is_error = fails_for_certain
            || (breaks_contract
                && evidence.source != Source::Unproven
                && !messages::is_library_contract(view, candidate.inst));
        let mut defect = complaint.at(cfg, place, is_error, trace);
        if !is_error {
            defect.severity = crate::rules::Severity::Warning;
        }
        self.cx.findings.report(defect);
    }
}

/// Whether a `NullPointerException` here goes to a handler that expects it, or that carries on.
fn swallows_null_pointer(view: &View, cfg: &Cfg, inst: Value) -> bool {
    const NEARBY: usize = 6;
    let block = cfg.block_of(inst);
    let handlers = cfg
        .successors(block)
        .iter()
        .filter(|_| cfg.last_inst(block) == Some(inst));
    let carries_on = |handler: BlockId| {
        let next = |&block: &BlockId| cfg.successors(block).last().map(|edge| edge.to);
        !std::iter::successors(Some(handler), next)
            .take(NEARBY)
            .filter_map(|block| cfg.last_inst(block))
            .any(|last| {
                cfg[last].op == Op::Throw
                    && cfg.block_offset(cfg.block_of(last)) >= cfg.block_offset(handler)
            })
    };
    let mut verdicts = handlers.filter_map(|edge| {
        let EdgeKind::Exception(caught) = edge.kind else {
            return None;
        };
        let caught = cfg.class().class_name(caught)?;
        let links = view.links.graph.links(cfg.class());
        let roles = links.call(cfg, inst).map(|call| &call.callee.roles);
        if roles.is_some_and(|it| {
            it.values(crate::link::Role::ThrowsForNull)
                .any(|it| it == caught)
        }) {
            return Some(true);
        }
        match caught.strip_prefix("java/lang/")? {
            "NullPointerException" => Some(true),
            "RuntimeException" | "Exception" | "Throwable" => Some(carries_on(edge.to)),
            _ => None,
        }
    });
    verdicts.next().unwrap_or(false)
}
