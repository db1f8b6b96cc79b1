//! Confirms candidates: looks for the best path on which a null reaches a slot that minds it.

use super::candidates::{Candidate, Suspicion};
use super::census::Census;
use super::infer::flow::NullFlow;
use super::infer::view::{Demand, View};
use super::infer::{Source, Subject};
use super::rank::{self, Signal, Signals};
use super::report::{Confirmed, Reporter};
use super::slice::Slice;
use super::{conditions, handlers, messages};
use crate::analyses::{Context, Defect};
use crate::ir::{BlockId, Edge, Op, Value};
use crate::link::Body;
use crate::summaries::constraints::Slot;
use crate::support::bits::BitSet;
use crate::witness::{self, Ending, Feasible, Goal, Path, Verdict, Violation};
use std::sync::Arc;

/// How many paths to one candidate are scored before the best of them stands.
const MOST_WITNESSES: u8 = 3;

/// Which nulls a search is for.
#[derive(Clone, Copy)]
enum Aim<'s> {
    Evident,
    /// Evident ones that the state of an object decides.
    OfState,
    Suspected(&'s Suspicion),
}

/// The null failures of one method.
pub(super) struct Failures<'s, 'a, 'p> {
    reporter: Reporter<'s, 'a, 'p>,
    body: &'s Arc<Body<'p>>,
    confirmed: Vec<Confirmed>,
}

impl<'s, 'a, 'p> Failures<'s, 'a, 'p> {
    pub fn new(
        cx: &'s Context<'p>,
        census: &'s Census<'a, 'p>,
        view: &'s View<'a, 'p>,
        body: &'s Arc<Body<'p>>,
    ) -> Self {
        Self {
            reporter: Reporter { cx, census, view },
            body,
            confirmed: Vec::new(),
        }
    }

    /// A late test is a finding about its dereference, so that this needs no other.
    pub fn add_late_tests(&mut self, defects: Vec<(Value, Defect)>) {
        self.confirmed
            .extend(defects.into_iter().map(|(inst, defect)| Confirmed {
                slot: (inst, Some(0)),
                null: None,
                is_suspected: false,
                defect,
            }));
    }

    /// Searches for the nulls that the method and its callees show.
    pub fn search_evident(&mut self, flow: &NullFlow, candidates: Vec<Candidate>) {
        let Reporter { cx, census, .. } = self.reporter;
        let (unlikely, likely) = (candidates.into_iter())
            .partition(|it| !cx.strict && it.is_bound_to_rank_low(census, flow));
        self.search_among(flow, likely, Aim::Evident);
        // Apart, so that what is found at one confidence does not depend on what is looked for below it.
        if cx.wants_low_confidence {
            self.search_among(flow, unlikely, Aim::OfState);
        }
    }

    fn search_among(&mut self, flow: &NullFlow, candidates: Vec<Candidate>, aim: Aim) {
        if candidates.is_empty() {
            return;
        }
        let wanted_results = feeding_registers(flow, &candidates);
        let (ending, unconfirmed) = self.search(candidates, wanted_results, aim);
        for candidate in unconfirmed {
            // A search that has left paths out has refuted nothing.
            let is_unrefuted = ending == Ending::OutOfBudget
                || (ending == Ending::Pruned && (candidate.is_certain || self.reporter.cx.strict));
            if is_unrefuted {
                self.confirmed
                    .extend(self.reporter.without_path(&candidate));
            }
        }
    }

    /// Searches for a path on which a subject is used while nothing rules out that it is null.
    pub fn search_suspected(&mut self, mut suspicion: Suspicion) {
        let Reporter { cx, view, .. } = self.reporter;
        rank::of_site(
            view,
            suspicion.subject,
            suspicion.uses[0].source,
            &mut suspicion.signals,
        );
        let candidates = suspicion.candidates(view);
        if suspicion.is_worth_searching(cx, 0) && !candidates.is_empty() {
            self.search(
                candidates,
                BitSet::new(view.cfg.value_count()),
                Aim::Suspected(&suspicion),
            );
        }
    }

