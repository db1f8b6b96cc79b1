//! Collects the changes between two releases, each with its evidence in both.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use crate::analyses::{Declaration, DeclarationDefect, Defect, Findings, Step};
use crate::classfile::MemberRef;
use crate::engine::locate::trace_step;
use crate::finding::{Finding, TraceStep};
use crate::program::{Class, Member, Program};
use crate::rules::Rule;

/// A place in one release, and what it shows.
pub struct Evidence<'p> {
    pub class: &'p Class,
    pub member: Option<Member<'p>>,
    pub offset: u16,
    /// Completes "the old release …" or "the new release …".
    pub text: String,
}

impl<'p> Evidence<'p> {
    pub fn of_class(class: &'p Class, text: String) -> Self {
        Self {
            class,
            member: None,
            offset: 0,
            text,
        }
    }

    pub fn of_member(member: Member<'p>, text: String) -> Self {
        Self {
            member: Some(member),
            ..Self::of_class(member.class(), text)
        }
    }

    fn step(&self, program: &Program, release: &str) -> TraceStep {
        let message = format!("the {release} release {}", self.text);
        let method = self.member.and_then(Member::as_method);
        match method.or_else(|| self.class.first_method()) {
            Some(method) => {
                let step = Step {
                    method: method.id(),
                    offset: self.offset,
                    message,
                };
                let mut step = trace_step(program, &step);
                // What is said of a class or a field only borrows the line of the first method.
                if self.member != Some(Member::Method(method)) {
                    step.method.clear();
                }
                step
            }
            None => unplaced(self.class, message),
        }
    }
}

fn unplaced(class: &Class, message: String) -> TraceStep {
    TraceStep {
        class: class.dotted_name(),
        method: String::new(),
        source_file: None,
        line: None,
        offset: 0,
        message,
    }
}

pub struct Change<'p> {
    pub rule: Rule,
    /// Goes into the fingerprint.
    pub subject: String,
    pub message: String,
    pub ranking: Vec<(i32, &'static str)>,
    pub old: Evidence<'p>,
    /// `None` if the class is gone.
    pub new: Option<Evidence<'p>>,
}

/// One release, and where the defects that point into it go.
#[derive(Clone, Copy)]
pub struct Release<'a> {
    pub program: &'a Program,
    pub findings: &'a Findings,
}

/// A defect can point into one program only, so the traces wait here, by their findings' `cause`.
#[derive(Default)]
pub struct Traces(Mutex<HashMap<String, Vec<TraceStep>>>);

impl Traces {
    /// Two classes may inherit one change. Which of them is told must not depend on the threads.
    fn add(&self, cause: String, trace: Vec<TraceStep>) {
        let mut traces = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if (traces.get(&cause)).is_none_or(|known| trace[0].class < known[0].class) {
            traces.insert(cause, trace);
        }
    }

    pub fn attach(self, findings: &mut [Finding]) {
        let traces = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        for finding in findings {
            finding.trace = traces.get(&finding.cause).cloned().unwrap_or_default();
        }
    }
}

pub struct Changes<'a> {
    pub old: Release<'a>,
    pub new: Release<'a>,
    pub traces: &'a Traces,
}

impl Changes<'_> {
    /// What is removed points into the old release. So does what the new one leaves to a dependency.
    pub fn report(&self, change: Change) {
        let in_new = (change.new.as_ref())
            .filter(|it| change.rule != Rule::ApiRemoved && it.class.is_checked());
        let (release, place) = in_new.map_or((self.old, &change.old), |it| (self.new, it));

        let gone = || {
            unplaced(
                change.old.class,
                "the new release has no such class".to_owned(),
            )
        };
        let mut trace = vec![
            change.old.step(self.old.program, "old"),
            (change.new.as_ref()).map_or_else(gone, |it| it.step(self.new.program, "new")),
        ];
        // Reports would show that line of the finding's release.
        trace[usize::from(in_new.is_none())].source_file = None;
        let MemberRef {
            name, descriptor, ..
        } = place.member.map(Member::reference).unwrap_or_default();
        let cause = format!(
            "{}#{name}{descriptor} {}",
            place.class.dotted_name(),
            change.subject
        );
        self.traces.add(cause.clone(), trace);

        let declaration = match place.member {
            Some(Member::Method(method)) => {
                let mut defect =
                    Defect::new(method.id(), 0, change.rule, &change.subject, change.message);
                defect.cause = Some(cause);
                return release.findings.report(defect.ranked(change.ranking));
            }
            Some(Member::Field(field)) => Declaration::Field(field.id()),
            None => Declaration::Class(place.class.id),
        };
        release.findings.report_declaration(DeclarationDefect {
            declaration,
            rule: change.rule,
            subject: change.subject,
            message: change.message,
            trace: Vec::new(),
            ranking: change.ranking,
            cause: Some(cause),
        });
    }
}
