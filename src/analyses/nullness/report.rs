//! Turns confirmed candidates into defects, one for each null.

use super::candidates::{Candidate, Suspicion};
use super::census::Census;
use super::infer::view::{Demand, View};
use super::infer::{Source, Subject};
use super::messages;
use super::rank::{self, Signal, Signals};
use crate::analyses::{Context, Defect};
use crate::ir::{Op, Value};
use crate::program::MethodId;
use crate::rules::{Confidence, Severity};
use crate::support::digest::digest;
use crate::witness::{Evidence, Path, TraceStep, Violation, display_name};

pub(super) struct Confirmed {
    /// The instruction that fails, and its operand.
    pub slot: (Value, Option<usize>),
    /// Where the null arises, and where it enters the method; `None` if each use is a fault of its own.
    pub null: Option<(MethodId, Value, Value)>,
    /// It was found by a search for one subject, which reports one use.
    pub is_suspected: bool,
    pub defect: Defect,
}

#[derive(Clone, Copy)]
pub(super) struct Reporter<'s, 'a, 'p> {
    pub cx: &'s Context<'p>,
    pub census: &'s Census<'a, 'p>,
    pub view: &'s View<'a, 'p>,
}

impl<'p> Reporter<'_, '_, 'p> {
    pub fn with_path(
        self,
        path: &Path<'_, 'p>,
        violation: &Violation,
        candidate: &Candidate,
        evidence: &Evidence,
        signals: Signals,
        suspicion: Option<&Suspicion>,
    ) -> Confirmed {
        let (view, cfg) = (self.view, self.view.cfg);
        let suspicion = suspicion.filter(|_| evidence.source == Source::Elsewhere);
        let mut trace = suspicion.map_or_else(Vec::new, |it| self.steps_elsewhere(it));
        trace.extend(path.trace_of(violation.term));
        messages::explain_failure(&path.view(), violation, path.depth() > 0, &mut trace);
        let state = match evidence.source {
            _ if candidate.is_certain => self.certainty(candidate),
            Source::Unproven => "is not proven to be non-null",
            _ => "can be null",
        };
        let complaint = match candidate.constraint {
            Some((constraint, demand)) => messages::of_constraint(view, &constraint, demand, state),
            None => messages::of_field_use(cfg, candidate.inst, path, &violation.constraint),
        };
        let fails_for_certain =
            candidate.is_certain && evidence.to_arrive.iter().all(|it| it.depth == 0);
        let breaks_contract = matches!(
            candidate.constraint,
            Some((_, Demand::Declared | Demand::Parametric))
        ) && !matches!(evidence.source, Source::Unproven | Source::Elsewhere)
            && !messages::is_library_contract(view, candidate.inst);
        let place = view
            .sites
            .varargs_call(candidate.inst)
            .unwrap_or(candidate.inst);
        let mut defect = complaint.at(cfg, place, trace).ranked(signals.reasons());
        defect.severity = if fails_for_certain || breaks_contract {
            Severity::Error
        } else {
            Severity::Warning
        };
        defect.only_declared = breaks_contract;
        defect.cause = self.cause(evidence, suspicion);
        // A declaration is no fault, so each use of it that fails is one.
        let is_declared = matches!(
            evidence.source,
            Source::DeclaredParameter | Source::Declared | Source::Parametric | Source::Unproven
        );
        let null = match suspicion {
            Some(suspicion) => (
                cfg.method.id(),
                suspicion.uses[0].source,
                suspicion.uses[0].source,
            ),
            None => (evidence.method.id(), evidence.inst, evidence.root_inst),
        };
        Confirmed {
            slot: (candidate.inst, candidate.constraint.map(|it| it.0.operand)),
            null: (!is_declared).then_some(null),
            is_suspected: suspicion.is_some(),
            defect,
        }
    }