    /// Also gives the candidates that no path has reached.
    fn search(
        &mut self,
        candidates: Vec<Candidate>,
        wanted_results: BitSet,
        aim: Aim,
    ) -> (Ending, Vec<Candidate>) {
        let suspicion = match aim {
            Aim::Suspected(it) => Some(it),
            _ => None,
        };
        let open = |candidate| Open {
            slice: Slice::of(self.body, &candidate),
            candidate,
            witnesses: 0,
            best: None,
        };
        let mut goal = Search {
            reporter: self.reporter,
            suspicion,
            needs_state: matches!(aim, Aim::OfState),
            body: self.body,
            wanted_results,
            open: candidates.into_iter().map(open).collect(),
            confirmed: &mut self.confirmed,
        };
        let ending = witness::follow(self.reporter.view.knowledge, self.body, &mut goal, ());
        if ending == Ending::OutOfBudget && suspicion.is_none() {
            self.reporter.cx.findings.count_exhausted_search();
        }
        let mut unconfirmed = Vec::new();
        for open in goal.open {
            unconfirmed.extend((open.witnesses == 0).then_some(open.candidate));
            goal.confirmed
                .extend(open.best.and_then(|(_, confirmed)| confirmed));
        }
        (ending, unconfirmed)
    }

    pub fn report(self) {
        self.reporter.report_distinct(self.confirmed);
    }
}

struct Open {
    candidate: Candidate,
    slice: Slice,
    witnesses: u8,
    /// The highest points so far, with their finding if it is one that the run reports.
    best: Option<(i32, Option<Confirmed>)>,
}

