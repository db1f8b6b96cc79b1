//! Confirms candidates: looks for the best path on which a null reaches a slot that minds it.

use super::candidates::{Candidate, Suspicion};
use super::census::Census;
use super::infer::flow::NullFlow;
use super::infer::view::{Demand, View};
use super::infer::{Source, Subject};
use super::rank::{self, Signal, Signals};
use super::report::{Confirmed, Reporter};
use super::slice::{Slice, Sources, preparing_calls};
use super::{conditions, handlers, messages};
use crate::analyses::{Context, Defect};
use crate::ir::{BlockId, Edge, Op, Value};
use crate::link::Body;
use crate::program::FieldId;
use crate::summaries::constraints::Slot;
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
    /// One that has been found, with these earlier calls entered this time.
    InSpiteOf(&'s [Value]),
    Suspected(&'s Suspicion),
}

impl<'s> Aim<'s> {
    fn suspicion(self) -> Option<&'s Suspicion> {
        match self {
            Self::Suspected(it) => Some(it),
            _ => None,
        }
    }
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
        let sources = Sources::of(flow, &candidates);
        let known = self.confirmed.len();
        let (ending, unconfirmed) = self.search(candidates.clone(), sources, aim);
        for found in self.confirmed.split_off(known) {
            if !self.is_prevented(flow, &candidates, &found) {
                self.confirmed.push(found);
            }
        }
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

    /// Whether earlier calls on the same objects leave no way for a callee to return the null: a
    /// setter has filled in the value, or a helper has asked for it and has not thrown. They are entered
    /// only now, as few searches find anything.
    fn is_prevented(
        &mut self,
        flow: &NullFlow,
        candidates: &[Candidate],
        found: &Confirmed,
    ) -> bool {
        let calls = match found.null {
            Some((method, _, entry)) if method != flow.view.cfg.method.id() => {
                preparing_calls(flow, entry)
            }
            _ => return false,
        };
        let is_own =
            |it: &&Candidate| (it.inst, it.constraint.map(|it| it.0.operand)) == found.slot;
        let Some(&candidate) = candidates.iter().find(is_own).filter(|_| !calls.is_empty()) else {
            return false;
        };
        let sources = Sources::of(flow, &[candidate]);
        let (ending, unconfirmed) = self.search(vec![candidate], sources, Aim::InSpiteOf(&calls));
        ending != Ending::OutOfBudget && !unconfirmed.is_empty()
    }

    /// Searches for a path on which a subject is used while nothing rules out that it is null.
    pub fn search_suspected(&mut self, suspicion: Suspicion) {
        let view = self.reporter.view;
        let candidates = suspicion.candidates(view);
        if !candidates.is_empty() {
            self.search(candidates, Sources::default(), Aim::Suspected(&suspicion));
        }
    }

    /// Also gives the candidates that no path has reached.
    fn search(
        &mut self,
        candidates: Vec<Candidate>,
        sources: Sources,
        aim: Aim,
    ) -> (Ending, Vec<Candidate>) {
        let open = |candidate| Open {
            slice: Slice::of(self.body, &candidate),
            candidate,
            witnesses: 0,
            best: None,
        };
        let mut goal = Search {
            reporter: self.reporter,
            aim,
            body: self.body,
            sources,
            open: candidates.into_iter().map(open).collect(),
            confirmed: &mut self.confirmed,
        };
        let ending = witness::follow(self.reporter.view.knowledge, self.body, &mut goal, ());
        if ending == Ending::OutOfBudget && matches!(aim, Aim::Evident | Aim::OfState) {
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
    aim: Aim<'r>,
    open: Vec<Open>,
    sources: Sources,
    confirmed: &'r mut Vec<Confirmed>,
}

impl<'p> Goal<'p> for Search<'_, '_, '_, 'p> {
    type Mark = ();

    const ENTERS_CALLS: bool = true;

    fn start(&mut self, path: &mut Path<'_, 'p>) -> Feasible {
        match self
            .aim
            .suspicion()
            .map(|it| (it.subject, it.uses[0].source))
        {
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
        self.sources.registers.contains(call.index())
    }

    fn wants_field(&self, field: FieldId) -> bool {
        self.sources.fields.contains(&field)
            || self
                .aim
                .suspicion()
                .is_some_and(|it| it.subject == Subject::Field(field))
    }

    fn wants_effects(&self, call: Value) -> bool {
        matches!(self.aim, Aim::InSpiteOf(calls) if calls.contains(&call))
    }

    fn follows_new_objects(&self) -> bool {
        self.aim.suspicion().is_some_and(|it| it.is_of_new_object)
    }

    fn after_call(&mut self, path: &mut Path<'_, 'p>, call: Value) {
        let of_result = self
            .aim
            .suspicion()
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
        if let Aim::InSpiteOf(_) = self.aim {
            return self.close(position);
        }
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
                    self.aim.suspicion(),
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
        let mut signals = match self.aim.suspicion() {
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
            matches!(self.aim, Aim::OfState),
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