    /// One copy of a `finally` block may be certain to fail while the others are not.
    fn certainty(self, candidate: &Candidate) -> &'static str {
        if self.view.cfg[candidate.inst]
            .tags
            .contains(crate::ir::Tags::FINALLY)
        {
            "can be null"
        } else {
            "is null"
        }
    }

    /// A candidate that the search has neither confirmed nor refuted.
    pub fn without_path(self, candidate: &Candidate) -> Option<Confirmed> {
        let (view, cfg) = (self.view, self.view.cfg);
        let (constraint, demand) = candidate.constraint?;
        let is_certain = candidate.is_certain && demand != Demand::Sometimes;
        let origin = cfg.uncast(constraint.value);
        let mut signals = Signals::default();
        if is_certain {
            signals.add(Signal::NullConstant);
            signals.add(Signal::AlwaysNull);
        } else if self.cx.strict {
            signals.add(Signal::Unproven);
        } else {
            if let Some(subject) = Subject::of(view, origin, view.call(origin).as_ref()) {
                signals = rank::of_subject(self.census, cfg.method, subject);
            }
            signals.add(Signal::Unconfirmed);
            signals.add_if(Signal::CalleeUsesAtTimes, demand == Demand::Sometimes);
        }
        signals.add_if(Signal::OwnPromise, self.cx.strict);
        signals.add_if(
            Signal::Handled,
            !self.cx.strict
                && super::handlers::swallows_null_pointer(self.cx.graph, cfg, candidate.inst),
        );
        let state = if is_certain {
            self.certainty(candidate)
        } else if self.cx.strict {
            "is not proven to be non-null"
        } else {
            "may be null"
        };
        if !is_certain && !signals.is_evidence() {
            return None;
        }
        let step = TraceStep {
            method: cfg.method.id(),
            offset: cfg[origin].offset,
            message: match cfg[origin].op {
                Op::Null => "null arises here".into(),
                _ => format!(
                    "{} gets its value here",
                    cfg.describe(origin, cfg[candidate.inst].offset)
                ),
            },
        };
        let complaint = messages::of_constraint(view, &constraint, demand, state);
        let mut defect = complaint
            .at(cfg, candidate.inst, vec![step])
            .ranked(signals.reasons());
        if is_certain {
            defect.severity = Severity::Error;
        }
        Some(Confirmed {
            slot: (candidate.inst, Some(constraint.operand)),
            null: (!self.cx.strict).then_some((cfg.method.id(), origin, origin)),
            is_suspected: false,
            defect,
        })
    }

    /// The places outside the path that show why the subject can be null.
    fn steps_elsewhere(self, suspicion: &Suspicion) -> Vec<TraceStep> {
        let (program, own) = (self.cx.program, self.view.cfg.method.id());
        let step = |(method, offset): (MethodId, u16), message: String| TraceStep {
            method,
            offset,
            message,
        };
        let tally = self.census.tally(suspicion.subject);
        let name = match suspicion.subject {
            Subject::Field(field) => format!("the field `{}`", program.field(field).name()),
            Subject::Entry(field) => {
                format!("what is looked up in `{}`", program.field(field).name())
            }
            Subject::Result(_) | Subject::MissingResult { .. } => {
                format!(
                    "the result of `{}`",
                    messages::callee_text(self.view.cfg, suspicion.uses[0].source)
                )
            }
            Subject::Parameter(..) => "this parameter".to_owned(),
        };
        let mut steps = Vec::new();
        if let Some(spot) = tally.given_null {
            steps.push(step(spot, format!("{name} gets null from here")));
        } else if let Subject::Field(field) = suspicion.subject
            && let Some(initializer) = self.census.initializer_leaving_unset(program.field(field))
        {
            steps.push(step(
                (initializer.id(), 0),
                format!("this leaves {name} null"),
            ));
        }
        let tests = match (suspicion.subject, suspicion.relative) {
            (Subject::Parameter(_, number), Some(relative)) => {
                &self
                    .census
                    .tally(Subject::Parameter(relative, number))
                    .tests
            }
            (Subject::Result(it), _) if self.cx.graph.callee(it.class, it).collection.is_some() => {
                return steps;
            }
            _ => &tally.tests,
        };
        // A test in the same class is the easiest to compare.
        let others = tests.iter().filter(|test| test.0 != own);
        if let Some(&test) = others.min_by_key(|test| test.0.class != own.class) {
            steps.push(step(test, format!("elsewhere, {name} is tested for null")));
        } else if let Some(parent) = suspicion.relative.map(|it| program.method(it)) {
            let message = format!(
                "`{}.{}()` allows null for {name}",
                parent.class.dotted_name(),
                display_name(parent)
            );
            steps.push(step((own, 0), message));
        }
        steps
    }

    /// The member that gives the null, if other methods can get it from there too.
    fn cause(self, evidence: &Evidence, suspicion: Option<&Suspicion>) -> Option<String> {
        let (view, program, entry) = (self.view, self.cx.program, evidence.root_inst);
        let subject = suspicion
            .map(|it| it.subject)
            .or_else(|| Subject::of(view, entry, view.call(entry).as_ref()))?;
        match subject {
            Subject::Field(field) | Subject::Entry(field) => {
                let field = program.field(field);
                Some(digest(["null", field.class.name(), field.name()]))
            }
            // The callers of a library have nothing in common but the library.
            Subject::Result(method)
                if view.call(entry)?.contract.provenance
                    != crate::contracts::Provenance::BuiltIn =>
            {
                let method = program.method(method);
                Some(digest([
                    "null",
                    method.class.name(),
                    method.name(),
                    method.descriptor(),
                ]))
            }
            _ => None,
        }
    }

    /// Reports one finding for each slot and for each null. Of two, the one of higher confidence
    /// stands; what is reported at one confidence does not depend on what is found below it.
    pub fn report_distinct(self, mut confirmed: Vec<Confirmed>) {
        let is_low = |it: &Confirmed| it.defect.score.confidence() == Confidence::Low;
        confirmed.sort_by_key(|it| (is_low(it), it.is_suspected));
        let (mut slots, mut nulls) = (Vec::new(), Vec::new());
        for found in confirmed {
            if !slots.contains(&found.slot) && found.null.is_none_or(|it| !nulls.contains(&it)) {
                slots.push(found.slot);
                nulls.extend(found.null);
                self.cx.findings.report(found.defect);
            }
        }
    }
}