struct Search<'r, 's, 'a, 'p> {
    reporter: Reporter<'s, 'a, 'p>,
    body: &'r Body<'p>,
    suspicion: Option<&'r Suspicion>,
    needs_state: bool,
    open: Vec<Open>,
    wanted_results: BitSet,
    confirmed: &'r mut Vec<Confirmed>,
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
            let stores = cfg.insts().filter(|&(store, inst)| {
                let collection = flow.call(store).and_then(|it| it.callee.collection);
                collection.is_some_and(|it| it.stores_last_argument())
                    || matches!(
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
            (Op::Invoke(..), Some(call)) if call.callee.collection.is_some() => reads_memory = true,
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

impl<'p> Goal<'p> for Search<'_, '_, '_, 'p> {
    type Mark = ();

    const ENTERS_CALLS: bool = true;

    fn start(&mut self, path: &mut Path<'_, 'p>) -> Feasible {
        match self.suspicion.map(|it| (it.subject, it.uses[0].source)) {
            Some((Subject::Field(field), _)) => path.watched = Some(field),
            Some((Subject::Parameter(..), parameter)) => {
                path.suspect(path.term(parameter), parameter, Source::Elsewhere)
            }
            _ => {}
        }
        Ok(())
    }

    fn wants(&self, block: BlockId) -> bool {
        (self.open.iter()).any(|it| it.slice.blocks.contains(block.index()))
    }

    fn at_edge(&mut self, path: &mut Path<'_, 'p>, (): &mut (), edge: &Edge) -> Verdict {
        let is_alive = |it: &Open| it.slice.is_alive(self.body, path, edge.to);
        if self.open.iter().any(is_alive) {
            Verdict::Continue
        } else {
            Verdict::Abandon
        }
    }

    fn wants_result(&self, call: Value) -> bool {
        self.wanted_results.contains(call.index())
    }

    fn follows_new_objects(&self) -> bool {
        self.suspicion.is_some_and(|it| it.is_of_new_object)
    }

    fn after_call(&mut self, path: &mut Path<'_, 'p>, call: Value) {
        let of_result = self
            .suspicion
            .filter(|it| !matches!(it.subject, Subject::Field(_)));
        if of_result.is_some_and(|it| it.uses.iter().any(|used| used.source == call)) {
            path.suspect(path.term(call), call, Source::Elsewhere);
        }
    }

    fn at_inst(&mut self, path: &mut Path<'_, 'p>, (): &mut (), inst: Value) -> Verdict {
        let Reporter { cx, view, .. } = self.reporter;
        let needs_condition =
            |it: &Open| it.candidate.inst == inst && it.candidate.constraint.is_none();
        if matches!(view.cfg[inst].op, Op::Invoke(..) | Op::Return(_))
            && let Some(position) = self.open.iter().position(needs_condition)
            && let Some((complaint, trace)) = conditions::breach(view, path, inst)
        {
            cx.findings
                .report(complaint.promised(cx, view.cfg, inst, trace));
            return self.close(position);
        }
        Verdict::Continue
    }

    fn at_violation(&mut self, path: &mut Path<'_, 'p>, violation: &Violation) -> Verdict {
        let is_inside_call = path.depth() > 0;
        let position = self.open.iter().position(|Open { candidate, .. }| {
            candidate.inst == violation.root_inst
                && match candidate.constraint {
                    Some((own, _)) if is_inside_call => path.root_term(own.value) == violation.term,
                    Some((own, _)) => own == violation.constraint,
                    None => is_inside_call,
                }
        });
        let (Some(position), Some(evidence)) = (position, path.evidence(violation.term)) else {
            return Verdict::Continue;
        };
        let candidate = self.open[position].candidate;
        let is_harmless = match violation.demand {
            Demand::Guard => !is_inside_call || candidate.constraint.is_none(),
            Demand::Parametric => is_inside_call || evidence.source == Source::Parametric,
            Demand::Declared => is_inside_call && violation.constraint.slot != Slot::Argument,
            _ => false,
        };
        let Some(signals) = self
            .signals(path, &candidate, &evidence, violation)
            .filter(|_| !is_harmless)
        else {
            return Verdict::Continue;
        };
        let (points, open) = (signals.points(), &mut self.open[position]);
        let is_likely = signals.is_likely();
        let is_wanted_if_low = self.reporter.cx.wants_low_confidence
            && (evidence.source != Source::Elsewhere || signals.is_evidence());
        open.witnesses += 1;
        if open.best.as_ref().is_none_or(|best| points > best.0) {
            let confirm = || {
                (self.reporter).with_path(
                    path,
                    violation,
                    &candidate,
                    &evidence,
                    signals,
                    self.suspicion,
                )
            };
            open.best = Some((points, (is_likely || is_wanted_if_low).then(confirm)));
        }
        if is_likely || open.witnesses == MOST_WITNESSES {
            return self.close(position);
        }
        Verdict::Continue
    }
}

impl<'p> Search<'_, '_, '_, 'p> {
    /// `None` if the null is not the one that this search is for.
    fn signals(
        &self,
        path: &Path<'_, 'p>,
        candidate: &Candidate,
        evidence: &witness::Evidence,
        violation: &Violation,
    ) -> Option<Signals> {
        let Reporter { cx, census, view } = self.reporter;
        let mut signals = match self.suspicion {
            Some(suspicion) if evidence.source == Source::Elsewhere => suspicion.signals,
            Some(suspicion) if !suspicion.is_of_new_object => return None,
            _ => rank::of_source(census, view, path, evidence, violation),
        };
        signals.add_if(Signal::AlwaysNull, candidate.is_certain);
        rank::of_witness(
            view,
            path,
            evidence,
            violation,
            self.needs_state,
            &mut signals,
        );
        let is_promise = matches!(violation.demand, Demand::Declared | Demand::Parametric)
            && !messages::is_library_contract(&path.view(), violation.constraint.inst);
        let mut stack = path.call_stack(violation.constraint.inst);
        let is_handled = !is_promise
            && stack.any(|(cfg, inst)| handlers::swallows_null_pointer(cx.graph, cfg, inst));
        signals.add_if(Signal::Handled, is_handled);
        let is_captured = candidate
            .constraint
            .is_some_and(|it| it.0.slot == Slot::Capture);
        let breaks_declaration = (path.depth() == 0 || is_captured)
            && !is_handled
            && signals.has(Signal::DeclaredNullable);
        signals.add_if(
            Signal::OwnPromise,
            cx.strict || (breaks_declaration && !cx.is_audit),
        );
        signals.add_if(Signal::NoFailingUse, is_promise);
        signals.add_if(
            Signal::OnlyDeclared,
            is_promise && cx.is_audit && !cx.strict,
        );
        Some(signals)
    }

    fn close(&mut self, position: usize) -> Verdict {
        let best = self.open.remove(position).best;
        self.confirmed
            .extend(best.and_then(|(_, confirmed)| confirmed));
        if self.open.is_empty() {
            Verdict::Finish
        } else {
            Verdict::Continue
        }
    }
}
